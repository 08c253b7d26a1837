"""Files that a browser sends."""

import shutil
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import date
from pathlib import Path, PureWindowsPath
from typing import BinaryIO

from station.core.actor import Actor
from station.core.errors import InputError
from station.importing.label_sources import Manifest
from station.importing.storing.files import ImportOptions, ImportReport, Progress, import_files
from station.importing.storing.preview import Preview, preview_table
from station.importing.storing.supplier_sheet import read_supplier_sheet
from station.importing.tables.stock import TableStock, read_stock
from station.quality.deliveries.sheets import SupplierSheet
from station.store.store import Store

Upload = tuple[str, BinaryIO]


def preview_upload(store: Store, upload: Upload, options: ImportOptions) -> Preview | None:
    """A file that can't be read has none. Its import gives the reason."""
    with tempfile.TemporaryDirectory(prefix="pulseqc-") as root:
        try:
            found = preview_table(store, path := _saved(upload, Path(root, "0")), options)
        except InputError:
            return None
    return found and replace(found, refusal=found.refusal.replace(str(path), path.name))


def sheet_from_upload(
    upload: Upload, batch: str, columns: str | None, measured_on: date | None
) -> SupplierSheet:
    with _as_a_file(upload) as path:
        return read_supplier_sheet(path, batch, columns, measured_on)


def stock_from_upload(upload: Upload, columns: str | None) -> TableStock:
    with _as_a_file(upload) as path:
        return read_stock(path, columns)


def import_uploads(
    store: Store,
    actor: Actor,
    uploads: Sequence[Upload],
    manifest: Upload | None,
    options: ImportOptions,
    progress: Progress,
) -> ImportReport:
    """The readers take paths, so each upload is written to a folder of its own, which no message shows."""
    store.require_qa(actor, "import files")
    with tempfile.TemporaryDirectory(prefix="pulseqc-") as root:
        paths = [
            _saved(upload, Path(root, str(index)))
            for index, upload in enumerate([*uploads, *filter(None, [manifest])])
        ]

        def without_folders(message: object) -> str:
            text = str(message)
            for path in (paths[-1], *(path for path in paths if str(path) in text)):
                text = text.replace(str(path), path.name)
            return text

        try:
            if manifest:
                options = replace(
                    options, label_sources=replace(options.label_sources, manifest=Manifest.read(paths[-1]))
                )
            report = import_files(store, actor, paths, options, progress, uploaded=True)
        except InputError as error:
            raise InputError(without_folders(error)) from error
    files = (
        replace(file, notes=[note.reworded(without_folders(note)) for note in file.notes])
        for file in report.files
    )
    return replace(report, files=tuple(files))


@contextmanager
def _as_a_file(upload: Upload) -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="pulseqc-") as root:
        path = _saved(upload, Path(root, "0"))
        try:
            yield path
        except InputError as error:
            raise InputError(str(error).replace(str(path), path.name)) from error


def _saved(upload: Upload, folder: Path) -> Path:
    name, content = upload
    folder.mkdir()
    path = folder / PureWindowsPath(name).name  # The browser says the name, so it may not leave the folder.
    try:
        with path.open("wb") as file:
            content.seek(0)
            shutil.copyfileobj(content, file)
    except (OSError, ValueError) as error:
        raise InputError(
            f"{name} can't be received. Check the free disk space, or rename the file."
        ) from error
    return path
