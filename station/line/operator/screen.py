"""All that the operator's screen shows."""

import math
import time
from collections.abc import Hashable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from functools import lru_cache

from station.core.actor import Actor
from station.core.config.station import Bins
from station.core.errors import StationError
from station.core.language.catalogues import ENGLISH
from station.core.language.phrases import in_other_languages, say, sentences
from station.core.verdict import Verdict
from station.line.custody import Channel
from station.line.dispatcher import LineView
from station.line.line import Line
from station.line.operator.by_hand import HandState
from station.line.operator.console import Console
from station.line.operator.hand_codes import defects_of
from station.line.operator.hand_view import (
    HandView,
    Task,
    still_to_check,
    tasks_of,
    view_of,
    with_more_to_check,
)
from station.line.operator.numbering import position_of, with_position
from station.line.operator.reasons import tile_reason
from station.line.operator.replies import PURPOSE_NOTES, news_of
from station.line.operator.retests import Retest
from station.line.operator.tiles import Look, Result, TileView, limits_in_force, readings_of, tile_of
from station.line.state import Health, LaneStatus
from station.quality.batches.yields import total
from station.quality.deliveries.suppliers import sample_of_batch
from station.store.among import Among
from station.store.audit import BatchState, batch_state
from station.store.bench_tests import RecentTest, recent_tests, tally_of_bench
from station.store.dispositions import Bin, disposition_of, grades_of, revision
from station.store.enrolment import purpose_of
from station.store.listings.cells import brief_dispositions
from station.store.reading import known_spelling
from station.store.recipes import stored_recipe
from station.store.specifications import specification_of
from station.store.store import Store
from station.store.writing import Purpose

_FRESH_S = 2.0
_RECENT = 8
_RETESTS_PATIENCE_S = 0.1
"""A long list of cells to retest must not hold up the tiles."""
_USUAL_BINS = {
    name.template: name
    for name in (say("Accept bin"), say("Reject bin"), say("Retest tray"), say("Quarantine"))
}
"""A name that the station file gives a bin is shown as it is written, since the bin is marked so."""
_OWN_PLACES = {
    Purpose.REFERENCE: say("Reference cell's own place"),
    Purpose.GAUGE: say("Gauge cell's own place"),
}
"""These cells never go to production, so their tiles name this in place of the Accept bin."""


@dataclass(frozen=True)
class SampleView:
    tested: int
    n: int
    """It is 0 where the batch's tasks say what to test."""
    news: str
    """Empty while there are cells to test, and once QA has decided."""


@dataclass(frozen=True)
class BatchView:
    label: str
    state: BatchState = BatchState.OPEN
    cells: int = 0
    passed: int = 0
    failed: int = 0
    first_pass_yield: float | None = None
    sample: SampleView | None = None
    tasks: tuple[Task, ...] = ()
    """Empty for a batch with no specification."""
    has_defects: bool = False


@dataclass(frozen=True)
class Recent:
    test_id: int
    cell_id: str
    channel: str | None
    verdict: Look
    place: str = ""
    bin: str = ""
    """Only for a cell with a grade, which this names."""


@dataclass(frozen=True)
class RetestView:
    cell_id: str
    place: str
    seconds_left: int | None
    """Of its rest. None for a cell that may not be tested again."""


@dataclass(frozen=True)
class Totals:
    """What the screen needs from the store."""

    recipe: str
    batch: BatchView | None
    cells_an_hour: int
    recent: tuple[Recent, ...]


@dataclass(frozen=True)
class ScreenState:
    simulated: bool
    operator: str | None
    expects_batch: bool
    quantity: int | None
    recipes: tuple[str, ...]
    recipe: str
    totals: Totals
    tiles: tuple[TileView, ...]
    lanes: tuple[LaneStatus, ...]
    waiting: tuple[str, ...]
    stopped: bool
    problem: str
    retests: tuple[RetestView, ...] = ()
    hand: HandView | None = None
    """None while there is nothing to show of readings by hand."""
    language: str = ENGLISH
    sitting: str = ""
    """Marks one sign-in to one run of the station. A scan counts only in the sitting that it was made in."""


def _view_of(retest: Retest) -> RetestView:
    wait_s = retest.wait_s
    return RetestView(retest.cell_id, retest.place, None if wait_s is None else math.ceil(wait_s))


def _with_alarm(lane: LaneStatus) -> LaneStatus:
    if lane.health is not Health.LOCKED:
        return lane
    alarm = say(
        "Current may be on in lane {lane}. Press the emergency stop, and take its cells out.", lane=lane.name
    )
    return replace(lane, message=in_other_languages(lane.message, alarm))


