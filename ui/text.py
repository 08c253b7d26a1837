"""Users' text stays text, although Streamlit reads nearly every string as Markdown."""

import re

_PUNCTUATION = re.compile(r"[!-/:-@\[-`{-~]")
# Streamlit finds links, emoji, icons and arrows after it has removed the escapes.
_STILL_ACTIVE = re.compile(r":(?=\S)|@|(?<=www)\.|-(?=>|-+(?:\s|$))|[<>~](?=[=-])", re.IGNORECASE)
_COMMAND = re.compile(r"(`(?:pulseqc|pip) [^`\n]+`)")
_COLUMNS_FLAG = re.compile(r'--columns[ =]+"?(.*?)"?')
_WORD_JOINER = "\u2060"


def plain(text: object) -> str:
    """A command in it becomes code, in which nothing is active. So it can be copied as it stands."""
    parts = _COMMAND.split(str(text))
    return "".join(f"`{part.strip('`')}`" if index % 2 else _inert(part) for index, part in enumerate(parts))


def typed_columns(text: str) -> str | None:
    """An example of the manual's may be pasted whole, as `--columns "dcir=5"`."""
    pasted = _COLUMNS_FLAG.fullmatch(text.strip())
    return (pasted[1] if pasted else text).strip() or None


def _inert(text: str) -> str:
    inert = _STILL_ACTIVE.sub(rf"\g<0>{_WORD_JOINER}", text)
    return _PUNCTUATION.sub(r"\\\g<0>", inert)
