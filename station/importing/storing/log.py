"""Each cycler log of a file becomes one test."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime

from analytics.pulses.finding import DOUBTS, Pulse
from station.core.doubts import doubted_labels
from station.core.errors import InputError
from station.core.grading import fit_and_grade
from station.core.labels import check_label
from station.core.notes import Note
from station.core.recipe.files import RecipeFile
from station.core.recipe.model import Recipe
from station.core.verdict import Outcome, Reason, Recording, Verdict
from station.importing.label_sources import Labels, LabelSources, plain_name
from station.importing.logs.graded_pulse import first_pulse, pulse_of_recipe
from station.importing.logs.log import Log
from station.importing.logs.places import FileLogs, listed
from station.importing.logs.reasons import (
    none_has_a_pulse,
    notes_on_file,
    notes_on_missing_values,
    peer_among,
)
from station.importing.recipes import recipe_for_pulse
from station.importing.storing.placing import chosen_logs, labels_by_log
from station.importing.storing.source import FileReport, Source, Status, check_batches, earlier_import
from station.store.enrolment import purpose_of
from station.store.findings.search import search_for_findings
from station.store.imports import current_batch, log_with_samples
from station.store.reading import known_spelling
from station.store.recipes import save_recipe
from station.store.samples import decode_samples, encode_samples
from station.store.store import Store
from station.store.writing import NewTest, Purpose, add_recordings, add_results, add_tests


@dataclass(frozen=True, eq=False)
class _Graded:
    log: Log
    source: Source
    test: NewTest
    recipe: RecipeFile
    samples: bytes
    recording: Recording
    outcome: Outcome
    notes: Sequence[Note]


def import_logs(
    store: Store, source: Source, read: FileLogs, sources: LabelSources, recipe: RecipeFile | None
) -> FileReport:
    """All the logs that have a pulse are stored, or none is."""
    of_file, logs = sources.labels_of_log(source.path), chosen_logs(read.logs, sources.place, source.path)
    picked, idle = _pulses(store, logs, recipe)
    if not picked:
        raise read.refusals[0] if read.refusals else none_has_a_pulse(idle)
    # A workbook's sheet of statistics has no pulse, and makes no second cell.
    several = logs if len(picked) > 1 or peer_among(idle, picked) else list(picked)
    is_alone = len(several) == 1 and not read.refusals
    labels = labels_by_log(several, of_file, sources.place, source.path, is_alone=is_alone)
    is_placed = not is_alone or len(logs) < len(read.logs)
    # Before the transaction, for which a running station's lanes wait.
    graded = [
        _graded(store, source.at(log.origin.place) if is_placed else source, log, *picked[log], labels[log])
        for log in picked
    ]
    with store.db.transaction():
        known = {each: earlier_import(store, each.source) or _same_pulse(store, each) for each in graded}
        if not (new := [each for each in graded if known[each] is None]):
            return replace(next(filter(None, known.values())), file=source.name)
        warnings = _store(store, source, new)
    search_for_findings(store)

    notes = notes_on_file(read, {each.log: each.notes for each in new}, idle)
    if len(new) > 1:
        cells, batches = (
            list(dict.fromkeys(getattr(each.test, name) for each in new)) for name in ("cell_id", "batch")
        )
        notes.insert(
            0, Note("summary", f"Logs: {len(new):,}. Cells: {listed(cells)}. Batches: {listed(batches)}.")
        )
    else:
        notes.insert(0, Note("summary", f"Cell {new[0].test.cell_id}, batch {new[0].test.batch}."))
    if known_logs := len(graded) - len(new):
        notes.append(Note("known_logs", f"Logs that the store already had: {known_logs:,}."))
    if elsewhere := len(read.logs) - len(logs):
        notes.append(Note("logs_elsewhere", f"Logs at other places: {elsewhere:,}."))
    return FileReport.imported(source, [each.outcome for each in new], notes, warnings)


def _pulses(
    store: Store, logs: Sequence[Log], asked: RecipeFile | None
) -> tuple[dict[Log, tuple[Pulse, RecipeFile]], dict[Log, InputError]]:
    picked: dict[Log, tuple[Pulse, RecipeFile]] = {}
    idle: dict[Log, InputError] = {}
    written: dict[str, RecipeFile] = {}
    for log in logs:
        try:
            if asked:
                picked[log] = pulse_of_recipe(log, asked.recipe), asked
                continue
            pulse = first_pulse(log)
            file = recipe_for_pulse(store, pulse, written.values())
            written[file.recipe.name] = file
            # QA may have changed which pulse counts in a recipe that began as ours.
            picked[log] = pulse_of_recipe(log, file.recipe) if file.recipe.version > 1 else pulse, file
        except InputError as error:
            idle[log] = error
    return picked, idle


def _graded(
    store: Store, source: Source, log: Log, pulse: Pulse, file: RecipeFile, labels: Labels
) -> _Graded:
    tested_at = labels.tested_at or log.date(pulse.end_sample)
    test = _new_test(store, source, labels, file, tested_at)
    samples = encode_samples(pulse.trace.time_s, pulse.trace.voltage_v)
    temperature_c = labels.over(Labels(temperature_c=log.temperature_c(pulse.end_sample))).temperature_c
    recording = _recording(pulse, samples, temperature_c, file.recipe)
    (outcome,) = fit_and_grade([recording], file.recipe, simulated=False)

    notes = [Note("pulse_chosen", f"Recipe {file.recipe.name}, pulse ending at {pulse.end_s:.1f} s.")]
    notes += [Note(why.cause, why.message) for why in outcome.reasons if why.cause != "no_limits"]
    if outcome.verdict is not Verdict.RETEST:
        notes += notes_on_missing_values([pulse])
        if doubted := doubted_labels(outcome):
            text = f"In doubt, so not counted: {doubted} ({', '.join(outcome.flags).replace('_', ' ')})."
            notes.append(Note("values_in_doubt", text))
    if tested_at is None:
        notes.append(Note("dated_now", "It gives no sure date, so the test is dated now."))
    return _Graded(log, source, test, file, samples, recording, outcome, [*notes, *log.notes])


def _store(store: Store, source: Source, graded: Sequence[_Graded]) -> list[Note]:
    """Gives the warnings about their batches."""
    store.claim(simulated=False)
    batches: dict[str, str] = {}
    for test in (each.test for each in graded):
        if batches.setdefault(test.cell_id.upper(), test.batch.upper()) != test.batch.upper():
            raise InputError(
                f"{source.path} puts cell {test.cell_id} in two batches. Give each cell its own id."
            )
    warnings = check_batches(store, {each.test.cell_id: each.test.batch for each in graded}, source)
    test_ids = dict(zip(graded, add_tests(store, [each.test for each in graded]), strict=True))
    add_recordings(store, {test_ids[each]: each.recording for each in graded})
    for name, file in {each.recipe.recipe.name: each.recipe for each in graded}.items():
        save_recipe(store, file)
        outcomes = {test_ids[each]: each.outcome for each in graded if each.test.recipe == name}
        add_results(store, outcomes, file.recipe.settings)
    return warnings


def _new_test(
    store: Store, source: Source, labels: Labels, recipe_file: RecipeFile, tested_at: datetime | None
) -> NewTest:
    cell_id = labels.cell_id or plain_name(source.path.stem).strip()
    cell_id = known_spelling(store, "cell_id", cell_id) or cell_id
    # A file's name may be one that every batch uses, so only a stated cell is taken for a known one.
    known_batch = current_batch(store, cell_id) if labels.cell_id else None
    batch = labels.batch or known_batch or source.folder
    if not batch:
        raise InputError(
            f"{source.path} has no batch. Give one, or a file-name pattern or manifest that does."
        )
    batch = known_spelling(store, "batch", batch) or batch
    # A cycler's file names can be longer than any serial.
    for what, label in (("cell", labels.cell_id), ("batch", batch), ("channel", labels.channel)):
        check_label(label or "", what, source.path)
    purpose = purpose_of(store, cell_id)
    if purpose is Purpose.PRODUCTION and not recipe_file.recipe.takes_serial(cell_id):
        raise InputError(
            f"{source.path}: cell {cell_id} does not match the serial pattern of recipe "
            f"{recipe_file.recipe.name}. Give the cell's serial, or another recipe."
        )
    return NewTest(
        cell_id,
        batch,
        recipe_file.recipe.name,
        recipe_file.recipe.version,
        source.importer,
        channel=labels.channel,
        supplier=labels.supplier,
        purpose=purpose,
        tested_at=tested_at or datetime.now(UTC),
        source="log",
        source_file=source.name,
        source_sha256=source.sha256,
    )


def _recording(pulse: Pulse, samples: bytes, temperature_c: float | None, recipe: Recipe) -> Recording:
    """With the samples as the store rounds them, so that a refit meets the same numbers."""
    time_s, voltage_v = decode_samples(samples)
    ocv_v, least_v = pulse.trace.ocv_v, recipe.cell.min_voltage_v
    dead: tuple[Reason, ...] = ()
    if ocv_v < least_v and "no_rest_before" not in pulse.flags:
        dead = (Reason("ocv_v_low", f"OCV is low: {ocv_v:.3f} V, below the cell's rated {least_v:g} V."),)
    return Recording(
        trace=replace(pulse.trace, time_s=time_s, voltage_v=voltage_v),
        faults=tuple(Reason(flag, DOUBTS[flag]) for flag in pulse.flags),
        defects=dead,
        ocv_v=ocv_v if dead else None,
        temperature_c=temperature_c,
        pulsed=True,
    )


def _same_pulse(store: Store, graded: _Graded) -> FileReport | None:
    """The log has grown since, or was saved again in another form."""
    cell_id = graded.test.cell_id
    if (file := log_with_samples(store, cell_id, graded.samples)) is None:
        return None
    note = Note("known_pulse", f"This pulse of cell {cell_id} came in from {file}.")
    return FileReport(graded.source.name, Status.KNOWN, [note])
