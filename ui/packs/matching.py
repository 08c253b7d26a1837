"""Proposing packs, from the store's free cells or from a table."""

from collections.abc import Callable, Sequence

import pandas as pd
import streamlit as st

from analytics.errors import UnusableDataError
from analytics.matching.bounds import LEAST_OCV_WITHIN_V, MOST_OCV_WITHIN_V, USUAL_OCV_WITHIN_V
from analytics.matching.packs import Design, Match, match
from analytics.metrics import METRICS
from station.core.actor import Actor
from station.core.errors import InputError
from station.importing.storing.uploads import stock_from_upload
from station.quality.display.packs import about_match, spreads_table, steps_before_building
from station.quality.packs import assigning, stock
from station.quality.packs.cell_types import NO_TYPE, names_in, of_one_grade, of_one_type
from station.quality.reports import pick_lists
from station.quality.wording.phrases import counted, listed
from station.store.store import Store
from ui.packs.picking import show_pick_lists, show_steps
from ui.qa.forms import decision_form
from ui.qa.parts import section, show_findings, show_table
from ui.text import plain, typed_columns

JUST_ASSIGNED = "assigned_pack"
_SHOWN = "shown_match"
_CHOOSE_A_TYPE = "There are cells of several types, and a pack never mixes them. Choose a cell type."
_USUAL_METRICS = ("capacity_ah", "dcir_ohm", "acir_ohm")


def show_stock_matching(store: Store, actor: Actor) -> None:
    # A click on a form is lost when that form is not drawn again, as when others took the last cells.
    alert, last = st.empty(), st.session_state.get(_SHOWN, {})
    key = _show_proposal(store, actor)
    for shown in (found for own, found in last.items() if own != key):
        if gone := assigning.about_cells_gone(store, shown):
            alert.error(plain(gone))
    if key is None:
        st.session_state[_SHOWN] = {}


def _show_proposal(store: Store, actor: Actor) -> str | None:
    """Gives the key of the form that assigns it, if there is one."""
    free = stock.stock_in(store)
    show_findings(free.notes, lead=False)
    if (readings := free.readings).empty:
        st.info(plain(f"This page groups passed cells into packs. {stock.about_no_stock(store)}"))
        return None
    with st.container(horizontal=True, vertical_alignment="bottom"):
        if (cell_type := _ask_for_the_type(readings)) is not None:
            readings = of_one_type(readings, cell_type)
            readings = of_one_grade(readings, grade := _ask_for_a_grade(readings))
            scopes = readings.groupby(["recipe", "settings"]).size().sort_values(ascending=False)
            recipe, settings = st.selectbox(
                "Tested under", scopes.index.tolist(), format_func=lambda each: "{} ({})".format(*each)
            )
            own = sorted(set(readings["batch"][readings["recipe"] == recipe]))
            batches = st.multiselect("Batches", own, placeholder="All that are released")
    if cell_type is None:
        st.info(_CHOOSE_A_TYPE)
        return None
    readings = readings[readings["batch"].isin(batches or own)]
    choice = stock.Choice(cell_type, grade, recipe, settings)
    found = _propose(
        stock.metrics_in(readings), lambda metrics: stock.cells_on_offer(store, readings, metrics, choice)
    )
    if found is None:
        return None
    _offer_assigning(store, actor, found, grade, key := f"assign {choice} {batches} {found.design}")
    show_pick_lists(pick_lists.of_stock(store, found, None))
    return key


def _ask_for_the_type(cells: pd.DataFrame) -> str | None:
    """Gives None until one of several is chosen."""
    if (types := names_in(cells, "cell_type")) == [NO_TYPE]:
        return NO_TYPE
    return st.selectbox(
        "Cell type", types, None if types[1:] else 0, lambda name: name or "Not known", width=220
    )


def _ask_for_a_grade(cells: pd.DataFrame) -> str | None:
    grades = list(filter(None, names_in(cells, "grade")))
    return st.selectbox("Grade", grades, None, placeholder="Any", width=150) if grades else None


def show_table_matching() -> None:
    left, right = st.columns(2)
    upload = left.file_uploader("A table of cells", help="Their readings by serial. Nothing is stored.")
    columns = right.text_input("Columns, if they are not understood", placeholder="cell_id=1,dcir_mohm=3")
    if upload is None:
        return
    if st.session_state.get("table_stock_of") != (source := (upload.file_id, columns)):
        read = stock_from_upload((upload.name, upload), typed_columns(columns))
        st.session_state.update(table_stock=read, table_stock_of=source)
    read = st.session_state["table_stock"]
    show_findings(read.notes, lead=False)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        if (cell_type := _ask_for_the_type(read.cells)) is not None:
            grade = _ask_for_a_grade(cells := of_one_type(read.cells, cell_type))
    if cell_type is None:
        st.info(_CHOOSE_A_TYPE)
    elif found := _propose(
        stock.metrics_in(cells), lambda metrics: read.cells_with(metrics, (), cell_type, grade)
    ):
        show_pick_lists(pick_lists.of_table(found, read.cells, upload.name), of_the_store=False)


def _propose(known: Sequence[str], cells_with: Callable[[Sequence[str]], pd.DataFrame]) -> Match | None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        series, parallel, packs = (
            st.number_input(label, 1, 100_000, usual, width=150)
            for label, usual in (("In series", 4), ("In parallel", 2), ("Packs", 1))
        )
        within_mv = st.number_input(
            "OCVs within (mV)",
            min_value=round(1e3 * LEAST_OCV_WITHIN_V),
            max_value=round(1e3 * MOST_OCV_WITHIN_V),
            value=round(1e3 * USUAL_OCV_WITHIN_V),
            help="In each parallel group. Joining cells at different voltages drives a large current.",
            width=150,
        )
        usual = [metric for metric in _USUAL_METRICS if metric in known][:2] or known[:1]
        metrics = st.multiselect("Balance on", known, usual, format_func=lambda metric: METRICS[metric].label)
        keeps_outliers = st.checkbox("Keep outliers")
    try:
        design = Design(series, parallel, tuple(metrics), packs, keeps_outliers, within_mv / 1e3)
        found = match(cells := cells_with(metrics), design)
    except (InputError, UnusableDataError) as lack:
        st.info(plain(lack))
        return None
    show_findings(about_match(found, cells), lead=False)
    show_steps(steps_before_building([pack.voltages for pack in found.packs]))
    show_table(spreads_table(found))
    return found


def _offer_assigning(store: Store, actor: Actor, found: Match, grade: str | None, key: str) -> None:
    # A click is on the cells that were shown, though the stock may have changed since.
    shown = st.session_state.get(_SHOWN, {}).get(key, found)
    st.session_state[_SHOWN] = {key: found}

    def assign(decider: Actor, reason: str) -> str:
        labels = assigning.assign(store, decider, shown, st.session_state["pack_label"], reason, grade)
        st.session_state.update({JUST_ASSIGNED: labels[0], _SHOWN: {}})
        return f"Assigned {counted(shown.design.cells, 'cell')} to {listed(labels)}."

    def ask_for_the_label() -> None:
        st.text_input(
            "Label", key="pack_label", placeholder="Several packs are numbered after it", max_chars=56
        )

    section("Assign")
    decision_form(store, actor, key, {"Assign these cells": assign}, ask_for_the_label)