def _store_alarm(problem: str) -> str:
    alarm = say(
        "Results can't be stored. Leave the cells in and the station running, and call for help: {english}",
        english=problem,
    )
    return in_other_languages(problem, alarm)


class Screen:
    def __init__(self, store: Store, line: Line, console: Console, bins: Bins) -> None:
        self._store, self._line, self._console = store, line, console
        names = {
            Bin.ACCEPT: bins.passed,
            Bin.REJECT: bins.failed,
            Bin.RETEST: bins.retest,
            Bin.QUARANTINE: bins.held,
        }
        self._bins = {where: _USUAL_BINS.get(name, name) for where, name in names.items()}
        self._grade_bins = bins.grades
        self._simulated = store.simulated
        self._hand = lru_cache(1)(self._read_hand)
        self._totals = lru_cache(1)(self._read_totals)
        self._result = lru_cache(64)(self._read_result)
        self._place = lru_cache(64)(self._read_place)
        self._recipe = lru_cache(8)(lambda name, version: stored_recipe(store, name, version).recipe)
        self._retests = console.retests.listed
        self._revision: Hashable = None
        self._last_totals = Totals(line.recipes[0], None, 0, ())

    def state(self, actor: Actor) -> ScreenState:
        console, view = self._console, self._line.dispatcher.view()
        choice = console.open_batch.choice
        retests: tuple[RetestView, ...] = ()
        # The line's state needs no store. One that can't be read can't have changed either.
        with suppress(StationError):
            self._revision = revision(self._store)
            self._last_totals = self._totals(
                choice.batch, choice.recipe, self._revision, time.monotonic() // _FRESH_S
            )
            retests = tuple(map(_view_of, self._retests(_RETESTS_PATIENCE_S)))
        hand_state = console.by_hand.state
        try:
            is_under_way = bool(hand_state.last and self._line.batch_under_way(hand_state.last.cell_id))
            hand = self._hand(hand_state, choice.batch, self._revision, is_under_way=is_under_way)
        except StationError:  # She must still see that a scan starts no test.
            hand = view_of(hand_state, (), hand_state.cell.cell_id if hand_state.cell else "", None, "")
        rests_s = {each.cell_id: each.seconds_left or 0 for each in retests}
        return ScreenState(
            simulated=self._simulated,
            operator=console.operator(actor),
            expects_batch=console.expects_batch,
            quantity=choice.quantity,
            recipes=self._line.recipes,
            recipe=choice.recipe,
            totals=self._last_totals,
            tiles=tuple(self._tile(channel, view, self._revision, rests_s) for channel in view.channels),
            lanes=tuple(map(_with_alarm, view.lanes)),
            waiting=tuple(request.cell_id for request in view.waiting),
            stopped=view.stopped,
            problem=view.problem and _store_alarm(view.problem),
            retests=retests,
            hand=hand if hand.step or hand.result else None,
        )

    def _read_hand(
        self, state: HandState, batch: str | None, stored: Hashable, *, is_under_way: bool
    ) -> HandView:
        by_hand = self._console.by_hand
        cell, last, in_tray = state.cell, state.last, ""
        if batch and state.characteristic and not cell:
            following = by_hand.next_in_tray(batch, state.characteristic.name)
            in_tray = position_of(self._store, following, batch) if following else ""
        view = view_of(
            state,
            by_hand.defects() if state.offers_defects else (),
            with_position(cell.cell_id, position_of(self._store, cell.cell_id, cell.batch)) if cell else "",
            self._result(last.cell_id, last.test_id, stored) if last else None,
            in_tray,
        )
        if not (last and view.result and view.result.look == "PASS"):
            return view
        is_sampled = purpose_of(self._store, last.cell_id) is Purpose.PRODUCTION
        sample = sample_of_batch(self._store, last.batch) if is_sampled else None
        lacking = still_to_check(self._store, last.cell_id, last.batch, sample, is_under_way=is_under_way)
        return with_more_to_check(view, lacking)

    def _bin_of_grade(self, grade: str) -> str:
        if name := self._grade_bins.get(grade):
            return say("{bin} (grade {grade})", bin=name, grade=grade)
        return say("Grade {grade} bin", grade=grade)

    def _read_totals(self, batch: str | None, recipe_name: str, *_freshness: Hashable) -> Totals:
        recipe, now = self._line.recipe(recipe_name), datetime.now(UTC)
        recent = recent_tests(self._store, since=now - timedelta(hours=12), most=50)
        last_hour = [test.stored_at for test in recent if now - test.stored_at < timedelta(hours=1)]
        span_h = max((now - last_hour[-1]) / timedelta(hours=1), 1 / 60) if last_hour else math.inf
        now_of = brief_dispositions(self._store, [test.cell_id for test in recent[:_RECENT]])

        def look_of(test: RecentTest) -> Look:
            """A test that passed shows where its cell belongs now."""
            cell = now_of[test.cell_id]
            if test.verdict is not Verdict.RETEST and cell.bin is Bin.REJECT:
                return "FAIL"
            is_held = test.verdict is Verdict.PASS and cell.bin is not Bin.ACCEPT
            return "HOLD" if is_held else test.verdict.value

        production = [cell for cell, now in now_of.items() if now.purpose == Purpose.PRODUCTION]
        grades = grades_of(self._store, Among.cells(production)) if production else {}

        def shown(test: RecentTest) -> Recent:
            look, place = look_of(test), self._place(test.cell_id, test.batch, test.test_id)
            grade = grades.get(test.cell_id, "") if look == "PASS" else ""
            return Recent(
                test.test_id, test.cell_id, test.channel, look, place, grade and self._bin_of_grade(grade)
            )

        return Totals(
            recipe=f"{recipe.name} v{recipe.version}",
            batch=None if batch is None else self._batch(batch),
            cells_an_hour=round(len(last_hour) / span_h),
            recent=tuple(map(shown, recent[:_RECENT])),
        )

    def _batch(self, batch: str) -> BatchView:
        store = self._store
        if (stored := known_spelling(store, "batch", batch)) is None:
            return BatchView(batch)
        counts, state = total(tally_of_bench(store, stored)), batch_state(store, stored)
        sample, specification = sample_of_batch(store, stored), specification_of(store, stored)
        news = news_of(sample) if sample and not state.is_decided else ""
        return BatchView(
            batch,
            state,
            counts.cells - counts.retest,
            counts.passed,
            counts.failed,
            counts.first_pass_yield,
            SampleView(sample.tested, sample.plan.n * sample.needs_own_sample, news) if sample else None,
            tasks_of(store, stored, specification, sample) if specification else (),
            bool(defects_of(specification)),
        )

    def _tile(
        self, channel: Channel, view: LineView, stored: Hashable, rests_s: Mapping[str, int]
    ) -> TileView:
        record, earlier, request = channel.record, channel.earlier, channel.request or channel.last_request
        result, before, place = None, None, ""
        with suppress(StationError):
            result = self._result(record.cell_id, record.test_id, stored) if record else None
            place = self._place(request.cell_id, request.batch, request.request_id) if request else ""
            if earlier and self._place(earlier.cell_id, earlier.batch, earlier.test_id):
                before = self._result(earlier.cell_id, earlier.test_id, stored)
        lane, rest_s = view.status_of(channel), rests_s.get(channel.owner or "", 0)
        return tile_of(
            channel, lane, result, place, is_blind=view.is_blind(channel), earlier=before, rest_s=rest_s
        )

    def _read_place(self, cell_id: str, batch: str, *_freshness: Hashable) -> str:
        return position_of(self._store, cell_id, batch)

    def _read_result(self, cell_id: str, test_id: int, _freshness: Hashable) -> Result:
        standing = disposition_of(self._store, cell_id, test_id)
        assert standing is not None
        assert standing.record is not None
        record, verdict = standing.record, standing.verdict
        limits = self._recipe(record.recipe, record.recipe_version).limits_for(simulated=record.simulated)
        values = {**record.outcome.values, **record.outcome.corrected}
        specification = specification_of(self._store, standing.batch)
        limits = limits_in_force(limits, specification, values)
        is_held = verdict is Verdict.PASS and standing.bin is Bin.QUARANTINE
        grade = standing.grade if standing.bin is Bin.ACCEPT else None
        where = self._bin_of_grade(grade) if grade else self._bins[standing.bin]
        reason = tile_reason(standing.reasons, {**values, **record.outcome.readings}, limits, specification)
        if (purpose := purpose_of(self._store, cell_id)) in _OWN_PLACES:
            if standing.bin is Bin.ACCEPT:
                where = _OWN_PLACES[purpose]
            else:
                reason = sentences(PURPOSE_NOTES[purpose], reason)
        return Result(
            test_id,
            standing.cell_id,
            verdict,
            "HOLD" if is_held else verdict.value,
            record.outcome.marginal and standing.bin is Bin.ACCEPT,
            where,
            reason,
            self._read_place(cell_id, standing.batch),
            readings_of(record.outcome, limits),
        )
