"""What the screen shows of readings by hand: what is still to be done, and what the next entry is for."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from station.core.language.phrases import listing, say
from station.core.specification import Characteristic, Specification
from station.importing.storing.by_hand import is_read_by_hand
from station.line.operator.by_hand import HandState
from station.line.operator.hand_codes import Defect, code_of
from station.line.operator.tiles import Result
from station.quality.deliveries.samples import CharacteristicSample, Sample
from station.store.characteristics import readings_of
from station.store.reading import cell_history
from station.store.store import Store


@dataclass(frozen=True)
class Task:
    """One characteristic of the open batch."""

    label: str
    code: str
    """Chooses it. Empty for one that only the bench can measure."""
    progress: str
    state: str
    """It is `open`, `done` or `lost`."""


@dataclass(frozen=True)
class Option:
    key: str
    """What to type for it, before Enter. It may be empty."""
    label: str
    code: str


@dataclass(frozen=True)
class HandView:
    mode: str = "CMD:BENCH"
    """The code of what is being recorded."""
    title: str = ""
    limits: str = ""
    step: str = ""
    """What to do next. Empty while scanned cells are tested on the bench."""
    cell: str = ""
    options: tuple[Option, ...] = ()
    is_defect: bool = False
    picks_tiles: bool = False
    """A click on a tile names its cell."""
    reading: str = ""
    result: Result | None = None
    """Of the last entry, until the next begins."""
    has_more_to_check: bool = False
    """The result's cell has passed so far, but does not go to a bin yet."""


def tasks_of(
    store: Store, batch: str, specification: Specification, sample: Sample | None
) -> tuple[Task, ...]:
    """A batch that was not received with a size has no samples, so its tasks only count what is done."""
    samples = {each.characteristic.name: each for each in sample.characteristics} if sample else {}
    done: dict[str, int] = {}
    if samples.keys() != specification.characteristics.keys():
        done = readings_of(store, [batch]).groupby("name")["cell_id"].nunique().to_dict()
    return tuple(
        Task(
            each.label,
            code_of(each) if is_read_by_hand(each) else "",
            *_progress(samples.get(name), done.get(name, 0)),
        )
        for name, each in specification.characteristics.items()
    )


def _progress(sample: CharacteristicSample | None, done: int) -> tuple[str, str]:
    if sample is None:
        return say("{count} done", count=done), "open"
    if sample.has_failed:
        return say("failed"), "lost"
    left = sample.plan.n - sample.tested
    return (say("{count} to do", count=left), "open") if left > 0 else ("✓", "done")


def still_to_check(
    store: Store, cell_id: str, batch: str, sample: Sample | None, *, is_under_way: bool
) -> list[str]:
    """Names what the cell lacks, of all that its batch's samples still need."""
    lacking, needs_the_bench = [], is_under_way
    if sample:
        readings = readings_of(store, [batch])
        done = set(readings["name"][readings["cell_id"] == cell_id])
        wanted = (each.characteristic for each in sample.characteristics if each.progress == "open")
        lacking = [each.label for each in wanted if each.name not in done]
        if sample.needs_own_sample and sample.own_progress == "open":
            needs_the_bench |= all(test.source == "hand" for test in cell_history(store, cell_id))
    return [*lacking, say("Test on the bench")] if needs_the_bench else lacking


def with_more_to_check(view: HandView, lacking: Sequence[str]) -> HandView:
    """A cell in its bin is out of reach, and its grade may yet change."""
    if view.result is None or not lacking:
        return view
    reason = say("Still to check: {names}.", names=listing(lacking))
    result = replace(view.result, bin=say("More to check"), reason=reason)
    return replace(view, result=result, has_more_to_check=True)


def view_of(
    state: HandState, defects: Sequence[Defect], cell: str, result: Result | None, next_in_tray: str
) -> HandView:
    """`cell` names the cell in hand, and `next_in_tray` the position of a numbered cell still to do."""
    wanted = state.cell.characteristic if state.cell else state.characteristic
    mode = code_of(state.characteristic) if state.characteristic else HandView.mode
    if state.defect:
        step = say("Scan the damaged cell")
        return HandView(mode, say("Defect"), state.defect.label, step, is_defect=True, picks_tiles=True)
    if state.asks_which_defect:
        return HandView(
            mode, say("Defect"), "", say("Which defect?"), cell, _options(defects), is_defect=True
        )
    # A failure's reason quotes the reading.
    reading = state.last.reading if state.last and not state.last.has_failed else ""
    if wanted is None:
        return HandView(title=say("Defect"), is_defect=True, reading=reading, result=result)
    limits = "" if wanted.is_attribute else wanted.limits_in_words
    if state.cell:
        return HandView(
            mode, wanted.label, limits, _step(state, wanted), cell, _answers(state, wanted, defects)
        )
    tray = (Option("", say("Next: {position}", position=next_in_tray), "CMD:TRAY"),) if next_in_tray else ()
    step = say("Scan a cell")
    return HandView(
        mode, wanted.label, limits, step, "", tray, picks_tiles=True, reading=reading, result=result
    )


def _step(state: HandState, wanted: Characteristic) -> str:
    if wanted.is_attribute:
        return say("Fine, or a defect?")
    if state.doubted is not None:
        return say("Is {value} right?", value=wanted.show(state.doubted))
    unit = wanted.metric.unit
    return say("Enter the number, in {unit}", unit=unit) if unit else say("Enter the number")


def _answers(state: HandState, wanted: Characteristic, defects: Sequence[Defect]) -> tuple[Option, ...]:
    if wanted.is_attribute:
        own = [each for each in defects if each.attribute == wanted.name]
        return Option("+", say("Fine"), "CMD:OK"), *_options(own)
    return () if state.doubted is None else (Option("+", say("It is right"), "CMD:OK"),)


def _options(defects: Sequence[Defect]) -> tuple[Option, ...]:
    return tuple(Option(str(each.number), each.label, each.code) for each in defects)
