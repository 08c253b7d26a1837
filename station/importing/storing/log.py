"""One cycler log becomes one test."""

from dataclasses import replace
from datetime import UTC, datetime

from analytics.pulses.finding import DOUBTS, Pulse
from station.core.doubts import doubted_labels
from station.core.errors import InputError
from station.core.grading import fit_and_grade
from station.core.labels import check_label
from station.core.recipe.files import RecipeFile
from station.core.recipe.model import Recipe
from station.core.verdict import Reason, Recording, Verdict
from station.importing.label_sources import Labels, plain_name
from station.importing.logs.graded_pulse import first_pulse, pulse_of_recipe
from station.importing.logs.log import Log
from station.importing.recipes import recipe_for_pulse
from station.importing.storing.source import FileReport, Source, Status, check_batches, earlier_import
from station.store.enrolment import purpose_of
from station.store.reading import known_spelling
from station.store.recipes import save_recipe
from station.store.samples import decode_samples, encode_samples
from station.store.store import Store
from station.store.writing import NewTest, Purpose, add_recordings, add_results, add_tests


def import_log(
    store: Store, source: Source, log: Log, labels: Labels, recipe_file: RecipeFile | None
) -> FileReport:
    path = source.path
    if log.cells > 1:
        raise InputError(f"{path} holds the logs of {log.cells} cells or channels. Export one file a cell.")
    if recipe_file is None:
        pulse = first_pulse(log, path)
        recipe_file = recipe_for_pulse(store, pulse)
        # QA may have changed which pulse counts in a recipe that began as ours.
        if recipe_file.recipe.version > 1:
            pulse = pulse_of_recipe(log, recipe_file.recipe, path)
    else:
        pulse = pulse_of_recipe(log, recipe_file.recipe, path)
    recipe = recipe_file.recipe

    tested_at = labels.tested_at or log.date(pulse.end_sample)
    test = _new_test(store, source, labels, recipe_file, tested_at)
    samples = encode_samples(pulse.trace.time_s, pulse.trace.voltage_v)
    temperature_c = labels.over(Labels(temperature_c=log.temperature_c(pulse.end_sample))).temperature_c
    recording = _recording(pulse, samples, temperature_c, recipe)
    # Before the transaction, for which a running station's lanes wait.
    (outcome,) = fit_and_grade([recording], recipe, simulated=False)

    with store.db.transaction():
        if known := earlier_import(store, source) or _same_pulse(store, source, test.cell_id, samples):
            return known
        store.claim(simulated=False)
        check_batches(store, {test.cell_id: test.batch}, source)
        save_recipe(store, recipe_file)
        (test_id,) = add_tests(store, [test])
        add_recordings(store, {test_id: recording})
        add_results(store, {test_id: outcome}, recipe.settings)

    notes = [
        f"Cell {test.cell_id}, batch {test.batch}, recipe {recipe.name}, pulse ending at {pulse.end_s:.1f} s."
    ]
    notes += [reason.message for reason in outcome.reasons if reason.cause != "no_limits"]
    if outcome.verdict is not Verdict.RETEST and (doubted := doubted_labels(outcome)):
        notes.append(f"In doubt, so not counted: {doubted} ({', '.join(outcome.flags).replace('_', ' ')}).")
    if tested_at is None:
        notes.append("It gives no sure date, so the test is dated now.")
    return FileReport.imported(source, [outcome], [*notes, *log.notes])


def _new_test(
    store: Store, source: Source, labels: Labels, recipe_file: RecipeFile, tested_at: datetime | None
) -> NewTest:
    cell_id = labels.cell_id or plain_name(source.path.stem).strip()
    cell_id = known_spelling(store, "cell_id", cell_id) or cell_id
    # A file's name may be one that every batch uses, so only a stated cell is taken for a known one.
    known_batch = store.db.value(
        "SELECT batch FROM current_cells WHERE cell_id = ?", labels.cell_id and cell_id
    )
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


def _same_pulse(store: Store, source: Source, cell_id: str, samples: bytes) -> FileReport | None:
    """The log has grown since, or was saved again in another form."""
    tests = store.db.rows(
        "SELECT test_id, source_file FROM tests WHERE cell_id = ? AND source = 'log'", cell_id
    )
    for test in tests:
        if store.db.value("SELECT samples FROM recordings WHERE test_id = ?", test["test_id"]) == samples:
            message = f"This pulse of cell {cell_id} came in from {test['source_file']}."
            return FileReport(source.name, Status.KNOWN, message)
    return None
