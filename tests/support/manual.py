"""A page of the manual, read as the steps that it asks for and the outcomes that it claims."""

import re
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).parents[2]


@dataclass(frozen=True)
class Section:
    typed: list[str]
    """Its indented lines."""
    bold: list[str]
    """Words of the product: a button, a page, or what is shown."""
    files: list[str]
    """Its fenced blocks."""


def sections_of(name):
    """Those with a number."""
    page = (ROOT / "docs" / name).read_text(encoding="utf-8")
    return [
        Section(
            re.findall(r"^    (\S.*)", text, re.MULTILINE),
            re.findall(r"\*\*(.+?)\*\*", text),
            re.findall(r"```\w+\n(.*?)```", text, re.DOTALL),
        )
        for text in page.split("\n## ")[1:]
        if text[0].isdigit()
    ]
