"""A pick list, and its downloads."""

from collections.abc import Sequence

import streamlit as st

from station.quality.display.tables import Table
from station.quality.reports.pick_lists import PickList, as_csv, as_html
from station.quality.reports.saving import for_a_file_name
from ui.qa.parts import section, show_table
from ui.text import plain

MOST_ROWS = 300
_MOST_STEPS = 6


def show_steps(steps: Sequence[str]) -> None:
    """What must be done before cells are joined."""
    if steps:
        st.warning("\n\n".join(map(plain, steps[:_MOST_STEPS])))
    if steps[_MOST_STEPS:]:
        st.caption("There is more to do first. Each pack's pick list says what.")


def show_pick_lists(lists: Sequence[PickList], *, of_the_store: bool = True) -> None:
    first, table = lists[0], lists[0].table
    section(f"Pick list · {first.title}")
    if first.warning:
        (st.error if first.has_unfit_cells else st.warning)(plain(first.warning))
    st.caption(plain(first.about))
    name = f"pick-list-{for_a_file_name(first.label)}"
    with st.container(horizontal=True):
        st.download_button("To print", lambda: as_html(lists), f"{name}.html", on_click="ignore")
        st.download_button("As CSV", lambda: as_csv(lists), f"{name}.csv", on_click="ignore")
    show_table(Table(table.header, table.rows[:MOST_ROWS]), with_links=of_the_store)
    if len(table.rows) > MOST_ROWS or lists[1:]:
        st.caption("This is only the start. The downloads have every cell of every pack.")
