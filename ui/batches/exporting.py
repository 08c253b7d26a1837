"""Buttons that download tests, in each format."""

import io
from functools import partial
from pathlib import Path

import streamlit as st

from station.quality.reports.export import WRITERS, exported_tests, writer_for
from station.store.statistics.selection import Selection
from station.store.store import Store


def offer_export(store: Store, selection: Selection | None, lead: str) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(lead, width="content")
        for suffix in WRITERS:
            name = f"tests{suffix}"
            st.download_button(name, partial(_exported, store, selection, name), name, on_click="ignore")


def _exported(store: Store, selection: Selection | None, name: str) -> bytes:
    out = io.BytesIO()
    writer_for(Path(name))(exported_tests(store, selection), out)
    return out.getvalue()
