"""Mounts the screen. It draws itself in the browser, so nothing flickers or takes the focus."""

from pathlib import Path

import streamlit as st

from station.line.operator.keyboard import STOP_SPELLINGS

_FOLDER = Path(__file__).parent
# With the station down, Streamlit would ask about the internet. The banner says what to do.
_NO_DIALOG = "<style>body:has(.st-key-screen) [data-testid=stDialog] { display: none; }</style>"


def _asset(*names: str) -> str:
    return "\n".join((_FOLDER / name).read_text(encoding="utf-8") for name in names)


def show() -> None:
    st.html(_NO_DIALOG)
    screen = st.components.v2.component(
        "operator_screen",
        html=_asset("screen.html"),
        css=_asset("screen.css", "tile.css", "hand.css"),
        js=_asset(
            "words.js",
            "sounds.js",
            "typing.js",
            "scanner.js",
            "drawing.js",
            "tile.js",
            "hand.js",
            "banner.js",
            "screen.js",
        ),
    )
    screen(key="screen", data={"stop_spellings": list(STOP_SPELLINGS)})
