"""A cell with no valid test may change batch, but not without the operator knowing."""

from collections.abc import Sequence

from station.core.language.phrases import say, sentences
from station.line.dispatcher import LineView
from station.line.operator.replies import warning_of_hold
from station.line.state import Request
from station.store.audit import batch_state
from station.store.cells import batch_of, last_batch_of, place_of
from station.store.store import Store


def batches_left_by(store: Store, view: LineView, request: Request) -> list[str]:
    """Gives the other batches that the cell is in: that of its dropped scan first, then the stored one."""
    cell_id = request.cell_id
    known = [each.batch for each in view.dropped if each.cell_id.upper() == cell_id.upper()]
    if stored := last_batch_of(store, cell_id):
        known.append(stored)
    if not known and (place := place_of(store, cell_id)):
        known.append(place.batch)
    others = [batch for batch in known if batch.upper() != request.batch.upper()]
    return others if others and batch_of(store, cell_id) is None else []


def doubt_of_move(store: Store, request: Request, left: Sequence[str], *, is_named: bool) -> str | None:
    """`is_named` is for a cell whose own id was scanned or typed, not a key or a button."""
    holds = {batch: warning_of_hold(batch, batch_state(store, batch)) for batch in left}
    before = next((batch for batch in left if holds[batch]), None)
    if before is None and left and is_named and place_of(store, request.cell_id):
        before = left[0]
    if before is None:
        return None
    question = say(
        "{cell} is of batch {before}, so nothing was started. "
        "If it really belongs to {batch}, scan it or press the key again.",
        cell=request.cell_id,
        before=before,
        batch=request.batch,
    )
    return sentences(holds[before], question)
