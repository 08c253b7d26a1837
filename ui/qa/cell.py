"""The Cell page: one serial's verdict, place, trace, fit and every test. `?cell=SERIAL` opens it."""

from html import escape

import streamlit as st

from station.core.actor import Actor
from station.core.doubts import doubted_labels
from station.core.errors import NotFoundError
from station.core.recipe.model import FULL_DISCHARGE, NO_PULSE
from station.core.specification import Specification
from station.core.verdict import Verdict
from station.quality.cells.findings import ListedFinding
from station.quality.cells.history import CellHistory, detail_of, find_cell
from station.quality.charts.fit import fit_chart
from station.quality.display.specifications import own_readings_table, readings_table
from station.quality.display.tables import Table, audit_table, records_table, values_table
from station.store.audit import cell_trail
from station.store.cells import place_of
from station.store.dispositions import Bin, Disposition, disposition_of
from station.store.listings.cells import serials_with
from station.store.listings.results import latest_tests
from station.store.packs import pack_of
from station.store.reading import Record
from station.store.specifications import specification_of
from station.store.store import Store
from ui.qa.cell_decisions import offer_decisions, title_of
from ui.qa.filters import NO_TESTS
from ui.qa.findings import show_cell_findings
from ui.qa.parts import batch_link, begin_page, link, section, show_figures, show_findings, show_table, tag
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
    cell_id = history.results[0].cell_id
    cell = disposition_of(store, cell_id)
    if cell is None:
        return
    # Each part that a decision changes is one element, so that the forms below stay open.
    with st.container():
        _show_disposition(store, cell, history)
    with st.container():
        listed = [ListedFinding(cell_id, cell.batch, cell.verdict, **vars(each)) for each in cell.findings]
        show_cell_findings(store, actor, listed)
    specification = specification_of(store, cell.batch)
    with st.container():
        if specification:
            section(f"Readings against the specification: {specification.title}")
            show_table(readings_table(specification, history.tests))
    _show_test(store, history, cell.record, specification)
    section("Every result")
    several = len({result.station for result in history.results}) > 1
    show_table(records_table(history.results[::-1], several).without("Cell", "Batch"))
    section("Decisions")
    if trail := cell_trail(store, cell_id):
        show_table(audit_table(trail).without("On"))
    else:
        st.caption("None has been made on this cell.")
    if not store.read_only:
        offer_decisions(store, actor, cell, history)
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


def _show_disposition(store: Store, cell: Disposition, history: CellHistory) -> None:
    figures = {
        "Cell": escape(cell.cell_id),
        "Verdict": tag(cell.verdict.value),
        "Belongs in": tag(cell.bin.capitalize()),
        **({"Grade": escape(cell.grade)} if cell.grade else {}),
        **({"Cell type": link(cell.cell_type, "setup", cell_type=cell.cell_type)} if cell.cell_type else {}),
        "Batch": batch_link(cell.batch, cell.batch),
        "Batch state": tag(cell.batch_state.capitalize()),
        "Usable": "Yes" if cell.usable else "No",
        "Tests": str(sum(not test.is_voided for test in history.tests)),
    }
    newest = {test.method: test for test in history.tests if test.outcome.verdict is not Verdict.RETEST}
    if len(newest := newest | {test.method: test for test in cell.failed_tests}) > 1:
        # Readings by hand have their rows in the table below.
        for test in (each for each in newest.values() if each.source != "hand"):
            kind = "Screen" if test.screen else "Pulse"
            figures[f"{kind if test.source == 'bench' else 'Import'} {test.recipe}"] = tag(
                test.outcome.verdict.value
            )
    if place := place_of(store, cell.cell_id):
        whose = "" if place.batch.upper() == cell.batch.upper() else f" of batch {place.batch}"
        figures["Place"] = escape(place.show() + whose)
    if pack := pack_of(store, cell.cell_id):
        figures["Pack"] = escape(pack)
    show_figures(figures)
    # Any other reason is the deciding test's own, and is shown with that.
    if cell.failed_by_qa or (cell.verdict, cell.bin) == (Verdict.PASS, Bin.QUARANTINE):
        st.warning(plain(cell.reason))


def _show_latest(store: Store) -> None:
    if latest := latest_tests(store, _LATEST_TESTS):
        st.info("Scan or type a serial to see its trace, its fit and every test of it, or pick a recent one.")
        show_table(records_table(latest))
    else:
        st.info(f"This page shows a cell's trace, its fit and every test of it. {NO_TESTS}")


def _show_test(
    store: Store, history: CellHistory, deciding: Record | None, specification: Specification | None
) -> None:
    plot, facts = st.columns([6, 5], gap="large")
    tests = {title_of(test): test for test in history.tests[::-1]}
    at = next((at for at, test in enumerate(tests.values()) if test == deciding), 0)
    test = tests[facts.selectbox("Test", list(tests), at, disabled=len(tests) == 1)]
    detail, outcome = detail_of(store, test), test.outcome
    with plot:
        if detail.recording and detail.recording.trace:
            st.altair_chart(fit_chart(detail.recording.trace, outcome.values, detail.fit_settings))
        elif test.source == "hand":
            st.info("These readings were entered by hand or sent by another system, so there is no trace.")
        elif test.settings == NO_PULSE:
            st.info("A quick screen draws no current, and has no trace.")
        elif test.settings.startswith(FULL_DISCHARGE):
            st.info(plain(f"This is a {test.settings}. Its curve is in the cycler's log."))
        elif detail.recording:
            st.info("This test recorded no trace: it stopped before the pulse.")
        else:
            st.info("This test has no trace, as with a row of an imported table.")
    with facts:
        show_findings([reason.message for reason in detail.reasons], lead=False)
        if outcome.values:
            values = values_table(outcome, detail.limits)
            # An empty column would say that there is no limit, where the specification has one.
            show_table(values.without("Limit") if specification and not detail.limits else values)
            if detail.limits_version != test.recipe_version:
                st.caption(f"The limits are those of version {detail.limits_version}, which graded it later.")
        if outcome.readings:
            show_table(own_readings_table(test, specification))
        if doubted := doubted_labels(outcome):
            st.warning(plain(f"In doubt, so neither graded nor counted: {doubted}."))
        st.caption(plain(" · ".join(_conditions(test))))


def _conditions(test: Record) -> list[str]:
    outcome = test.outcome
    known = [
        "" if test.source == "hand" else f"{test.recipe} version {test.recipe_version} ({test.settings})",
        f"channel {test.channel}" if test.channel else "",
        f"operator {test.operator}",
        "" if outcome.temperature_c is None else f"{outcome.temperature_c:.1f} °C",
        f"NRMSE {100 * outcome.values['nrmse']:.2f} %" if "nrmse" in outcome.values else "",
        f"flags: {', '.join(outcome.flags).replace('_', ' ')}" if outcome.flags else "",
        f"from {test.source_file}" if test.source_file else "",
    ]
    return [fact for fact in known if fact]
