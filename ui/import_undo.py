"""Undoing a whole import."""

import streamlit as st

from station.core.actor import Actor
from station.quality.corrections import undo_import
from station.quality.wording.phrases import counted, named
from station.store.store import Store
from station.store.voids import StoredImport, stored_imports
from ui.qa.forms import decision_form


def offer_undoing(store: Store, actor: Actor) -> None:
    if not (expander := st.expander("Undo an import", key="undo an import", on_change="rerun")).open:
        return
    with expander:
        if not (imports := {each.sha256: each for each in stored_imports(store)}):
            st.caption("No import is in the store.")
            return
        chosen = st.selectbox("Import, newest first", imports, 0, lambda key: _title(imports[key]))

        def undo(decider: Actor, reason: str) -> str:
            undo_import(store, decider, imports[chosen], reason)
            st.session_state.pop("import_report", None)
            return f"The import of {imports[chosen].name} is undone. The file can be imported again."

        st.caption("Its tests are voided and its findings end. They stay on record.")
        decision_form(store, actor, f"undo {chosen}", {"Undo the import": undo})


def _title(stored: StoredImport) -> str:
    where = f" in {named('batch', stored.batches)}" if stored.batches else ""
    return f"{stored.name}: {counted(stored.tests, 'test')}{where}"
