"""Importing many files. Each is stored whole or not at all, and a bad one stops no other."""

import shutil
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path, PureWindowsPath
from typing import BinaryIO

from station.core.actor import Actor
from station.core.errors import InputError, NotFoundError
from station.core.recipe.files import RecipeFile, load_recipe, shipped_recipes
from station.importing.formats.sheet import Sheet
from station.importing.kinds import columns_are_a_tables, holds_results
from station.importing.label_sources import LabelSources, Manifest, plain_name
from station.importing.logs.log import log_from_sheets
from station.importing.logs.sources import log_sheets
from station.importing.storing.labelling import prepare_table
from station.importing.storing.log import import_log
from station.importing.storing.source import FileReport, Source, Status, earlier_import, source_name
from station.importing.storing.table import import_table
from station.importing.tables.results import ResultTable
from station.quality.batches.holds import hold_anomalous_batches
from station.store.recipes import adopt_recipe, stored_recipe
from station.store.store import Store

Progress = Callable[[float], object]
"""Takes the share of the work that is done."""
Upload = tuple[str, BinaryIO]


@dataclass(frozen=True)
class ImportOptions:
    label_sources: LabelSources = field(default_factory=LabelSources)
    recipe: str | None = None
    """For logs, a recipe's file or name. For tables, a name for their series."""
    columns: str | None = None


@dataclass(frozen=True)
class ImportReport:
    files: tuple[FileReport, ...]
    held_batches: tuple[str, ...]
    absent_files: tuple[str, ...]
    """In the manifest, but not among the files."""

    def count(self, status: Status) -> int:
        return sum(file.status is status for file in self.files)

    @property
    def summary(self) -> str:
        counts = [f"{self.count(status):,} {status}" for status in Status if self.count(status)]
        text = f"Files: {', '.join(counts)}. Tests added: {sum(file.tests for file in self.files):,}."
        if self.absent_files:
            text += (
                f" In the manifest but not given: {len(self.absent_files)}, such as {self.absent_files[0]}."
            )
        if self.held_batches:
            text += f" Anomalous batches put on hold: {', '.join(self.held_batches)}."
        return text


def import_files(
    store: Store,
    actor: Actor,
    paths: Sequence[Path],
    options: ImportOptions,
    progress: Progress = lambda _: None,
    *,
    uploaded: bool = False,
) -> ImportReport:
    store.require_qa(actor, "import files")
    manifest = options.label_sources.manifest
    paths = [path for path in paths if not manifest or path.resolve() != manifest.path.resolve()]
    if not paths:
        raise InputError("There is no log or table to import. Give at least one beside the manifest.")
    reports: list[FileReport] = []

    def advance(share_of_file: float) -> None:
        progress((len(reports) + share_of_file) / len(paths))

    for path in paths:
        try:
            source = Source.of(path, actor.name, uploaded=uploaded)
            report = earlier_import(store, source) or _import_file(store, source, options, advance)
        except InputError as error:
            report = FileReport(source_name(path, uploaded=uploaded), Status.REFUSED, plain_name(error))
        reports.append(report)
        advance(0)
    held = hold_anomalous_batches(store) if any(report.tests for report in reports) else []
    absent = sorted(manifest.rows.keys() - set(map(manifest.key_of, paths))) if manifest else []
    return ImportReport(tuple(reports), tuple(held), tuple(absent))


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
    return replace(report, files=tuple(replace(f, message=without_folders(f.message)) for f in report.files))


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


def prepared_table(store: Store, sheets: Sequence[Sheet], path: Path, options: ImportOptions) -> ResultTable:
    """Columns that were stated for the logs beside it are not its own."""
    columns = None if columns_are_a_tables(options.columns) is False else options.columns
    return prepare_table(store, sheets, path, options.label_sources.labels_of_table(path), columns)


def _import_file(store: Store, source: Source, options: ImportOptions, progress: Progress) -> FileReport:
    sheets = log_sheets(source.path)
    if holds_results(sheets, options.columns):
        series = options.recipe and Path(options.recipe).name.removesuffix(".toml")
        return import_table(store, source, prepared_table(store, sheets, source.path, options), series)
    labels = options.label_sources.labels_of_log(source.path)
    recipe = _recipe_for_logs(store, options.recipe) if options.recipe else None
    log = log_from_sheets(sheets, source.path, options.columns, progress)
    return import_log(store, source, log, labels, recipe)


def _recipe_for_logs(store: Store, name_or_path: str) -> RecipeFile:
    """The newest version that QA has approved."""
    if not Path(name_or_path).is_file() and name_or_path not in shipped_recipes():
        try:
            return stored_recipe(store, name_or_path)
        except NotFoundError:
            pass
    return adopt_recipe(store, load_recipe(name_or_path))
