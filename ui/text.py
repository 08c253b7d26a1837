"""Users' text stays text, although Streamlit reads nearly every string as Markdown."""

import re

_PUNCTUATION = re.compile(r"[!-/:-@\[-`{-~]")
# Streamlit finds links, emoji, icons and arrows after it has removed the escapes.
_STILL_ACTIVE = re.compile(r":(?=\S)|@|(?<=www)\.|-(?=[->])|[<>~](?=[=-])", re.IGNORECASE)
_WORD_JOINER = "\u2060"


def plain(text: object) -> str:
    inert = _STILL_ACTIVE.sub(rf"\g<0>{_WORD_JOINER}", str(text))
    return _PUNCTUATION.sub(r"\\\g<0>", inert)
