"""The suppliers' summary, for any period."""

from datetime import date

import streamlit as st

from station.core.errors import InputError
from station.quality.reports.export import table_as_csv
from station.quality.reports.suppliers import NOTES, supplier_summary
from station.store.store import Store
from ui.qa.parts import show_table
from ui.text import plain


def show_suppliers(store: Store) -> None:
    if store.read_only:
        st.info("A published folder has no quantities or plans. Open this on the station itself.")
        return
    with st.container(horizontal=True):
        since, until = _day("Received from", "received_since"), _day("Received up to", "received_until")
    try:
        summary = supplier_summary(store, since, until)
    except InputError as refusal:
        st.error(plain(str(refusal)))
        return
    if not summary.rows:
        st.info(summary.heading)
        return
    show_table(summary.table)
    for line in (summary.heading, *NOTES):
        st.caption(line)
    name = f"suppliers{f'-from-{since}' * bool(since)}{f'-to-{until}' * bool(until)}.csv"
    st.download_button("Download as CSV", table_as_csv(summary.table), name, "text/csv", on_click="ignore")


def _day(label: str, key: str) -> date | None:
    day: date | None = st.date_input(
        label, None, min_value=date(1990, 1, 1), format="YYYY-MM-DD", key=key, bind="query-params", width=180
    )
    return day
