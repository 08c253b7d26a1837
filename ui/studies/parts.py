"""How a study's summary and charts stand on a page."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import streamlit as st

from analytics.errors import UnusableDataError
from station.core.actor import Actor, Role
from station.core.errors import InputError
from station.quality.display.tables import Table
from station.store.store import Store
from station.studies.calibrations import DraftCalibration
from ui.qa.forms import ask_who
from ui.qa.parts import show_table
from ui.text import plain


@contextmanager
def explaining() -> Iterator[None]:
    """A study that has too little to go on says what it needs, and leaves the rest of the page standing."""
    try:
        yield
    except UnusableDataError as error:
        st.info(plain(error))
    except InputError as error:
        st.error(plain(error))


def show_tables(tables: Sequence[Table]) -> None:
    for table in tables:
        if table.title:
            st.caption(plain(table.title))
        show_table(table)


def show_charts(charts: Sequence[Any], across: int) -> None:
    for first in range(0, len(charts), across):
        for column, chart in zip(st.columns(across), charts[first : first + across], strict=False):
            column.altair_chart(chart, width="stretch")


def may_act(store: Store, actor: Actor) -> bool:
    """Whether to offer an action. The service layer is what refuses one."""
    return not store.read_only and actor.role is Role.QA


def offer_saving(store: Store, actor: Actor, draft: DraftCalibration[Any]) -> None:
    if may_act(store, actor):
        with st.form("save calibration", border=False), explaining():
            saver = ask_who(actor)
            if st.form_submit_button("Save this calibration", type="primary"):
                st.success(f"Saved as calibration {draft.save(saver)}. Cells' pages now show its estimates.")
    st.caption(plain(draft.describe_in_use()))
