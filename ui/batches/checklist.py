"""A batch's checklist, with a small histogram or the counts of defects in each row."""

from base64 import b64encode
from collections.abc import Sequence
from html import escape

import streamlit as st

from station.quality.charts.histogram import histogram_svg
from station.quality.display.checklist import ChecklistRow, checklist_table
from ui.qa.parts import section, table_html

_NO_ROWS = (
    "Nothing is checked yet. It needs a cell type with a specification, or tests under a recipe with limits."
)


def show_checklist(rows: Sequence[ChecklistRow]) -> None:
    section("Checklist")
    if not rows:
        st.caption(_NO_ROWS)
        return
    table = table_html(checklist_table(rows), more={"Readings": [_readings(row) for row in rows]})
    st.html(f'<div class="qa-table whole qa-checklist">{table}</div>')


def _readings(row: ChecklistRow) -> str:
    if row.defects:
        by_count = sorted(row.defects.items(), key=lambda each: -each[1])
        return escape(", ".join(f"{defect}: {cells:,}" for defect, cells in by_count))
    if not (row.metric and (svg := histogram_svg(row.values, row.limit))):
        return ""
    low, high = row.metric.number(min(row.values)), row.metric.show(max(row.values))
    span = high if min(row.values) == max(row.values) else f"{low} to {high}"
    # Streamlit takes an inline SVG out of HTML, but leaves an image.
    source = f"data:image/svg+xml;base64,{b64encode(svg.encode()).decode()}"
    return f'<img src="{source}" alt="Histogram of {escape(row.label)}">{escape(span)}'
