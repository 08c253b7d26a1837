"""Readings that a person or an MES gives for one cell become one test, which the specification grades."""

import hashlib
import re
import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from analytics.metrics import THERMAL_METRICS
from station.core.actor import Actor
from station.core.errors import ConflictError, InputError, NotAllowedError, NotFoundError
from station.core.labels import check_label
from station.core.language.phrases import in_other_languages, say, sentences
from station.core.recipe.files import RecipeFile
from station.core.recipe.model import NO_PULSE, Recipe
from station.core.recipe.serials import check_serial
from station.core.specification import Characteristic, Reading, Specification
from station.core.verdict import Outcome, Reason, Verdict
from station.importing.recipes import recipe_for_table
from station.store.audit import log_decision
from station.store.bench_tests import requested_test_id
from station.store.cells import batch_of, cell_in, printed_serial, recipes_of_batch
from station.store.decisions import VoidTest
from station.store.enrolment import purpose_of
from station.store.findings.search import search_for_findings
from station.store.reading import Record, cell_history, known_spelling, standing_record
from station.store.recipes import save_recipe, stored_recipe
from station.store.space import check_space
from station.store.specifications import specification_of
from station.store.store import Store
from station.store.voids import void_tests
from station.store.writing import NewTest, Purpose, add_results, add_tests

Readings = Mapping[str, float | Sequence[str]]
"""By characteristic. A built-in metric is in SI. An attribute lists its defects, or none if it is fine."""

_DAMAGE = "damage"
_TAKEN_BACK = "Taken back at the station, straight after it was entered."


class ImplausibleError(ConflictError):
    """The number is so far from its limits that it is stored only once it is confirmed."""


@dataclass(frozen=True)
class Recorded:
    record: Record
    is_new: bool
    """False where the request had been seen before, and so stored nothing."""


def is_read_by_hand(characteristic: Characteristic) -> bool:
    return characteristic.name not in THERMAL_METRICS


def record_readings(
    store: Store,
    actor: Actor,
    cell_id: str,
    batch: str,
    readings: Readings,
    *,
    request_id: str | None = None,
    is_confirmed: bool = False,
) -> Recorded:
    """Stores all of the readings, or only their defects. A cell with a valid test stays in its batch."""
    if store.read_only:
        raise NotAllowedError(f"{store.folder} is a published copy. Send readings to the station itself.")
    try:
        return _record(store, actor, cell_id, batch, readings, request_id, is_confirmed=is_confirmed)
    except InputError as refusal:
        if defects := _keep_defects(store, actor, cell_id, batch, readings, request_id):
            kept = f"Only the damage was stored ({', '.join(defects)}), so the cell must not be tested."
            raise type(refusal)(f"{refusal} {kept}") from refusal
        raise


def record_damage(store: Store, name: str, cell_id: str, batch: str, words: str) -> None:
    """Stores damage that no specification lists. It fails the cell, and counts under the batch's own plan."""
    reason = Reason(f"{_DAMAGE}_defect", f"It is damaged: {words}.")
    with store.db.transaction():
        file = recipe_for_table(store, "by-hand")
        test = NewTest(cell_id, batch, file.recipe.name, file.recipe.version, name, source="hand")
        _store(store, file, test, Outcome(Verdict.FAIL, (reason,), readings={_DAMAGE: (words,)}))
    search_for_findings(store)


def _store(store: Store, file: RecipeFile, test: NewTest, outcome: Outcome) -> int:
    check_space(store)
    store.claim(simulated=store.simulated)  # A folder that is not marked as simulated is now real.
    save_recipe(store, file)
    (test_id,) = add_tests(store, [replace(test, purpose=purpose_of(store, test.cell_id))])
    add_results(store, {test_id: outcome}, NO_PULSE)
    return test_id


