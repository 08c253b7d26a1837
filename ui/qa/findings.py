"""Findings, and the form that confirms or clears them. A batch's page and a cell's page share it."""

from collections.abc import Sequence

import streamlit as st

from station.core.actor import Actor
from station.quality.cells.findings import ListedFinding, clear_findings, confirm_findings, finding_in_words
from station.quality.display.deliveries import findings_table
from station.quality.wording.phrases import counted
from station.store.store import Store
from ui.qa.forms import decision_form
from ui.qa.parts import section, show_table

_MOST_ROWS = 200


def show_cell_findings(store: Store, actor: Actor, findings: Sequence[ListedFinding]) -> None:
    if not findings:
        return
    section("Findings")
    cells = list(dict.fromkeys(each.cell_id for each in findings))
    show_table(findings_table(findings[:_MOST_ROWS]).without("Batch"))
    if len(findings) > _MOST_ROWS:
        st.caption(f"The first {_MOST_ROWS} of {len(findings):,}. The pick list has them all.")
    if store.read_only:
        return
    # The key holds the findings, so that a click never decides on others than were shown.
    key = f"findings {hash(tuple(findings))}"
    code: str | None = None
    if len(codes := list(dict.fromkeys(each.code for each in findings))) > 1:
        code = st.selectbox(
            "Kind of finding",
            codes,
            None,
            finding_in_words,
            f"{key} kind",
            placeholder="Every kind",
            width=320,
        )
    of_kind = [each for each in findings if code in (None, each.code)]
    chosen = list(dict.fromkeys(each.cell_id for each in of_kind))
    if len(cells) > 1:
        waiting = list(dict.fromkeys(each.cell_id for each in of_kind if each.waits))
        every = f"All that are not failed yet: {counted(len(waiting), 'cell')}"
        chosen = (
            st.multiselect("Cells to decide on", chosen, key=f"{key} {code}", placeholder=every) or waiting
        )

    def confirm(decider: Actor, reason: str) -> str:
        failed = confirm_findings(store, decider, chosen, reason, code)
        return f"Confirmed. {counted(len(failed), 'cell')} failed: pull them out of their batch."

    def clear(decider: Actor, reason: str) -> str:
        return (
            "The findings of "
            f"{counted(len(clear_findings(store, decider, chosen, reason, code)), 'cell')} are cleared."
        )

    st.caption(
        "A passed cell with a finding is in quarantine. Confirm it to fail the cell, "
        "or clear it if it is wrong."
    )
    decision_form(store, actor, key, {"Confirm, and fail": confirm, "Clear": clear})
