"""What the console answers to a batch's label and to a cell.

`ui/operator/banner.js` knows by "load it into channel" and "waits for" when an answer is out of date.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from station.line.dispatcher import LineView
from station.line.line import Accepted
from station.line.operator.open_batch import Choice
from station.line.state import Progress
from station.quality.deliveries.samples import Sample
from station.quality.deliveries.suppliers import sample_of_batch
from station.store.audit import BatchState, batch_state
from station.store.cells import place_of, printed_serial
from station.store.deliveries import has_deliveries, is_unlisted
from station.store.reading import known_spelling
from station.store.store import Store


@dataclass(frozen=True)
class ScanReply:
    level: Literal["ok", "warning", "refused"]
    message: str


def about_batch(store: Store, choice: Choice, recipe_before: str, offered: Sequence[str]) -> ScanReply:
    changed = f"The recipe is now {choice.recipe}. " if choice.recipe != recipe_before else ""
    if choice.batch is None:
        return ScanReply("ok", f"The recipe is {choice.recipe}. Scan a batch label.")
    state = batch_state(store, choice.batch)
    if held := _held(choice.batch, state):
        return ScanReply("warning", changed + held)
    recipe = f", for {choice.recipe}" if len(offered) > 1 and not changed else ""
    sample, order = sample_of_batch(store, choice.batch), "Scan its cells."
    if sample and _concerns(sample, choice.recipe) and not state.is_decided:
        order = news_of(sample) or f"Scan its sample: {sample.tested:,} of {sample.plan.n:,} are tested."
    # Where lots are booked in, an unknown label is likely a slip.
    if is_unknown := not known_spelling(store, "batch", choice.batch) and has_deliveries(store):
        order = "It is new, and was not received: check the label before you scan its cells."
    return ScanReply(
        "warning" if changed or is_unknown else "ok",
        f"{changed}Batch {choice.batch} is open{recipe}. {order}",
    )


def _concerns(sample: Sample, recipe: str | None) -> bool:
    """A screen goes on through the whole batch, however far the pulsed sample has come."""
    return sample.recipe in (None, recipe) or sample.progress == "lost"


def news_of(sample: Sample) -> str:
    if sample.progress == "lost":
        return f"The lot can no longer pass: {sample.failed:,} failed. Tell QA before you test more."
    return "" if sample.progress == "open" else "The sample is complete. Tell QA."


def about_cell(store: Store, accepted: Accepted, view: LineView, batch: str, recipe: str) -> ScanReply:
    """`batch` and `recipe` are those that the operator would expect."""
    request, past, warnings = accepted.progress.request, accepted.past, []
    if past and past.failed:
        warnings.append(
            f"It has failed its {'screen' if past.failed.screen else 'pulse test'}, and stays a FAIL."
        )
    elif past and past.last:
        before = f"{past.last.outcome.verdict} on {past.last.tested_at.astimezone():%Y-%m-%d %H:%M}"
        warnings.append(f"It was tested before: {before}. This is try {past.tries + 1}.")
    if request.batch.upper() != batch.upper():
        warnings.append(f"It belongs to batch {request.batch}, not {batch}.")
    if (serial := printed_serial(store, request.cell_id)) and is_unlisted(store, request.batch, serial):
        warnings.append("It is not on the supplier's sheet.")
    if request.recipe != recipe:
        warnings.append(f"Its recipe is {request.recipe}.")
    state = batch_state(store, request.batch)
    if held := _held(request.batch, state):
        warnings.append(held)
    sample = None if state.is_decided else sample_of_batch(store, request.batch)
    if sample and _concerns(sample, request.recipe) and (news := news_of(sample)):
        warnings.append(news)
    place = place_of(store, request.cell_id)
    cell = f"{request.cell_id} ({place.show()})" if place else request.cell_id
    return ScanReply(
        "warning" if warnings else "ok",
        " ".join([f"{cell}: {_next_step(accepted.progress, view)}.", *warnings]),
    )


def _held(batch: str, state: BatchState) -> str:
    is_held = state in (BatchState.HELD, BatchState.REJECTED)
    return f"Batch {batch} is {state}. None of its cells goes to production." if is_held else ""


def _next_step(progress: Progress, view: LineView) -> str:
    if progress.channel:
        return f"load it into channel {progress.channel}"
    for channel in view.channels:
        if channel.is_kept_for(progress.request.cell_id):
            return f"take it out of channel {channel.number}, and load it when a tile asks for it"
    return "it waits for a free channel"
