"""The page that takes uploads of cycler logs and tables of results."""

from dataclasses import replace

import streamlit as st
from streamlit.runtime.uploaded_file_manager import UploadedFile

from station.core.actor import Actor
from station.core.errors import InputError
from station.core.recipe.files import shipped_recipes
from station.importing.label_sources import Labels, LabelSources, NamePattern
from station.importing.recipes import log_recipe_names
from station.importing.storing.files import ImportOptions, ImportReport
from station.importing.storing.source import Status
from station.importing.storing.uploads import import_uploads
from station.store.specifications import specifications
from station.store.store import Store
from ui.import_preview import show_preview
from ui.import_undo import offer_undoing
from ui.qa.parts import begin_page
from ui.text import plain, typed_columns

_REPORT = "import_report"
_ALL_THE_SAME = "import_all_the_same"
_FROM_THE_LOG = "Written for the log's first pulse"
_OF_THE_BATCH = "That of the batch"
_SHOWN_REFUSALS = 10


def show(store: Store, actor: Actor) -> None:
    begin_page(store, "Import")
    store.require_qa(actor, "import files")
    st.caption(
        "A cycler's log gives a pulse test, a capacity, or both. A table of results gives one test a row. "
        "A file that is already in the store adds nothing. Import only your own measurements: "
        "a supplier's sheet belongs to its batch, on the Batches page."
    )
    if store.simulated:
        st.info("This folder holds simulated results, so it takes no logs or tables of real cells.")
    form, outcome = st.columns([2, 3], gap="large")
    with form:
        files = st.file_uploader(
            "Logs or tables",
            accept_multiple_files=True,
            help="A meter's table; or a log from Arbin, Maccor, Bitrode, BioLogic, Neware, "
            "Digatron, Basytec, Novonix, Gamry or MATLAB, or any with time, current and voltage.",
            on_change=_forget,
        )
        options, manifest = _options(store)
        is_pressed = st.button("Import", type="primary")
        offer_undoing(store, actor)
    with outcome:
        reported = st.container()
        is_confirmed = bool(st.session_state.get(_ALL_THE_SAME))
        if is_pressed := is_pressed or is_confirmed:
            st.session_state.pop(_REPORT, None)
        options = options and replace(options, may_enter_decided_batches=is_confirmed)
        if files and options and _REPORT not in st.session_state:
            with (previewed := st.empty()).container():
                options = replace(options, columns=show_preview(store, files, options))
    with reported:
        if is_pressed and not files:
            st.warning("Choose at least one log or table first.")
        elif is_pressed and options and _import(store, actor, files, manifest, options):
            previewed.empty()
        if report := st.session_state.get(_REPORT):
            _show_report(report)
            if any(file.warnings and file.status is Status.REFUSED for file in report.files):
                st.button("Import into the decided batch all the same", key=_ALL_THE_SAME)
        if report and not report.count(Status.IMPORTED):
            _forget()  # The preview is where a refused table is mended.


def _forget() -> None:
    for key in (_REPORT, "import_previews"):
        st.session_state.pop(key, None)


def _options(store: Store) -> tuple[ImportOptions | None, UploadedFile | None]:
    """None where a pattern can't be used."""
    left, middle, right = st.columns(3)
    batch, supplier, channel = (
        left.text_input("Batch"),
        middle.text_input("Supplier"),
        right.text_input("Channel"),
    )
    cell_type = None
    if names := list(specifications(store)):
        cell_type = st.selectbox(
            "Cell type",
            [None, *names],
            format_func=lambda name: name or _OF_THE_BATCH,
            placeholder=_OF_THE_BATCH,
            help="Its specification grades the readings. A batch that has a cell type needs no choice here.",
        )
    recipe = st.selectbox(
        "Recipe",
        [None, *dict.fromkeys([*log_recipe_names(store), *shipped_recipes()])],
        format_func=lambda name: name or _FROM_THE_LOG,
        placeholder=_FROM_THE_LOG,
        help="It says which pulse of a log grades the cell, and by which limits. "
        "Its cell's voltages say when a discharge is full.",
    )
    with st.expander("Cell names, manifest and columns"):
        left, right = st.columns(2)
        cell = left.text_input("Cell", placeholder="The file's name")
        pattern = right.text_input("File-name pattern", placeholder="{batch}_{cell}_ch{channel}")
        place = left.text_input(
            "Place",
            placeholder="{batch}.{cell}.*",
            help="For a file of many logs: where a sheet's name or a variable's path has the cell and batch.",
        )
        columns = right.text_input("Columns", placeholder="time_s=1,current_a=2,voltage_v=3")
        manifest = st.file_uploader(
            "Manifest", help="A table with the columns file, cell_id, batch and, if you wish, channel."
        )
    try:
        sources = LabelSources(
            Labels(cell, batch, channel, supplier),
            NamePattern.parse(pattern) if pattern.strip() else None,
            place=NamePattern.parse(place, of_places=True) if place.strip() else None,
        )
    except InputError as error:
        st.error(plain(error))
        return None, manifest
    return ImportOptions(sources, recipe, typed_columns(columns), cell_type=cell_type), manifest


def _import(
    store: Store,
    actor: Actor,
    files: list[UploadedFile],
    manifest: UploadedFile | None,
    options: ImportOptions,
) -> bool:
    """Whether anything came in."""
    bar = st.progress(0.0, "Importing")
    try:
        report = st.session_state[_REPORT] = import_uploads(
            store,
            actor,
            [(file.name, file) for file in files],
            (manifest.name, manifest) if manifest else None,
            options,
            lambda share: bar.progress(share, "Importing"),
        )
    except InputError as error:
        st.error(plain(error))
        return False
    finally:
        bar.empty()
    return bool(report.count(Status.IMPORTED))


def _show_report(report: ImportReport) -> None:
    needs_attention = report.count(Status.REFUSED) or report.held_batches or report.absent_files
    (st.warning if needs_attention else st.success)(plain(report.summary))
    refused = [file for file in report.files if file.status is Status.REFUSED]
    for file in refused[:_SHOWN_REFUSALS]:
        message, _, first_rows = file.message.partition("\n")
        st.error(plain(message))
        if first_rows:
            st.code(first_rows, language=None)
    warnings = (each for file in report.files if file not in refused for each in file.warnings)
    for warning in list(dict.fromkeys(warnings))[:_SHOWN_REFUSALS]:
        st.warning(plain(warning))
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
