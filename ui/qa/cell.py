"""The Cell page: one serial's verdict, place, trace, fit and every test. `?cell=SERIAL` opens it."""

from html import escape

import streamlit as st

from station.core.actor import Actor
from station.core.doubts import doubted_labels
from station.core.errors import NotFoundError
from station.core.recipe.model import NO_PULSE
from station.core.verdict import Verdict
from station.quality.batches.yields import latest_tests
from station.quality.cells.dead import dead_among
from station.quality.cells.history import CellHistory, detail_of, find_cell, serials_with
from station.quality.charts.fit import fit_chart
from station.quality.decisions import cell_trail
from station.quality.deliveries.self_discharge import leaking_and_not_failed
from station.quality.display.tables import Table, audit_table, records_table, values_table
from station.quality.packs.assigning import pack_of
from station.store.cells import place_of
from station.store.reading import Record
from station.store.standing import Bin, Standing, standing_of, standing_tests
from station.store.store import Store
from station.store.table_rejects import table_rejects_among
from ui.qa.cell_decisions import offer_decisions, title_of
from ui.qa.filters import NO_TESTS
from ui.qa.parts import batch_link, begin_page, section, show_figures, show_findings, show_table, tag
from ui.studies.cell import show_cell_studies
from ui.text import plain

_LATEST_TESTS, _MOST_ALIKE = 12, 50


def show(store: Store, actor: Actor) -> None:
    beside_title = begin_page(store, "Cell")
    serial = beside_title.text_input(
        "Serial", placeholder="Scan or type a serial, or part of one", key="cell", bind="query-params"
    )
    if not serial.strip():
        _show_latest(store)
        return
    if (history := _find(store, serial)) is None:
        return
    cell_id = history.deciding.cell_id
    standing = standing_of(store, cell_id)
    if standing is None:
        return
    # Each part that a decision changes is one element, so that the forms below stay open.
    with st.container():
        _show_standing(store, standing, history)
    _show_test(store, history)
    section("Every result")
    several = len({result.station for result in history.results}) > 1
    show_table(records_table(history.results[::-1], several).without("Cell", "Batch"))
    section("Decisions")
    if trail := cell_trail(store, cell_id):
        show_table(audit_table(trail).without("On"))
    else:
        st.caption("None has been made on this cell.")
    if not store.read_only:
        offer_decisions(store, actor, standing, history)
    show_cell_studies(store, cell_id)


def _find(store: Store, serial: str) -> CellHistory | None:
    """Part of a serial finds the cell, or lists those that it could be."""
    try:
        return find_cell(store, serial)
    except NotFoundError as error:
        alike = serials_with(store, serial, _MOST_ALIKE + 1)
        if not alike:
            st.info(plain(error))
            return None
    more = f"The first {_MOST_ALIKE} serials" if len(alike) > _MOST_ALIKE else "These serials"
    # Even a lone match is only offered: a mistyped serial must not lead to a decision on another cell.
    st.info(plain(f"No cell is called {serial.strip()}. {more} contain it:"))
    show_table(Table(["Cell"], [[each] for each in alike[:_MOST_ALIKE]]))
    return None


def _show_standing(store: Store, standing: Standing, history: CellHistory) -> None:
    figures = {
        "Cell": escape(standing.cell_id),
        "Verdict": tag(standing.verdict.value),
        "Belongs in": tag(standing.bin.capitalize()),
        "Batch": batch_link(standing.batch, standing.batch),
        "Batch state": tag(standing.batch_state.capitalize()),
        "Tests": str(sum(not test.is_voided for test in history.tests)),
    }
    if len(kinds := standing_tests(history.tests)) > 1:
        for test in kinds:
            figures[f"Screen {test.screen}" if test.screen else "Pulse"] = tag(test.outcome.verdict.value)
    if place := place_of(store, standing.cell_id):
        whose = "" if place.batch.upper() == standing.batch.upper() else f" of batch {place.batch}"
        figures["Place"] = escape(place.show() + whose)
    if pack := pack_of(store, standing.cell_id):
        figures["Pack"] = escape(pack)
    show_figures(figures)
    # Any other reason is the deciding test's own, and is shown with that.
    if standing.failed_by_qa or (standing.verdict, standing.bin) == (Verdict.PASS, Bin.QUARANTINE):
        st.warning(plain(standing.reason))
    if standing.verdict is Verdict.PASS and not store.read_only:
        for reading in dead_among(store, [standing.cell_id]).itertuples():
            st.error(
                f"This cell has read as dead, at {reading.ocv_v:.2f} V in test {reading.test_id}, and is "
                "offered to no pack. Its verdict and bin do not count that until QA fails it. "
                "If the reading was wrong, void that test."
            )
    for said in table_rejects_among(store, [standing.cell_id]).values():
        st.error(
            plain(
                f"{said.file} fails or holds this cell, with “{said.words}”, so it is fit for no pack. Its "
                "verdict and bin do not count that. Override it to FAIL, or to PASS if the table is wrong."
            )
        )
    if standing.cell_id in leaking_and_not_failed(store, [standing.batch]).get(standing.batch, ()):
        st.warning(
            "This cell shows self-discharge, and is offered to no pack. Its verdict and bin do not count "
            "that until QA fails it. Its lot's page, under Deliveries, has the evidence."
        )


def _show_latest(store: Store) -> None:
    if latest := latest_tests(store, _LATEST_TESTS):
        st.info("Scan or type a serial to see its trace, its fit and every test of it, or pick a recent one.")
        show_table(records_table(latest))
    else:
        st.info(f"This page shows a cell's trace, its fit and every test of it. {NO_TESTS}")


def _show_test(store: Store, history: CellHistory) -> None:
    plot, facts = st.columns([6, 5], gap="large")
    tests = {title_of(test): test for test in history.tests[::-1]}
    at = list(tests.values()).index(history.deciding)
    test = tests[facts.selectbox("Test", list(tests), at, disabled=len(tests) == 1)]
    detail, outcome = detail_of(store, test), test.outcome
    with plot:
        if detail.recording and detail.recording.trace:
            st.altair_chart(fit_chart(detail.recording.trace, outcome.values, detail.fit_settings))
        elif test.settings == NO_PULSE:
            st.info("A quick screen draws no current, and has no trace.")
        elif detail.recording:
            st.info("This test recorded no trace: it stopped before the pulse.")
        else:
            st.info("This test has no trace, as with a row of an imported table.")
    with facts:
        show_findings([reason.message for reason in detail.reasons], lead=False)
        if outcome.values:
            show_table(values_table(outcome, detail.limits))
            if detail.limits_version != test.recipe_version:
                st.caption(f"The limits are those of version {detail.limits_version}, which graded it later.")
        if doubted := doubted_labels(outcome):
            st.warning(plain(f"In doubt, so neither graded nor counted: {doubted}."))
        st.caption(plain(" · ".join(_conditions(test))))


def _conditions(test: Record) -> list[str]:
    outcome = test.outcome
    known = [
        f"{test.recipe} version {test.recipe_version} ({test.settings})",
        f"channel {test.channel}" if test.channel else "",
        f"operator {test.operator}",
        "" if outcome.temperature_c is None else f"{outcome.temperature_c:.1f} °C",
        f"NRMSE {100 * outcome.values['nrmse']:.2f} %" if "nrmse" in outcome.values else "",
        f"flags: {', '.join(outcome.flags).replace('_', ' ')}" if outcome.flags else "",
        f"from {test.source_file}" if test.source_file else "",
    ]
    return [fact for fact in known if fact]
