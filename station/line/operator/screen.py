"""All that the operator's screen shows, in words ready to draw."""

import math
import time
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import lru_cache

from analytics.metrics import METRICS
from station.core.actor import Actor
from station.core.config.station import Bins
from station.core.errors import NotFoundError
from station.core.recipe.limit import Limit
from station.core.recipe.model import Recipe
from station.core.verdict import Outcome, Verdict
from station.line.line import Line
from station.line.operator.console import Console
from station.line.state import LaneStatus, Tile
from station.quality.batches.yields import BatchSummary, batch_summary
from station.store.audit import BatchState
from station.store.reading import Record
from station.store.recipes import stored_recipe
from station.store.store import Store

_SHOWN_METRICS = ("tau1_s", "tau2_s", "r_pulse_ohm")
_FRESH_S = 2.0
_RECENT = 8


@dataclass(frozen=True)
class Reading:
    label: str
    value: str
    limit: str
    position: float | None
    """Where the value lies in its range: 0 at the lower limit, 1 at the upper."""
    outside: bool


@dataclass(frozen=True)
class Result:
    test_id: int
    cell_id: str
    verdict: Verdict
    marginal: bool
    bin: str
    reason: str
    readings: tuple[Reading, ...]


@dataclass(frozen=True)
class TileView:
    channel: int
    lane: str
    phase: str
    cell_id: str | None
    result: Result | None
    holds_tested_cell: bool
    seconds_left: int
    total_s: float
    live_v: tuple[tuple[float, float], ...]


@dataclass(frozen=True)
class BatchView:
    label: str
    state: BatchState = BatchState.OPEN
    cells: int = 0
    passed: int = 0
    failed: int = 0
    first_pass_yield: float | None = None


@dataclass(frozen=True)
class Recent:
    test_id: int
    cell_id: str
    channel: str | None
    verdict: Verdict


@dataclass(frozen=True)
class Totals:
    """What the screen needs from the store."""

    recipe: str
    batch: BatchView | None
    held: frozenset[str]
    cells_an_hour: int
    recent: tuple[Recent, ...]


@dataclass(frozen=True)
class ScreenState:
    simulated: bool
    operator: str | None
    expects_batch: bool
    quantity: int | None
    totals: Totals
    tiles: tuple[TileView, ...]
    lanes: tuple[LaneStatus, ...]
    waiting: tuple[str, ...]
    stopped: bool
    problem: str


class Screen:
    def __init__(self, store: Store, line: Line, console: Console, bins: Bins) -> None:
        self._store, self._line, self._console, self._bins = store, line, console, bins
        self._simulated = store.simulated
        self._totals = lru_cache(1)(self._read_totals)
        self._recipe = lru_cache(8)(lambda name, version: stored_recipe(store, name, version).recipe)

    def state(self, actor: Actor) -> ScreenState:
        console, dispatcher = self._console, self._line.dispatcher
        view = dispatcher.view()
        totals = self._totals(console.batch, dispatcher.finished, time.monotonic() // _FRESH_S)
        return ScreenState(
            simulated=self._simulated,
            operator=console.operator(actor),
            expects_batch=console.expects_batch,
            quantity=console.quantity,
            totals=totals,
            tiles=tuple(self._tile(tile, totals.held) for tile in view.tiles),
            lanes=view.lanes,
            waiting=tuple(request.cell_id for request in view.waiting),
            stopped=view.stopped,
            problem=view.problem,
        )

    def _read_totals(self, batch: str | None, *_freshness: float) -> Totals:
        db, recipe, now = self._store.db, self._line.recipe(), datetime.now(UTC)
        recent = db.rows(
            "SELECT test_id, cell_id, channel, verdict, stored_at FROM records WHERE kind = 'first' "
            "AND source = 'bench' AND tested_at > ? AND stored_at > ? ORDER BY result_id DESC LIMIT 50",
            now - timedelta(hours=12),
            now - timedelta(hours=12),
        )
        last_hour = [row["stored_at"] for row in recent if now - row["stored_at"] < timedelta(hours=1)]
        span_h = max((now - last_hour[-1]) / timedelta(hours=1), 1 / 60) if last_hour else math.inf
        held = db.rows("SELECT batch FROM batch_states WHERE state IN ('held', 'rejected')")
        return Totals(
            recipe=f"{recipe.name} v{recipe.version}",
            batch=None if batch is None else self._batch(batch),
            held=frozenset(row["batch"] for row in held),
            cells_an_hour=round(len(last_hour) / span_h),
            recent=tuple(
                Recent(row["test_id"], row["cell_id"], row["channel"], Verdict(row["verdict"]))
                for row in recent[:_RECENT]
            ),
        )

    def _batch(self, batch: str) -> BatchView:
        try:
            summary: BatchSummary = batch_summary(self._store, batch)
        except NotFoundError:
            return BatchView(batch)
        tested = summary.cells - summary.retest
        return BatchView(
            batch, summary.state, tested, summary.passed, summary.failed, summary.first_pass_yield
        )

    def _tile(self, tile: Tile, held: frozenset[str]) -> TileView:
        return TileView(
            channel=tile.channel,
            lane=tile.lane,
            phase=tile.phase,
            cell_id=tile.request.cell_id if tile.request else None,
            result=self._result(tile.record, held) if tile.record else None,
            holds_tested_cell=tile.holds_tested_cell,
            seconds_left=max(0, math.ceil(tile.total_s - tile.elapsed_s)),
            total_s=tile.total_s,
            live_v=tile.live_v if tile.request else (),
        )

    def _result(self, record: Record, held: frozenset[str]) -> Result:
        outcome, bins = record.outcome, self._bins
        recipe: Recipe = self._recipe(record.recipe, record.recipe_version)
        limits = recipe.limits_for(simulated=record.simulated)
        by_verdict = {
            Verdict.PASS: bins.held if record.batch in held else bins.passed,
            Verdict.FAIL: bins.failed,
            Verdict.RETEST: bins.retest,
            Verdict.UNGRADED: bins.held,
        }
        return Result(
            record.test_id,
            record.cell_id,
            outcome.verdict,
            outcome.marginal,
            by_verdict[outcome.verdict],
            outcome.reasons[0].message if outcome.reasons else "",
            readings_of(outcome, limits),
        )


def readings_of(outcome: Outcome, limits: Mapping[str, Limit]) -> tuple[Reading, ...]:
    """Sound values only. Where one is in doubt, another that graded the cell takes its place."""
    if outcome.verdict is Verdict.RETEST:
        return ()
    values, doubted = {**outcome.values, **outcome.corrected}, outcome.doubted
    names = dict.fromkeys((*_SHOWN_METRICS, *(limits if doubted else ())))
    shown = [name for name in names if name in values and name not in doubted][: len(_SHOWN_METRICS)]
    return tuple(_reading(name, values[name], limits.get(name)) for name in shown)


def _reading(name: str, value: float, limit: Limit | None) -> Reading:
    metric = METRICS[name]
    if limit is None:
        return Reading(metric.label, metric.show(value), "no limit", None, False)
    position = None
    if limit.min is not None and limit.max is not None:
        position = (value - limit.min) / (limit.max - limit.min)
    shown = limit.show_value(metric, value)
    return Reading(metric.label, shown, limit.show(metric), position, not limit.holds(value))
