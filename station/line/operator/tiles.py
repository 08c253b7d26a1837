"""One channel's tile, in words ready to draw."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal

from analytics.metrics import METRICS, THERMAL_METRICS
from station.core.recipe.limit import Limit
from station.core.verdict import Outcome, Verdict
from station.line.custody import Channel, Custody
from station.line.state import Health, LaneStatus

_SHOWN_METRICS = ("tau1_s", "tau2_s", "r_pulse_ohm")
_SCREEN_METRICS = ("ocv_v", "acir_ohm")
Look = Literal[
    "FREE",
    "CHECKING",
    "LOAD",
    "QUEUED",
    "TESTING",
    "PASS",
    "FAIL",
    "RETEST",
    "UNGRADED",
    "HOLD",
    "CONFIRM",
    "REMOVE",
    "OFFLINE",
    "LOCKED",
]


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
    """Where a tested cell belongs now."""

    test_id: int
    cell_id: str
    verdict: Verdict
    look: Look
    marginal: bool
    bin: str
    reason: str
    place: str
    readings: tuple[Reading, ...]


@dataclass(frozen=True)
class Button:
    label: str
    code: str


@dataclass(frozen=True)
class TileView:
    channel: int
    lane: str
    phase: str
    look: Look = "CHECKING"
    word: str = "Checking"
    cell_id: str | None = None
    action: str = ""
    reason: str = ""
    place: str = ""
    """The tray position of a cell with no barcode."""
    previous: str = ""
    """The last cell's verdict, where the tile has moved on before the operator may have read it."""
    buttons: tuple[Button, ...] = ()
    result: Result | None = None
    """Only while the tile shows it."""
    seconds_left: int = 0
    total_s: float = 0.0
    live_v: tuple[tuple[float, float], ...] = ()


def tile_of(
    channel: Channel, lane: LaneStatus, result: Result | None, place: str, *, is_blind: bool
) -> TileView:
    """`is_blind` is for a lane that can't look at this channel, because it is testing on another."""
    tile = TileView(channel.number, channel.lane, channel.phase)

    def looking(look: Look, action: str, reason: str = "", word: str = "") -> TileView:
        return replace(tile, look=look, word=word or look, action=action, reason=reason)

    if lane.health is Health.LOCKED:
        return looking(
            "LOCKED", "Current may be on", "Press the emergency stop, take the cell out, and put none in."
        )
    if channel.request and channel.custody is Custody.LOADING:
        queued = looking("QUEUED", "Leave it in", "It waits for the cycler.", word="Queued")
        return replace(
            queued if channel.is_queued else looking("LOAD", "Load the cell here"),
            cell_id=channel.request.cell_id,
            place=place,
            previous=f"Before: {result.cell_id} {result.look} → {result.bin}" if result else "",
            buttons=(Button("Cancel", f"CMD:CANCEL:{channel.number}"),),
        )
    if channel.request and channel.custody is Custody.TESTING:
        seconds_left = max(0, math.ceil(channel.total_s - channel.elapsed_s))
        volts = f" · {channel.live_v[-1][1]:.4f} V" if channel.live_v else ""
        return replace(
            looking("TESTING", f"Testing{volts}", word=f"{seconds_left} s"),
            cell_id=channel.request.cell_id,
            place=place,
            seconds_left=seconds_left,
            total_s=channel.total_s,
            live_v=channel.live_v,
        )
    if result and lane.health is Health.READY and _locked_its_lane(channel):
        result = replace(result, reason="Its lane was locked in this test, and is now confirmed safe.")
    if result and _may_show(channel, result) and (channel.owner or lane.health is Health.READY):
        return _with_verdict(tile, channel, result, is_blind=is_blind)
    if channel.custody is Custody.UNSURE:
        why = f"{result.cell_id} → {result.bin}. {result.reason}" if result else channel.why_cancelled
        asking = looking("CONFIRM", "Take out any cell, then confirm", why, "EMPTY?")
        return replace(asking, cell_id=channel.owner, place=place, buttons=_ways_out(channel))
    if lane.health is Health.OFFLINE:
        return looking("OFFLINE", "Reconnecting", lane.message)
    if channel.custody is Custody.STRAY:
        return looking(
            "REMOVE", "Take the cell out, then scan it", "The station can't be sure which cell this is."
        )
    return looking("FREE", "Scan a cell", word="Free") if channel.custody is Custody.FREE else tile


def _locked_its_lane(channel: Channel) -> bool:
    reasons = channel.record.outcome.reasons if channel.record else ()
    return any(reason.cause in ("stuck_relay", "unconfirmed_off") for reason in reasons)


def _may_show(channel: Channel, result: Result) -> bool:
    """After a RETEST any cell may be in the holder, so no later decision of QA's is shown as its verdict."""
    was_retest = channel.record is not None and channel.record.outcome.verdict is Verdict.RETEST
    return not was_retest or result.verdict is Verdict.RETEST or channel.custody is Custody.FREE


def _with_verdict(tile: TileView, channel: Channel, result: Result, *, is_blind: bool) -> TileView:
    unwatched = "Not watched while another channel tests: go by the serial." if is_blind else ""
    return replace(
        tile,
        look=result.look,
        word=result.look,
        cell_id=result.cell_id,
        action=f"{'Marginal ◐ ' if result.marginal else ''}→ {result.bin}",
        reason=result.reason or unwatched,
        place=result.place,
        buttons=_ways_out(channel) if channel.custody is Custody.UNSURE else (),
        result=result,
    )


def _ways_out(channel: Channel) -> tuple[Button, ...]:
    again = Button("Test again", f"CMD:AGAIN:{channel.number}")
    empty = Button("It is empty", f"CMD:CLEAR:{channel.number}")
    return (again, empty) if channel.owner else (empty,)


def readings_of(outcome: Outcome, limits: Mapping[str, Limit]) -> tuple[Reading, ...]:
    """Sound values only. Where one is in doubt, another that graded the cell takes its place."""
    if outcome.verdict is Verdict.RETEST:
        return ()
    values, doubted = {**outcome.values, **outcome.corrected}, outcome.doubted
    usual = _SCREEN_METRICS if THERMAL_METRICS.keys().isdisjoint(values) else _SHOWN_METRICS
    names = dict.fromkeys((*usual, *(limits if doubted else ())))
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
