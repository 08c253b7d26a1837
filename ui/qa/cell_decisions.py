"""What QA can decide about one cell."""

from functools import partial

import streamlit as st

from station.core.actor import Actor
from station.core.verdict import Verdict
from station.quality.cells.history import CellHistory, whereabouts
from station.quality.corrections import move_cells, void_test, warnings_on_move
from station.quality.decisions import lift_failure, override_verdict
from station.quality.display.packs import about_its_pack
from station.quality.wording.phrases import moment
from station.store.dispositions import Disposition
from station.store.packs import pack_of
from station.store.reading import Record
from station.store.store import Store
from ui.qa.forms import Decision, decision_form


def title_of(test: Record) -> str:
    verdict = "voided" if test.is_voided else test.outcome.verdict
    return f"{moment(test.tested_at)}, {verdict} (test {test.test_id} of {test.station})"


def offer_decisions(store: Store, actor: Actor, cell: Disposition, history: CellHistory) -> None:
    # A new result makes new forms, so that no click decides on what the page no longer shows.
    subject = f"{cell.cell_id} {max(result.result_id for result in history.results)}"
    with st.expander("Override the verdict"):
        _offer_override(store, actor, cell, subject)
    if tests := [test for test in history.tests[::-1] if not test.is_voided]:
        with st.expander("Void a test"):
            _offer_void(store, actor, tests, subject)
    with st.expander("Move to another batch"):
        _offer_move(store, actor, cell.cell_id, subject)


def _offer_override(store: Store, actor: Actor, cell: Disposition, subject: str) -> None:
    cell_id = cell.cell_id

    def override(verdict: Verdict, decider: Actor, reason: str) -> str:
        done = override_verdict(store, decider, cell_id, verdict, reason)
        where = f"{whereabouts(store, cell_id)} {about_its_pack(pack_of(store, cell_id))}"
        return f"{done} {where}".strip()

    def lift(decider: Actor, reason: str) -> str:
        lift_failure(store, decider, cell_id, reason)
        return f"{cell_id} may be tested again. Until then it keeps its FAIL."

    decisions: dict[str, Decision] = {}
    if cell.verdict is not Verdict.PASS:
        decisions["Override to PASS"] = partial(override, Verdict.PASS)
    if cell.failed_by_qa:
        decisions["Lift the failure"] = lift
    else:
        decisions["Override to FAIL"] = partial(override, Verdict.FAIL)
    st.caption("A cell that QA has failed is not tested again until QA passes it or lifts the failure.")
    decision_form(store, actor, f"override {subject}", decisions)


def _offer_void(store: Store, actor: Actor, tests: list[Record], subject: str) -> None:
    by_title = {title_of(test): test for test in tests}
    test_id = by_title[st.selectbox("Test to void", list(by_title), key=f"test to void {subject}")].test_id

    def void(decider: Actor, reason: str) -> str:
        return f"Test {test_id} is voided. {whereabouts(store, void_test(store, decider, test_id, reason))}"

    st.caption("It leaves yield, limits and statistics for good, and stays in this cell's history.")
    decision_form(store, actor, f"void {subject} {test_id}", {f"Void test {test_id}": void})


def _offer_move(store: Store, actor: Actor, cell_id: str, subject: str) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        batch = st.text_input("Its right batch", key=f"right batch {subject}", width=320)
        new_batch = st.checkbox("New batch", key=f"new batch {subject}")

    def move(decider: Actor, reason: str) -> str:
        warnings = warnings_on_move(store, [cell_id], batch)
        move_cells(store, decider, [cell_id], batch, reason, new_batch=new_batch)
        return " ".join(["Moved.", whereabouts(store, cell_id), *warnings])

    decision_form(store, actor, f"move {subject}", {"Move the cell": move})
