"""How an uploaded table will be read, with a choice for each of its columns."""

from dataclasses import replace

import streamlit as st
from streamlit.runtime.uploaded_file_manager import UploadedFile

from station.importing.storing.files import ImportOptions
from station.importing.storing.preview import Preview, PreviewedColumn, choices
from station.importing.storing.uploads import preview_upload
from station.store.store import Store
from ui.text import plain

_LARGEST_BYTES, _FILES_LOOKED_AT, _SHOWN_COLUMNS = 30_000_000, 3, 30
_A_ROW = 3


def show_preview(store: Store, files: list[UploadedFile], options: ImportOptions) -> str | None:
    """Of the first table among the files. Gives the text of --columns, with what was chosen here."""
    for file in [each for each in files if each.size <= _LARGEST_BYTES][:_FILES_LOOKED_AT]:
        if first := _preview(store, file, options):
            break
    else:
        return options.columns
    st.subheader(f"How {plain(file.name)} will be read", anchor=False)
    verdict = st.container()
    changed, offered = {}, choices(store)
    for start in range(0, min(len(first.columns), _SHOWN_COLUMNS), _A_ROW):
        for place, column in zip(st.columns(_A_ROW), first.columns[start : start + _A_ROW], strict=False):
            with place:
                if (
                    chosen := _choose(
                        column, offered, f"{file.file_id} {options.columns} {options.cell_type}"
                    )
                ) != column.read_as:
                    changed[column] = chosen
    entries = [f"{name}={_place(column, first)}" for column, name in changed.items()]
    options = replace(options, columns=",".join(filter(None, [options.columns, *entries])) or None)
    preview = _preview(store, file, options) or first
    if preview.refusal:
        verdict.warning(plain(preview.refusal))
    else:
        verdict.info(plain(preview.summary))
    if preview.first_rows:
        rows = {plain(heading): list(map(plain, cells)) for heading, cells in preview.first_rows.items()}
        st.table(rows, border="horizontal")
    return options.columns


def _preview(store: Store, file: UploadedFile, options: ImportOptions) -> Preview | None:
    """Every click on the page asks again."""
    known: dict[tuple[str, str], Preview | None] = st.session_state.setdefault("import_previews", {})
    if (key := (file.file_id, repr(options))) not in known:
        known[key] = preview_upload(store, (file.name, file), options)
    return known[key]


def _choose(column: PreviewedColumn, offered: dict[str, str], key: str) -> str:
    words = {column.read_as: column.words} | offered
    label = plain(column.heading) + (f" · {plain(column.example)}" if column.example else "")
    return st.selectbox(label, list(words), format_func=words.__getitem__, key=f"{key} {column.number}")


def _place(column: PreviewedColumn, preview: Preview) -> str:
    """By heading where it can be, since the other files may have their columns in another order."""
    is_unique = sum(each.heading == column.heading for each in preview.columns) == 1
    is_plain = not column.heading.isdecimal() and "=" not in column.heading and column.heading != "-"
    return (
        column.heading
        if is_unique and is_plain and not column.heading.startswith("column ")
        else str(column.number)
    )
