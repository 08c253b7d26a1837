"""Each cycler log of a file becomes a test of its pulse, a test of its capacity, or both."""

from collections.abc import Iterable, Mapping, Sequence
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
from station.core.specification import Specification
from station.core.verdict import Outcome, Reason, Recording, Verdict
from station.importing.label_sources import Labels, LabelSources, plain_name
from station.importing.logs.capacity import Capacity, capacity_of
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
from station.importing.storing.capacity import note_on, outcome_of, recipe_for_discharge, settings_of
from station.importing.storing.cell_types import CellTypes, assign_cell_types, cell_types_of
from station.importing.storing.placing import chosen_logs, labels_by_log
from station.importing.storing.source import FileReport, Source, Status, check_batches, earlier_import
from station.store.enrolment import purpose_of
from station.store.findings.search import search_for_findings
from station.store.imports import current_batch, discharges_of_batch, log_with_capacity, log_with_samples
from station.store.reading import known_spelling
from station.store.recipes import save_recipe
from station.store.samples import decode_samples, encode_samples
from station.store.store import Store
from station.store.writing import NewTest, Purpose, add_recordings, add_results, add_tests

_MOST_IDLE_NOTES = 10
_DATED_NOW = Note("dated_now", "It gives no sure date, so the test is dated now.")


@dataclass(frozen=True, eq=False)
class _Graded:
    log: Log
    source: Source
    test: NewTest
    recipe: RecipeFile
    settings: str
    outcome: Outcome
    notes: Sequence[Note]
    samples: bytes = b""
    recording: Recording | None = None
    """A capacity has none."""


def import_logs(
    store: Store, source: Source, read: FileLogs, sources: LabelSources, recipe: RecipeFile | None
) -> FileReport:
    """All the logs that have a pulse or a full discharge are stored, or none is."""
    of_file, logs = sources.labels_of_log(source.path), chosen_logs(read.logs, sources.place, source.path)
    picked, no_pulse = _pulses(store, logs, recipe, {})
    asked = recipe.recipe if recipe else None
    capacities = {log: capacity_of(log, asked, of_file.temperature_c) for log in logs}
    used = [log for log in logs if log in picked or (capacities[log].discharge and not _clashes(log, recipe))]
    idle = {log: error for log, error in no_pulse.items() if log not in used}
    if not used:
        refusal = FileReport.refused(
            source.name, read.refusals[0] if read.refusals else none_has_a_pulse(idle)
        )
        return replace(refusal, notes=[*_notes_on_discharges(idle, capacities), *refusal.notes])
    # A workbook's sheet of statistics has no pulse, and makes no second cell.
    several = logs if len(used) > 1 or peer_among(idle, used) else used
    is_alone = len(several) == 1 and not read.refusals
    labels = labels_by_log(several, of_file, sources.place, source.path, is_alone=is_alone)
    batch_of = {log: _batch_of(store, source, labels[log]) for log in used}
    cell_types = cell_types_of(store, dict.fromkeys(batch_of.values(), source.cell_type), source.path)
    if not recipe and any(cell_types.values()):  # Only now is it known whose recipes they get.
        picked, unlike = _pulses(
            store, list(picked), None, {log: cell_types[batch_of[log]] for log in picked}
        )
        if unlike:
            raise none_has_a_pulse(unlike)
    is_placed = not is_alone or len(logs) < len(read.logs)
    # Before the transaction, for which a running station's lanes wait.
    graded: list[_Graded] = []
    written: dict[str, RecipeFile] = {}
    for log in used:
        own = source.at(log.origin.place) if is_placed else source
        # The capacity comes first, so that in a log with no dates the pulse is the cell's newest test.
        if discharge := capacities[log].discharge:
            file = recipe_for_discharge(store, discharge, written.values(), cell_types[batch_of[log]])
            written[file.recipe.name] = file
            graded.append(_graded_capacity(store, own, log, capacities[log], file, recipe, labels[log]))
        if log in picked:
            graded.append(_graded_pulse(store, own, log, *picked[log], labels[log]))
    with store.db.transaction():
        known = {each: earlier_import(store, each.source) or _same_test(store, each) for each in graded}
        if not (new := [each for each in graded if known[each] is None]):
            return replace(next(filter(None, known.values())), file=source.name)
        outcomes, warnings = _store(store, source, new, cell_types)
    search_for_findings(store)

    by_log: dict[Log, list[Note]] = {}
    for each in new:
        added = [why for why in outcomes[each].reasons if why not in each.outcome.reasons]
        by_log.setdefault(each.log, []).extend(
            [*each.notes, *(Note(why.cause, why.message) for why in added)]
        )
    for log, own_notes in by_log.items():
        own_notes += [*capacities[log].notes, *log.notes]
    notes = [_summary(new), *notes_on_file(read, by_log, idle), *_notes_on_discharges(idle, capacities)]
    notes += _notes_on_other_conditions(store, new)
    if known_logs := len(used) - len(by_log):
        notes.append(Note("known_logs", f"Logs that the store already had: {known_logs:,}."))
    if elsewhere := len(read.logs) - len(logs):
        notes.append(Note("logs_elsewhere", f"Logs at other places: {elsewhere:,}."))
    return FileReport.imported(source, [outcomes[each] for each in new], notes, warnings)


