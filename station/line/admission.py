"""Whether a cell may be tested. Every request passes here, from a scanner, the API or `simulate`."""

import math
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta

from station.core.errors import ConflictError, InputError
from station.core.labels import check_label
from station.core.recipe.model import Recipe
from station.line.dispatcher import Dispatcher
from station.line.result_writer import check_space
from station.line.state import Request
from station.store.enrolment import purpose_of
from station.store.reading import Record, cell_history, known_spelling
from station.store.store import Store
from station.store.writing import Purpose


@dataclass(frozen=True)
class Past:
    last: Record | None
    tries: int


def admit(
    store: Store, dispatcher: Dispatcher, request: Request, recipe: Recipe, clock_speed: float
) -> tuple[Request, Past]:
    """Gives the request as the store knows its cell and batch, or refuses it."""
    cell_id = known_spelling(store, "cell_id", request.cell_id) or request.cell_id
    batch = known_spelling(store, "batch", request.batch) or request.batch
    purpose = purpose_of(store, cell_id)
    _check_serial(cell_id, recipe, purpose)
    check_label(batch, "batch")
    # In this order, a test that ends just now is seen either by the dispatcher or in the store.
    dispatcher.refuse_if_under_way(cell_id)
    past = check_retest(store, cell_id, purpose, recipe, clock_speed)
    check_space(store)
    return replace(request, cell_id=cell_id, batch=past.last.batch if past.last else batch), past


def _check_serial(serial: str, recipe: Recipe, purpose: Purpose) -> None:
    check_label(serial, "serial")
    pattern = recipe.serial_pattern
    if pattern and purpose is Purpose.PRODUCTION and not recipe.takes_serial(serial):
        raise InputError(
            f"{serial} is no {recipe.name} serial (pattern {pattern.pattern}). "
            "Check the cell type, and the scanner's keyboard layout."
        )


def check_retest(store: Store, cell_id: str, purpose: Purpose, recipe: Recipe, clock_speed: float) -> Past:
    """So that no cell is tested until it passes.

    A try is a test that pulsed the cell or gave it a verdict. Failing to make contact is none.
    """
    history = cell_history(store, cell_id) if known_spelling(store, "cell_id", cell_id) else []
    if not history:
        return Past(None, 0)
    now, rules = datetime.now(UTC), recipe.retest
    (recent,) = store.db.rows(
        # A test with no recording was interrupted, perhaps in its pulse.
        "SELECT count(*) FILTER (pulsed IS NOT FALSE OR verdict <> 'RETEST') AS tries, "
        "max(stored_at) FILTER (pulsed IS NOT FALSE) AS pulsed_at "
        "FROM records LEFT JOIN (SELECT test_id, pulsed FROM recordings) USING (test_id) "
        "WHERE cell_id = ? AND kind = 'first' AND source = 'bench' AND tested_at > ?",
        cell_id,
        now - timedelta(days=rules.counted_days),
    )
    past = Past(history[-1], recent["tries"])
    before = f"{cell_id} was {history[-1].outcome.verdict}"
    if purpose is Purpose.PRODUCTION and past.tries > rules.max_retests:
        raise ConflictError(f"{before}, and has had all {past.tries} of its tests. Set it aside for QA.")
    if recent["pulsed_at"]:
        wait_s = rules.rest_s / clock_speed - (now - recent["pulsed_at"]).total_seconds()
        if wait_s > 0:
            raise ConflictError(f"{before}, and must rest. Scan it again in {math.ceil(wait_s)} s.")
    return past
