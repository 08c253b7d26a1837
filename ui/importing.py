"""The page that takes uploads of cycler logs and tables of results."""

import streamlit as st

from station.core.actor import Actor
from station.core.errors import InputError
from station.core.recipe.files import shipped_recipes
from station.importing.label_sources import Labels, LabelSources, NamePattern
from station.importing.recipes import log_recipe_names
from station.importing.storing.files import ImportOptions, ImportReport, import_uploads
from station.importing.storing.source import Status
from station.store.store import Store
from ui.qa.parts import begin_page
from ui.text import plain

_REPORT = "import_report"
_FROM_THE_LOG = "Written for the log's first pulse"
_SHOWN_REFUSALS = 10


def show(store: Store, actor: Actor) -> None:
    begin_page(store, "Import")
    store.require_qa(actor, "import files")
    st.caption(
        "A cycler's log becomes one test, and a table of results one test a row. "
        "A file that is already in the store adds nothing."
    )
    if store.simulated:
        st.info("This folder holds simulated results, so it takes no logs or tables of real cells.")
    form, outcome = st.columns(2, gap="large")
    with form:
        _form(store, actor, outcome)
    with outcome:
        if report := st.session_state.get(_REPORT):
            _show_report(report)


def _form(store: Store, actor: Actor, outcome: st.delta_generator.DeltaGenerator) -> None:
    with st.form("import", border=False, enter_to_submit=False):
        files = st.file_uploader(
            "Logs or tables",
            accept_multiple_files=True,
            help="Arbin, Maccor, Bitrode, BioLogic, Neware, Digatron, Basytec, Novonix, Battery Data Format, "
            "MATLAB, or any table with time, current and voltage.",
        )
        left, middle, right = st.columns(3)
        batch = left.text_input("Batch")
        supplier = middle.text_input("Supplier")
        channel = right.text_input("Channel")
        recipe = st.selectbox(
            "Recipe",
            [None, *dict.fromkeys([*log_recipe_names(store), *shipped_recipes()])],
            format_func=lambda name: name or _FROM_THE_LOG,
            placeholder=_FROM_THE_LOG,
            help="It says which pulse of a log grades the cell, and by which limits.",
        )
        with st.expander("Cell names, manifest and columns"):
            left, right = st.columns(2)
            cell = left.text_input("Cell", placeholder="The file's name")
            pattern = right.text_input("File-name pattern", placeholder="{batch}_{cell}_ch{channel}")
            manifest = left.file_uploader(
                "Manifest", help="A table with the columns file, cell_id, batch and, if you wish, channel."
            )
            columns = right.text_input(
                "Columns (--columns), if there is no header",
                placeholder="time_s=1,current_a=2,voltage_v=3",
            )
        if not st.form_submit_button("Import", type="primary"):
            return

    st.session_state.pop(_REPORT, None)
    if not files:
        outcome.warning("Choose at least one log or table first.")
        return
    bar = outcome.progress(0.0, "Importing")
    try:
        labels = Labels(cell, batch, channel, supplier)
        label_sources = LabelSources(labels, NamePattern.parse(pattern) if pattern.strip() else None)
        st.session_state[_REPORT] = import_uploads(
            store,
            actor,
            [(file.name, file) for file in files],
            (manifest.name, manifest) if manifest else None,
            ImportOptions(label_sources, recipe, columns.strip() or None),
            lambda share: bar.progress(share, "Importing"),
        )
    except InputError as error:
        outcome.error(plain(error))
    bar.empty()


def _show_report(report: ImportReport) -> None:
    needs_attention = report.count(Status.REFUSED) or report.held_batches or report.absent_files
    (st.warning if needs_attention else st.success)(plain(report.summary))
    refused = [file for file in report.files if file.status is Status.REFUSED]
    for file in refused[:_SHOWN_REFUSALS]:
        message, _, first_rows = file.message.partition("\n")
        st.error(plain(message))
        if first_rows:
            st.code(first_rows, language=None)
    others = [file for file in report.files if file not in refused[:_SHOWN_REFUSALS]]
    if others:
        with st.container(height=420 if len(others) > 4 else "content", border=False):
            st.table(
                {
                    "File": [plain(file.file) for file in others],
                    "Result": [file.result for file in others],
                    "Details": [plain(file.message.partition("\n")[0]) for file in others],
                },
                border="horizontal",
            )