def _summary(new: Sequence[_Graded]) -> Note:
    if (logs := len({each.log for each in new})) == 1:
        return Note("summary", f"Cell {new[0].test.cell_id}, batch {new[0].test.batch}.")
    cells, batches = (
        list(dict.fromkeys(getattr(each.test, name) for each in new)) for name in ("cell_id", "batch")
    )
    return Note("summary", f"Logs: {logs:,}. Cells: {listed(cells)}. Batches: {listed(batches)}.")


def _notes_on_discharges(idle: Iterable[Log], capacities: Mapping[Log, Capacity]) -> list[Note]:
    """Says why the logs that gave no test gave no capacity."""
    return [
        note.reworded(f"{log.origin.label}: {note}")
        for log in idle
        if capacities[log].discharge is None
        for note in capacities[log].notes
    ][:_MOST_IDLE_NOTES]


def _notes_on_other_conditions(store: Store, new: Sequence[_Graded]) -> list[Note]:
    """A limit on capacity holds for one current and one cut-off, and a wrong programme is easy to miss."""
    notes = []
    for batch in dict.fromkeys(each.test.batch for each in new if each.recording is None):
        if len(found := discharges_of_batch(store, batch)) > 1:
            text = (
                f"The capacities of batch {batch} do not compare: {'; '.join(found)}. Check the programmes."
            )
            notes.append(Note("discharges_differ", text))
    return notes


def _clashes(log: Log, asked: RecipeFile | None) -> bool:
    """True where the log has a pulse, but not the recipe's. The recipe may then be another cell type's."""
    if asked and asked.recipe.is_screen:
        return False
    try:
        first_pulse(log)
    except InputError:
        return False
    return True