def _keep_defects(
    store: Store, actor: Actor, cell_id: str, batch: str, readings: Readings, request_id: str | None
) -> list[str]:
    """Stores the listed defects among readings that were refused, and gives them."""
    with suppress(InputError):  # The serial or the batch is at fault, as the first refusal says.
        cell_id, batch = cell_and_batch(store, cell_id, batch)
        defects = {
            name: found
            for name, each in required_specification(store, batch).characteristics.items()
            if (found := _defects_in(each, readings.get(name)))
        }
        if defects:
            # The request's own id stays free for the mended readings, and a repeat stores nothing.
            digest = hashlib.sha256(ascii((request_id, cell_id.upper(), defects)).encode()).hexdigest()
            own_id = f"defects-{digest[:24]}" if request_id else None
            _record(store, actor, cell_id, batch, defects, own_id, is_confirmed=False)
        return [defect for found in defects.values() for defect in found]
    return []


def _defects_in(characteristic: Characteristic, given: object) -> tuple[str, ...]:
    texts = given if isinstance(given, list | tuple) else [given]
    named = (characteristic.defect_named(text) for text in texts if isinstance(text, str))
    return tuple(dict.fromkeys(filter(None, named)))


def _record(
    store: Store,
    actor: Actor,
    cell_id: str,
    batch: str,
    readings: Readings,
    request_id: str | None,
    *,
    is_confirmed: bool,
) -> Recorded:
    if request_id is not None:
        check_label(request_id, "request id")
    with store.db.transaction():
        cell_id, batch = cell_and_batch(store, cell_id, batch)
        if request_id and (test_id := requested_test_id(store, request_id, "hand")) is not None:
            return Recorded(_repeated(store, test_id, cell_id, readings), is_new=False)
        specification = required_specification(store, batch)
        checked = _checked(specification, readings, is_confirmed=is_confirmed)
        file = recipe_for_table(store, f"by-hand-{specification.name}")
        recipe, purpose = file.recipe, purpose_of(store, cell_id)
        if purpose is Purpose.PRODUCTION:
            _check_serial(store, cell_id, batch)
            _refuse_endless_tries(store, cell_id, [specification.characteristics[n] for n in checked], recipe)
        test = NewTest(
            cell_id, batch, recipe.name, recipe.version, actor.name, source="hand", request_id=request_id
        )
        test_id = _store(store, file, test, _outcome(specification, checked))
    return Recorded(standing_record(store, test_id), is_new=True)


def take_back(store: Store, name: str, test_id: int) -> None:
    """Voids a slip, on record. Only QA can void a FAIL, so that no failure disappears unseen."""
    with store.db.transaction():
        test = standing_record(store, test_id)
        if test.is_voided:
            return
        if test.outcome.verdict is Verdict.FAIL:
            raise ConflictError(
                say(
                    "Only QA can take back a FAIL. Set {cell} aside, and ask QA to void test {test}.",
                    cell=test.cell_id,
                    test=test_id,
                )
            )
        log_decision(store, name, VoidTest(test.cell_id, test_id), _TAKEN_BACK)
        void_tests(store, name, [test_id], _TAKEN_BACK)


def cell_and_batch(store: Store, serial: str, batch: str) -> tuple[str, str]:
    """Gives the cell that a serial means in this batch, and the batch that its readings would join."""
    check_label(serial, "serial")
    check_label(batch, "batch")
    cell_id = cell_in(store, serial, batch)
    return cell_id, batch_of(store, cell_id) or known_spelling(store, "batch", batch) or batch


def required_specification(store: Store, batch: str) -> Specification:
    if specification := specification_of(store, batch):
        return specification
    raise ConflictError(
        say("Batch {batch} has no specification to grade a reading. Ask QA for its cell type.", batch=batch)
    )


def readable(specification: Specification, name: str) -> Characteristic:
    """Gives the characteristic, or refuses one that the specification lacks or that needs a pulse."""
    able = {key: each for key, each in specification.characteristics.items() if is_read_by_hand(each)}
    if name not in able:
        told = say("Cell type {type} has no reading {name} by hand.", type=specification.name, name=name)
        raise InputError(in_other_languages(f"{told} It takes {', '.join(able) or 'none'}.", told))
    return able[name]


def _checked(specification: Specification, readings: Readings, *, is_confirmed: bool) -> dict[str, Reading]:
    if not readings:
        raise InputError("There are no readings. Give at least one.")
    checked = {name: _reading(readable(specification, name), given) for name, given in readings.items()}
    for name, reading in checked.items():
        characteristic = specification.characteristics[name]
        if not (is_confirmed or isinstance(reading, tuple) or characteristic.is_plausible(reading)):
            raise ImplausibleError(
                f"{name} would be {characteristic.show(reading)}, far from its limits of "
                f"{characteristic.limits_in_words}, so it was not stored. Check the number and its unit. "
                "If it is right, send it again with `confirm`."
            )
    return checked


