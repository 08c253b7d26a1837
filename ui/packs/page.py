"""Matching free cells, and the packs that were assigned."""

from collections.abc import Sequence

import streamlit as st

from analytics.errors import UnusableDataError
from analytics.matching.packs import Design, Match, match
from analytics.metrics import METRICS
from station.core.actor import Actor
from station.core.errors import InputError
from station.quality.packs import assigning, pick_lists, stock
from station.quality.wording.packs import about_match, packs_table, spreads_table
from station.quality.wording.phrases import counted, listed
from station.quality.wording.tables import Table
from station.store.store import Store
from ui.qa.forms import decision_form
from ui.qa.parts import begin_page, section, show_findings, show_table
from ui.text import plain

_USUAL_METRICS = ("capacity_ah", "dcir_ohm", "acir_ohm")
_MOST_ROWS = 300


def show(store: Store, actor: Actor) -> None:
    begin_page(store, "Packs")
    if store.read_only:
        st.info("Packs stay on the station that matched them. Open this page there.")
        return
    matching, assigned = st.tabs(["Match", "Assigned"], key="step", bind="query-params")
    if matching.open:
        with matching:
            _show_matching(store, actor)
    if assigned.open:
        with assigned:
            _show_assigned(store)


def _show_matching(store: Store, actor: Actor) -> None:
    if (readings := stock.readings_in_stock(store)).empty:
        st.info("This page groups passed cells into packs. It takes a released batch with cells to spare.")
        return
    scopes = readings.groupby(["recipe", "settings"]).size().sort_values(ascending=False).index.tolist()
    with st.container(horizontal=True, vertical_alignment="bottom"):
        recipe, settings = st.selectbox(
            "Tested under", scopes, format_func=lambda each: "{} ({})".format(*each)
        )
        own = readings[readings["recipe"] == recipe]
        batches = st.multiselect("Batches", sorted(set(own["batch"])), placeholder="All that are released")
    readings = readings[readings["batch"].isin(batches or set(own["batch"]))]
    known = stock.metrics_in(readings)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        series, parallel, packs = (
            st.number_input(label, 1, 100_000, usual, width=150)
            for label, usual in (("In series", 4), ("In parallel", 2), ("Packs", 1))
        )
        usual = [metric for metric in _USUAL_METRICS if metric in known][:2] or known[:1]
        metrics = st.multiselect("Balance on", known, usual, format_func=lambda metric: METRICS[metric].label)
        keeps_outliers = st.checkbox("Keep outliers")
    try:
        design = Design(series, parallel, tuple(metrics), packs, keeps_outliers)
        found = match(stock.stock_table(readings, metrics, recipe, settings), design)
    except (InputError, UnusableDataError) as lack:
        st.info(plain(lack))
        return
    show_findings(about_match(found), lead=False)
    show_table(spreads_table(found))
    _offer_assigning(store, actor, found)
    named = zip(assigning.labels_for(found, "Proposal"), found.packs, strict=True)
    _show_pick_lists(store, {label: pack.groups for label, pack in named}, is_assigned=False)


def _offer_assigning(store: Store, actor: Actor, found: Match) -> None:
    def assign(decider: Actor, reason: str) -> str:
        labels = assigning.assign(store, decider, found, st.session_state["pack_label"], reason)
        return f"Assigned {counted(found.design.cells, 'cell')} to {listed(labels)}. See the Assigned tab."

    def ask_for_the_label() -> None:
        st.text_input(
            "Label", key="pack_label", placeholder="Several packs are numbered after it", max_chars=56
        )

    section("Assign")
    # The key holds the cells, so that a click never assigns others than were shown.
    key = f"assign {hash(str([pack.groups for pack in found.packs]))}"
    decision_form(store, actor, key, {"Assign these cells": assign}, ask_for_the_label)


def _show_assigned(store: Store) -> None:
    if not (packs := assigning.stored_packs(store)):
        st.info("No cell has been assigned to a pack yet.")
        return
    batches = sorted({batch for pack in packs for batch in pack.batches})
    if batch := st.selectbox("Holding cells of batch", batches, None, placeholder="Any", width=320):
        packs = assigning.stored_packs(store, batch)
    show_table(packs_table(packs[:_MOST_ROWS], batch))
    label = st.selectbox("Pack", [pack.pack for pack in packs], width=320)
    _show_pick_lists(store, assigning.groups_of(store, label), is_assigned=True)


def _show_pick_lists(store: Store, packs: pick_lists.Groups, *, is_assigned: bool) -> None:
    serials = [serial for groups in packs.values() for group in groups for serial in group]
    tables: Sequence[Table] = pick_lists.pick_lists(packs, stock.whereabouts_of(store, serials))
    warning = pick_lists.warning_for(simulated=store.simulated, is_assigned=is_assigned)
    section("Pick list" if len(tables) == 1 else "Pick list of the first pack")
    with st.container(horizontal=True):
        st.download_button(
            "To print", lambda: pick_lists.as_html(tables, warning), "pick-list.html", on_click="ignore"
        )
        st.download_button("As CSV", lambda: pick_lists.as_csv(tables), "pick-list.csv", on_click="ignore")
    show_table(Table(tables[0].header, tables[0].rows[:_MOST_ROWS]))
    if len(tables[0].rows) > _MOST_ROWS:
        st.caption(f"These are its first {_MOST_ROWS} cells. The downloads have all.")
