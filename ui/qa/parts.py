"""The pieces that QA pages are made of. They are HTML, in which every text is escaped."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

import streamlit as st

from station.quality.batches.yields import Tally
from station.quality.display.tables import Table
from station.quality.notices import Notice
from station.quality.wording.phrases import share_pct
from station.store.store import Store
from ui.text import plain

FILTER_KEYS = ("recipe", "since", "until", "supplier")
REFERENCES_TAB = "Reference cells"
PEERS = "comparison"
"""The part of a batch's page that compares it with the others."""
_STYLE = Path(__file__).with_name("style.css")
_TAGS = {
    "PASS": ("good", "✓"),
    "FAIL": ("bad", "✕"),
    "RETEST": ("doubt", "↻"),
    "UNGRADED": ("", "?"),
    "Accept": ("good", "✓"),
    "Reject": ("bad", "✕"),
    "Retest": ("doubt", "↻"),
    "Quarantine": ("doubt", "‖"),
    "Continue": ("", "…"),
    "Open": ("", "○"),
    "Held": ("doubt", "‖"),
    "Released": ("good", "✓"),
    "Rejected": ("bad", "✕"),
    "Passed": ("good", "✓"),
    "Failed": ("bad", "✕"),
    "Not graded": ("doubt", "?"),
}
_TAGGED_COLUMNS = ("Verdict", "Belongs in", "Batch state", "Sample", "Result")
_NOTICE_MARKS = {"act": "▲", "watch": "◆", "note": "○", "fine": "✓"}
_LONG_TEXT = 28
_AXES_PX = 70


def begin_page(store: Store, title: str, widths: tuple[int, int] = (1, 3)) -> Any:
    """Gives the place beside the title, for the page's controls."""
    st.html(_STYLE)
    left, right = st.columns(widths, vertical_alignment="bottom")
    with left.container(horizontal=True, vertical_alignment="center", gap="small"):
        st.title(plain(title), anchor=False, width="content")
        marks = [
            f'<span class="qa-tag doubt">{mark}</span>'
            for mark, applies in (("SIMULATED", store.simulated), ("READ-ONLY", store.read_only))
            if applies
        ]
        if marks:
            st.html(f'<div class="qa-marks">{"".join(marks)}</div>', width="content")
    # Always there: were it to come and go, what follows would move, and an open expander would close.
    banner = st.empty()
    if done := st.session_state.pop("qa_done", None):
        banner.success(plain(done))
    return right


def section(title: str) -> None:
    st.subheader(plain(title), anchor=False)


def link(text: str, page: str, **query: str | None) -> str:
    """It keeps the filters, except those that are given as None."""
    kept = {key: st.query_params[key] for key in FILTER_KEYS if key in st.query_params}
    target = urlencode({key: value for key, value in (kept | query).items() if value is not None})
    return f'<a href="{page}?{escape(target)}">{escape(text)}</a>'


def batch_link(text: str, batch: str) -> str:
    return link(text, "batch", batch=batch)


def tag(word: str) -> str:
    """A verdict, a bin or a batch's state, by word, sign and colour."""
    tone, sign = _TAGS[word]
    return f'<span class="qa-tag {tone}">{sign} {word}</span>'


def show_notices(notices: Iterable[Notice]) -> None:
    def action(notice: Notice) -> str:
        # A notice rests on no filter, so none may hide its evidence.
        view = dict.fromkeys(FILTER_KEYS) | {
            "recipe": notice.scope.title if notice.scope else None,
            "metric": notice.metric,
        }
        match notice.page:
            case None:
                return ""
            case "decision":
                return link("Decide →", "batch", batch=notice.batch, **view)
            case "batches":
                return link("Review →", "batch", batch=notice.batch, open=PEERS, **view)
            case "references":
                return link("Drift charts →", "channels", check=REFERENCES_TAB, **view)
        return link(f"{notice.page.capitalize()} →", notice.page, **view)

    cards = (
        f'<div class="qa-notice {notice.level}"><span aria-hidden="true">{_NOTICE_MARKS[notice.level]}</span>'
        f"<div><b>{escape(notice.title)}</b><p>{escape(notice.detail)}</p></div>{action(notice)}</div>"
        for notice in notices
    )
    st.html(f'<div class="qa-notices">{"".join(cards)}</div>')


def show_figures(figures: Mapping[str, str]) -> None:
    """The values are HTML: escape any text of a user's."""
    cards = (f"<div><dt>{escape(name)}</dt><dd>{value}</dd></div>" for name, value in figures.items())
    st.html(f'<dl class="qa-figures">{"".join(cards)}</dl>')


def tally_figures(tally: Tally) -> dict[str, str]:
    return {
        "Cells tested": f"{tally.cells:,}",
        "First-pass yield": share_pct(tally.first_pass_yield),
        "Final yield": share_pct(tally.final_yield),
        "Failed cells": f"{tally.failed:,}",
        "Tests": f"{tally.tests:,}",
    }


def show_findings(sentences: Sequence[str], *, lead: bool = True) -> None:
    """With `lead`, the first one is stressed."""
    if items := "".join(f"<li>{escape(line)}</li>" for line in sentences):
        st.html(f'<ul class="qa-findings{" lead" if lead else ""}">{items}</ul>')


def show_table(table: Table, *, with_links: bool = True, scrolls: bool = True) -> None:
    kind = "qa-table" if scrolls else "qa-table whole"
    st.html(f'<div class="{kind}">{table_html(table, with_links=with_links)}</div>')


def table_html(table: Table, *, with_links: bool = True, more: Mapping[str, Sequence[str]] = {}) -> str:
    """Cells and batches lead to their pages, unless they are not the store's. `more` are columns of HTML."""

    def cell(column: str, text: str) -> str:
        shown = escape(text)
        if column == "Cell" and with_links:
            shown = link(text, "cell", cell=text)
        elif column == "Batch" and with_links:
            shown = batch_link(text, text)
        elif column == "Cell type" == table.header[0] and with_links:
            shown = link(text, "batches", cell_type=text)
        elif column in _TAGGED_COLUMNS and text in _TAGS:
            shown = tag(text)
        return f'<td class="long">{shown}</td>' if len(text) > _LONG_TEXT else f"<td>{shown}</td>"

    def cells(at: int, row: Sequence[str]) -> str:
        return "".join([*map(cell, table.header, row), *(f"<td>{each[at]}</td>" for each in more.values())])

    head = "".join(f"<th>{escape(name)}</th>" for name in (*table.header, *more))
    body = "".join(f"<tr>{cells(at, row)}</tr>" for at, row in enumerate(table.rows))
    return f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"


def show_chart(chart: Any, caption: str | None = None) -> None:
    # Streamlit fits axes and legend into the height, which a chart gives for its plot alone.
    st.altair_chart(chart, width="stretch", height=chart.height + _AXES_PX)
    if caption:
        st.caption(caption)
