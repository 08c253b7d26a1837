"""Importing many files. Each is stored whole or not at all, and a bad one stops no other."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from importlib import import_module
from pathlib import Path

from analytics.metrics import METRICS
from station.core.actor import Actor
from station.core.errors import InputError, NotFoundError
from station.core.notes import Note
from station.core.recipe.files import RecipeFile, load_recipe, shipped_recipes
from station.importing.formats.sheet import Sheet
from station.importing.kinds import columns_are_a_tables, holds_results
from station.importing.label_sources import LabelSources
from station.importing.logs.places import logs_in_sheets
from station.importing.logs.sources import log_sheets
from station.importing.storing.cell_types import cell_types_of, note_on_no_cell_type, possible_characteristics
from station.importing.storing.labelling import TableOptions, prepare_table
from station.importing.storing.log import import_logs
from station.importing.storing.source import (
    FileReport,
    Source,
    Status,
    earlier_import,
    source_name,
)
from station.importing.storing.table import import_table
from station.importing.tables.results import ResultTable
from station.quality.batches.holds import hold_anomalous_batches
from station.quality.wording.phrases import listed
from station.store.imports import batches_of_import
from station.store.recipes import adopt_recipe, recipe_names, stored_recipe
from station.store.specifications import specification_named
from station.store.store import Store

_LONG_READ_BYTES = 20e6
Progress = Callable[[float], object]
"""Takes the share of the work that is done."""


@dataclass(frozen=True)
class ImportOptions:
    label_sources: LabelSources = field(default_factory=LabelSources)
    recipe: str | None = None
    """For logs, a recipe's file or name. For tables, a name for their series."""
    columns: str | None = None
    may_enter_decided_batches: bool = True
    """The page asks first. A command only warns."""
    cell_type: str | None = None
    """For the batches that have none yet."""

    @property
    def series(self) -> str | None:
        return self.recipe and Path(self.recipe).name.removesuffix(".toml")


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
    if options.cell_type:
        specification_named(store, options.cell_type)  # An unknown one is refused once, not for each file.
    reports: list[FileReport] = []

    for done, path in enumerate(paths):

        def advance(share_of_file: float, done: int = done) -> None:
            progress((done + share_of_file) / len(paths))

        try:
            source = Source.of(path, actor, uploaded=uploaded)
            source = replace(
                source,
                may_enter_decided_batches=options.may_enter_decided_batches,
                cell_type=options.cell_type,
            )
            reports += _import_file(store, source, options, advance)
        except InputError as error:
            reports.append(FileReport.refused(source_name(path, uploaded=uploaded), error))
        advance(1)
    held = hold_anomalous_batches(store) if any(report.tests for report in reports) else []
    absent = sorted(manifest.rows.keys() - set(map(manifest.key_of, paths))) if manifest else []
    return ImportReport(tuple(reports), tuple(held), tuple(absent))


def prepared_table(store: Store, sheets: Sequence[Sheet], path: Path, options: ImportOptions) -> ResultTable:
    """Columns that were stated for the logs beside it are not its own."""
    columns = (
        None
        if columns_are_a_tables(options.columns, possible_characteristics(store)) is False
        else options.columns
    )
    labels = options.label_sources.labels_of_table(path)
    return prepare_table(
        store, sheets, path, TableOptions(labels, columns, options.cell_type, options.series)
    )


def _import_file(
    store: Store, source: Source, options: ImportOptions, progress: Progress
) -> list[FileReport]:
    """A log that can't be read, beside others that can, has a report of its own."""
    if earlier := earlier_import(store, source):
        return [_with_unused_cell_type(store, source, earlier)]
    sheets = log_sheets(source.path)
    if holds_results(sheets, options.columns, possible_characteristics(store)):
        unused = _unused_limits(store, options.recipe) if options.recipe else []
        report = import_table(
            store, source, prepared_table(store, sheets, source.path, options), options.series
        )
        return [replace(report, warnings=[*report.warnings, *unused]) if report.tests else report]
    recipe = _recipe_for_logs(store, options.recipe) if options.recipe else None
    with ThreadPoolExecutor(1) as beside:
        if source.path.stat().st_size > _LONG_READ_BYTES:
            beside.submit(import_module, "analytics.pulse_fit")  # PyTorch takes about as long to load.
        read = logs_in_sheets(sheets, source.path, options.columns, progress)
    refused = [FileReport.refused(source.name, error) for error in read.refusals]
    return [import_logs(store, source, read, options.label_sources, recipe), *refused]


def _with_unused_cell_type(store: Store, source: Source, earlier: FileReport) -> FileReport:
    """A user who forgot the cell type may try the file again, and must not think that it is graded now."""
    if not source.cell_type or not (batches := batches_of_import(store, source.sha256)):
        return earlier
    cell_types_of(store, dict.fromkeys(batches, source.cell_type), source.path)
    known = cell_types_of(store, dict.fromkeys(batches), source.path)
    if not (untyped := [batch for batch in batches if not known[batch]]):
        return earlier
    return replace(earlier, warnings=[note_on_no_cell_type(untyped)])


def _unused_limits(store: Store, name_or_path: str) -> list[Note]:
    """A recipe's limits hold for its own pulse, fit and bench, of which a table says nothing."""
    if Path(name_or_path).is_file():
        recipe = load_recipe(name_or_path).recipe
    elif name_or_path in recipe_names(store):
        recipe = stored_recipe(store, name_or_path).recipe
    else:
        return []
    if not recipe.limits:
        return []
    text = (
        f"The limits of recipe {recipe.name} ({listed([METRICS[name].label for name in recipe.limits])}) did "
        "not grade this table: they hold only for tests that were made with that recipe. Put the limits "
        "in a specification, and give the batch that cell type."
    )
    return [Note("recipe_limits_unused", text)]


def _recipe_for_logs(store: Store, name_or_path: str) -> RecipeFile:
    """The newest version that QA has approved."""
    if not Path(name_or_path).is_file() and name_or_path not in shipped_recipes():
        try:
            return stored_recipe(store, name_or_path)
        except NotFoundError:
            pass
    return adopt_recipe(store, load_recipe(name_or_path))