def _pulses(
    store: Store,
    logs: Sequence[Log],
    asked: RecipeFile | None,
    cell_types: Mapping[Log, Specification | None],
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
            file = recipe_for_pulse(store, pulse, written.values(), cell_types.get(log))
            written[file.recipe.name] = file
            # QA may have changed which pulse counts in a recipe that began as ours.
            picked[log] = pulse_of_recipe(log, file.recipe) if file.recipe.version > 1 else pulse, file
        except InputError as error:
            idle[log] = error
    return picked, idle


def _graded_pulse(
    store: Store, source: Source, log: Log, pulse: Pulse, file: RecipeFile, labels: Labels
) -> _Graded:
    tested_at = labels.tested_at or log.date(pulse.end_sample)
    test = _new_test(store, source, labels, file.recipe, tested_at)
    _check_serial(test, file.recipe, source)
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
        notes.append(_DATED_NOW)
    return _Graded(log, source, test, file, file.recipe.settings, outcome, notes, samples, recording)


def _graded_capacity(
    store: Store,
    source: Source,
    log: Log,
    capacity: Capacity,
    file: RecipeFile,
    asked: RecipeFile | None,
    labels: Labels,
) -> _Graded:
    discharge, recipe = capacity.discharge, file.recipe
    assert discharge is not None
    tested_at = labels.tested_at or log.date(discharge.last_sample)
    test = _new_test(store, source, labels, recipe, tested_at)
    _check_serial(test, (asked or file).recipe, source)
    outcome = outcome_of(discharge, capacity.temperature_c, recipe)
    notes = [note_on(discharge, recipe)]
    notes += [Note(why.cause, why.message) for why in outcome.reasons if why.cause != "no_limits"]
    if tested_at is None:
        notes.append(_DATED_NOW)
    return _Graded(log, source, test, file, settings_of(recipe), outcome, notes)


def _store(
    store: Store, source: Source, graded: Sequence[_Graded], cell_types: CellTypes
) -> tuple[dict[_Graded, Outcome], list[Note]]:
    """Gives the outcomes as a specification or QA has left them, and the warnings about their batches."""
    store.claim(simulated=False)
    batches: dict[str, str] = {}
    for test in (each.test for each in graded):
        if batches.setdefault(test.cell_id.upper(), test.batch.upper()) != test.batch.upper():
            raise InputError(
                f"{source.path} puts cell {test.cell_id} in two batches. Give each cell its own id."
            )
    warnings = check_batches(store, {each.test.cell_id: each.test.batch for each in graded}, source)
    test_ids = dict(zip(graded, add_tests(store, [each.test for each in graded]), strict=True))
    add_recordings(store, {test_ids[each]: each.recording for each in graded if each.recording})
    warnings += assign_cell_types(store, source, [each.test for each in graded], cell_types)
    stored: dict[int, Outcome] = {}
    for name, last in {each.test.recipe: each for each in graded}.items():
        save_recipe(store, last.recipe)
        outcomes = {test_ids[each]: each.outcome for each in graded if each.test.recipe == name}
        stored |= add_results(store, outcomes, last.settings)
    return {each: stored[test_id] for each, test_id in test_ids.items()}, warnings


def _cell_of(store: Store, source: Source, labels: Labels) -> str:
    cell_id = labels.cell_id or plain_name(source.path.stem).strip()
    return known_spelling(store, "cell_id", cell_id) or cell_id


def _batch_of(store: Store, source: Source, labels: Labels) -> str:
    # A file's name may be one that every batch uses, so only a stated cell is taken for a known one.
    known_batch = current_batch(store, _cell_of(store, source, labels)) if labels.cell_id else None
    batch = labels.batch or known_batch or source.folder
    if not batch:
        raise InputError(
            f"{source.path} has no batch. Give one, or a file-name pattern or manifest that does."
        )
    return known_spelling(store, "batch", batch) or batch


def _new_test(
    store: Store, source: Source, labels: Labels, recipe: Recipe, tested_at: datetime | None
) -> NewTest:
    cell_id, batch = _cell_of(store, source, labels), _batch_of(store, source, labels)
    # A cycler's file names can be longer than any serial.
    for what, label in (("cell", labels.cell_id), ("batch", batch), ("channel", labels.channel)):
        check_label(label or "", what, source.path)
    return NewTest(
        cell_id,
        batch,
        recipe.name,
        recipe.version,
        source.importer,
        channel=labels.channel,
        supplier=labels.supplier,
        purpose=purpose_of(store, cell_id),
        tested_at=tested_at or datetime.now(UTC),
        source="log",
        source_file=source.name,
        source_sha256=source.sha256,
    )


def _check_serial(test: NewTest, recipe: Recipe, source: Source) -> None:
    if test.purpose is Purpose.PRODUCTION and not recipe.takes_serial(test.cell_id):
        raise InputError(
            f"{source.path}: cell {test.cell_id} does not match the serial pattern of recipe "
            f"{recipe.name}. Give the cell's serial, or another recipe."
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


def _same_test(store: Store, graded: _Graded) -> FileReport | None:
    """The log has grown since, or was saved again in another form."""
    cell_id = graded.test.cell_id
    if graded.recording:
        what, code, file = "pulse", "known_pulse", log_with_samples(store, cell_id, graded.samples)
    else:
        capacity_ah = graded.outcome.values["capacity_ah"]
        what, code, file = "discharge", "known_discharge", log_with_capacity(store, cell_id, capacity_ah)
    if file is None:
        return None
    note = Note(code, f"This {what} of cell {cell_id} came in from {file}.")
    return FileReport(graded.source.name, Status.KNOWN, [note])
