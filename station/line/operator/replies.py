"""What the console answers to a scan."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from station.core.language.phrases import (
    in_other_languages,
    is_translatable,
    message_of,
    say,
    sentences,
    value_in,
)
from station.core.verdict import Reason
from station.line.admission import Past
from station.line.dispatcher import LineView, StoppedError
from station.line.line import Accepted
from station.line.operator.numbering import position_of, with_position
from station.line.operator.open_batch import Choice
from station.line.operator.reasons import tile_reason
from station.line.state import Progress, Request, verdict_word
from station.quality.deliveries.samples import Sample
from station.quality.deliveries.suppliers import sample_of_batch
from station.store.audit import BatchState, batch_state
from station.store.cells import printed_serial
from station.store.deliveries import has_deliveries, is_unlisted
from station.store.enrolment import purpose_of
from station.store.findings.register import findings_of
from station.store.findings.search import search_for_findings
from station.store.reading import known_spelling
from station.store.store import Store
from station.store.writing import Purpose

Topic = Literal["load", "wait", "stop"]
PURPOSE_NOTES = {
    Purpose.REFERENCE: say("It is a reference cell."),
    Purpose.GAUGE: say("It is a gauge cell."),
}


@dataclass(frozen=True)
class ScanReply:
    """By its topic, channel and cell, `ui/operator/banner.js` knows when an answer is out of date."""

    level: Literal["ok", "warning", "refused"]
    message: str
    topic: Topic | None = None
    channel: int | None = None
    """The channel that the message names."""
    cell_id: str | None = None
    language: str | None = None
    """The language that the scan has picked."""


def refusal_of(error: Exception) -> ScanReply:
    message = message_of(error)
    if not is_translatable(message):
        message = in_other_languages(
            message, say("The scan was refused. Tell QA: {english}", english=message)
        )
    topic: Topic | None = "stop" if isinstance(error, StoppedError) else None
    return ScanReply("refused", message, topic, _channel_in(message))


def about_batch(store: Store, choice: Choice, recipe_before: str, offered: Sequence[str]) -> ScanReply:
    batch, recipe = choice.batch, choice.recipe
    changed = say("The recipe is now {recipe}.", recipe=recipe) if recipe != recipe_before else ""
    if batch is None:
        return ScanReply("ok", say("The recipe is {recipe}. Scan a batch label.", recipe=recipe))
    state = batch_state(store, batch)
    if held := warning_of_hold(batch, state):
        return ScanReply("warning", sentences(changed, held))
    opened = say("Batch {batch} is open.", batch=batch)
    if len(offered) > 1 and not changed:
        opened = say("Batch {batch} is open, for {recipe}.", batch=batch, recipe=recipe)
    order: str = say("Scan its cells.")
    sample = sample_of_batch(store, batch)
    if sample and _concerns(sample, recipe) and not state.is_decided:
        if sample.needs_own_sample and sample.own_progress == "open":
            order = say(
                "Scan its sample: {tested} of {size} are tested.", tested=sample.tested, size=sample.plan.n
            )
        order = news_of(sample) or order
    # Where lots are booked in, an unknown label is likely a slip.
    if is_unknown := not known_spelling(store, "batch", batch) and has_deliveries(store):
        order = say("It is new, and was not received: check the label before you scan its cells.")
    return ScanReply("warning" if changed or is_unknown else "ok", sentences(changed, opened, order))


def _concerns(sample: Sample, recipe: str | None) -> bool:
    """A screen goes on through the whole batch, however far the pulsed sample has come."""
    return not sample.needs_own_sample or sample.recipe in (None, recipe) or sample.progress == "lost"


def news_of(sample: Sample) -> str:
    if sample.progress == "lost":
        lost = [each.all_failed for each in sample.characteristics if each.has_failed]
        return say(
            "The batch can no longer pass: {failed} failed. Tell QA before you test more.",
            failed=max(lost, default=sample.failed),
        )
    return "" if sample.progress == "open" else say("The sample is complete. Tell QA.")


def about_cell(
    store: Store, accepted: Accepted, view: LineView, asked_batch: str, choice: Choice, left: Sequence[str]
) -> ScanReply:
    """`asked_batch` is the batch that the scan asked for, and `choice` what the operator would expect.

    `left` are the batches that the cell leaves, the latest first.
    """
    request = accepted.progress.request
    warnings = _of_its_past(accepted.past)
    if left:
        warnings.append(say("It moves from batch {before} to {batch}.", before=left[0], batch=request.batch))
    # A reference or gauge cell is tested whatever batch is open, and is no part of a lot's sample.
    kept_for = PURPOSE_NOTES.get(purpose_of(store, request.cell_id))
    warnings += [kept_for] if kept_for else _of_its_batch(request, asked_batch, choice.batch)
    warnings += _of_its_findings(store, request.cell_id)
    serial = None if kept_for else printed_serial(store, request.cell_id)
    if serial and is_unlisted(store, request.batch, serial):
        warnings.append(say("It is not on the supplier's sheet."))
    if request.recipe != choice.recipe:
        warnings.append(say("Its recipe is {recipe}.", recipe=request.recipe))
    state = batch_state(store, request.batch)
    if held := warning_of_hold(request.batch, state):
        warnings.append(held)
    sample = None if kept_for or state.is_decided else sample_of_batch(store, request.batch)
    if sample and _concerns(sample, request.recipe) and (news := news_of(sample)):
        warnings.append(news)
    cell = with_position(request.cell_id, position_of(store, request.cell_id, request.batch))
    step, topic = _next_step(cell, accepted.progress, view)
    level: Literal["ok", "warning"] = "warning" if warnings else "ok"
    return ScanReply(level, sentences(step, *warnings), topic, _channel_in(step), request.cell_id)


def about_cell_in_hand(store: Store, request: Request, open_batch: str | None) -> list[str]:
    """Gives the warnings for a cell that is about to get a reading by hand."""
    if kept_for := PURPOSE_NOTES.get(purpose_of(store, request.cell_id)):
        return [kept_for]
    warnings = _of_its_batch(request, open_batch or request.batch, open_batch)
    if (serial := printed_serial(store, request.cell_id)) and is_unlisted(store, request.batch, serial):
        warnings.append(say("It is not on the supplier's sheet."))
    return warnings


def _of_its_past(past: Past | None) -> list[str]:
    if past and past.failed:
        if past.failed.source == "hand":
            return [say("It has failed a reading by hand, and stays a FAIL.")]
        if past.failed.source_file:
            english = f"It has failed its {past.failed.method_in_words}, and stays a FAIL."
            return [in_other_languages(english, say("It has failed an imported test, and stays a FAIL."))]
        if past.failed.screen:
            return [say("It has failed its screen, and stays a FAIL.")]
        return [say("It has failed its pulse test, and stays a FAIL.")]
    if past is None or past.last is None:
        return []
    last = past.last
    tested = say(
        "It was tested before: {verdict} on {time}. This is try {number}.",
        verdict=verdict_word(last.outcome.verdict),
        time=last.tested_at.astimezone().strftime("%Y-%m-%d %H:%M"),
        number=past.tries + 1,
    )
    return [tested]


def _of_its_findings(store: Store, cell_id: str) -> list[str]:
    search_for_findings(store)
    found = {each.code: Reason(each.code, each.message) for each in findings_of(store, [cell_id])}
    if not found:
        return []
    return [tile_reason(list(found.values()), {}, {}), say("A PASS does not change that: QA decides.")]


def _of_its_batch(request: Request, asked_batch: str, open_batch: str | None) -> list[str]:
    if request.batch.upper() != asked_batch.upper():
        return [
            say(
                "It belongs to batch {batch}, not {other}. If that is wrong, ask QA to move it.",
                batch=request.batch,
                other=asked_batch,
            )
        ]
    if open_batch and request.batch.upper() != open_batch.upper():
        return [
            say(
                "It is of lot {lot}, and is tested in that batch. Batch {batch} stays open.",
                lot=request.batch,
                batch=open_batch,
            )
        ]
    return []


def warning_of_hold(batch: str, state: BatchState) -> str:
    if state is BatchState.HELD:
        return say("Batch {batch} is held. None of its cells goes to production.", batch=batch)
    if state is BatchState.REJECTED:
        return say("Batch {batch} is rejected. None of its cells goes to production.", batch=batch)
    return ""


def _next_step(cell: str, progress: Progress, view: LineView) -> tuple[str, Topic | None]:
    if progress.channel:
        return say("{cell}: load it into channel {channel}.", cell=cell, channel=progress.channel), "load"
    for channel in view.channels:
        if channel.is_kept_for(progress.request.cell_id):
            return say(
                "{cell}: take it out of channel {channel}, and load it when a tile asks for it.",
                cell=cell,
                channel=channel.number,
            ), None
    return say("{cell}: it waits for a free channel.", cell=cell), "wait"


def _channel_in(message: str) -> int | None:
    channel = value_in(message, "channel")
    return channel if isinstance(channel, int) else None