def _reading(characteristic: Characteristic, given: object) -> Reading:
    name, known = characteristic.name, ", ".join(characteristic.defects or ())
    if not characteristic.is_attribute:
        if (
            isinstance(given, bool)
            or not isinstance(given, int | float)
            or not abs(given) <= sys.float_info.max
        ):
            raise InputError(f"{name} takes one finite number. Leave it out if it was not measured.")
        _refuse_an_impossible_pass(characteristic, float(given))
        return float(given)
    if not isinstance(given, list | tuple) or not all(isinstance(text, str) for text in given):
        raise InputError(f"{name} takes a list of defects from: {known}. An empty list means fine.")
    if unknown := [text for text in given if characteristic.defect_named(text) is None]:
        raise InputError(f"{name} has no defect {unknown[0]!r}. Choose from: {known}.")
    return _defects_in(characteristic, given)


def _refuse_an_impossible_pass(characteristic: Characteristic, value: float) -> None:
    """Zero or less meets any upper limit, so no confirmation may let it pass."""
    # A dead or reversed cell does read 0 V or less, and that reading must be kept.
    if value > 0 or characteristic.breach(value) or characteristic.name == "ocv_v":
        return
    refusal = say(
        "{name} can't be {value}, so it was not stored. Measure again.",
        name=characteristic.label,
        value=characteristic.show(value),
    )
    if characteristic.is_built_in:
        raise InputError(refusal)
    if not characteristic.is_plausible(value):
        mend = say("If it can be 0 or less, ask QA for a lower limit in the specification, such as min = 0.")
        raise InputError(sentences(refusal, mend))


def _outcome(specification: Specification, readings: Mapping[str, Reading]) -> Outcome:
    values = {
        name: value
        for name, value in readings.items()
        if specification.characteristics[name].is_built_in and not isinstance(value, tuple)
    }
    own = {name: reading for name, reading in readings.items() if name not in values}
    return Outcome(Verdict.UNGRADED, values=values, readings=own)


def _repeated(store: Store, test_id: int, cell_id: str, readings: Readings) -> Record:
    """Other readings under a used id would be lost without a word, so they are refused."""
    record = standing_record(store, test_id)
    stored = {**record.outcome.values, **record.outcome.readings}
    # A void leaves no readings to compare.
    is_same = record.is_voided or _comparable(stored) == _comparable(readings)
    if record.cell_id.upper() != cell_id.upper() or not is_same:
        raise ConflictError(
            f"That request id was used for other readings, of {record.cell_id}. Use a new one."
        )
    return record


def _comparable(readings: Readings) -> dict[str, object]:
    """A defect is stored as the specification spells it, so only its letters and digits are compared."""
    return {
        name: {re.sub(r"[\W_]", "", str(each).casefold()) for each in given}
        if isinstance(given, Sequence)
        else given
        for name, given in readings.items()
    }


def _check_serial(store: Store, cell_id: str, batch: str) -> None:
    for name in recipes_of_batch(store, batch):
        with suppress(NotFoundError):  # A batch may be received for a recipe that no station has stored yet.
            check_serial(printed_serial(store, cell_id), stored_recipe(store, name).recipe)


def _refuse_endless_tries(
    store: Store, cell_id: str, characteristics: Sequence[Characteristic], recipe: Recipe
) -> None:
    """Limits retests, so that a bad cell can't be measured until it passes. A defect is always taken."""
    history = [each for each in cell_history(store, cell_id) if each.source == "hand"]
    causes = [why.cause for test in history for why in test.outcome.reasons]
    for each in characteristics:
        count = causes.count(f"{each.name}_low") + causes.count(f"{each.name}_high")
        if count > recipe.retest.max_retests:
            raise ConflictError(
                say(
                    "{cell} has failed {name} {count} times. Set it aside for QA.",
                    cell=cell_id,
                    name=each.label,
                    count=count,
                )
            )
