"""One channel's tile, in words ready to draw."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal

from analytics.metrics import METRICS, THERMAL_METRICS
from station.core.language.phrases import Phrase, in_other_languages, is_translatable, say, sentences
from station.core.recipe.limit import Limit
from station.core.specification import Specification
from station.core.verdict import Outcome, Verdict
from station.line.custody import Channel, Custody
from station.line.operator.numbering import with_position
from station.line.state import Health, LaneStatus, verdict_word

_CHECKING = say("Checking")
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
    word: str = _CHECKING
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
    channel: Channel,
    lane: LaneStatus,
    result: Result | None,
    place: str,
    *,
    is_blind: bool,
    earlier: Result | None = None,
    rest_s: int = 0,
) -> TileView:
    """`is_blind` is for a lane that can't look at this channel, because it is testing on another.

    `earlier` is the result of `channel.earlier`, and `rest_s` how long the channel's cell must still rest.
    """
    tile = TileView(channel.number, channel.lane, channel.phase)
    # Only its tray position identifies a cell with no barcode, so that stays for as long as it can.
    in_hand = earlier if earlier and earlier.place else None

    if lane.health is Health.LOCKED:
        order = say("Press the emergency stop, take the cell out, and put none in.")
        return _looking(tile, "LOCKED", say("LOCKED"), say("Current may be on"), order)
    if channel.request and channel.custody in (Custody.LOADING, Custody.TESTING):
        tile = replace(
            tile, cell_id=channel.request.cell_id, place=place, previous=_before(result or in_hand)
        )
        return _loading(tile, channel) if channel.custody is Custody.LOADING else _testing(tile, channel)
    if result and lane.health is Health.READY and _locked_its_lane(channel):
        result = replace(result, reason=say("Its lane was locked in this test, and is now confirmed safe."))
    if channel.custody is Custody.UNSURE:
        tile = replace(tile, buttons=_ways_out(channel, rest_s))
    if result and _may_show(channel, result) and (channel.owner or lane.health is Health.READY):
        return _with_verdict(tile, channel, result, is_blind=is_blind)
    if channel.custody is Custody.UNSURE:
        order = say("Take out any cell, then confirm")
        asking = _looking(tile, "CONFIRM", say("EMPTY?"), order, _why_in_doubt(channel, result))
        return replace(asking, cell_id=channel.owner, place=place)
    if lane.health is Health.OFFLINE:
        why = _told(lane.message, say("An instrument does not answer. Use the other channels."))
        return _looking(tile, "OFFLINE", say("OFFLINE"), say("Reconnecting"), why)
    if channel.custody is Custody.STRAY:
        why = say("The station can't be sure which cell this is.")
        stray = _looking(tile, "REMOVE", say("REMOVE"), say("Take the cell out, then scan it"), why)
        # With no verdict, which would be read as that of the cell that is there.
        was_here = in_hand and say("Before: {cell}", cell=with_position(in_hand.cell_id, in_hand.place))
        return replace(stray, previous=was_here or "")
    if channel.custody is Custody.FREE:
        return replace(_looking(tile, "FREE", say("Free"), say("Scan a cell")), previous=_before(in_hand))
    return tile


def _looking(tile: TileView, look: Look, word: str, action: str, reason: str = "") -> TileView:
    return replace(tile, look=look, word=word, action=action, reason=reason)


def _loading(tile: TileView, channel: Channel) -> TileView:
    tile = replace(tile, buttons=(Button(say("Cancel"), f"CMD:CANCEL:{channel.number}"),))
    if channel.is_queued:
        return _looking(tile, "QUEUED", say("Queued"), say("Leave it in"), say("It waits for the cycler."))
    return _looking(tile, "LOAD", say("LOAD"), say("Load the cell here"))


def _testing(tile: TileView, channel: Channel) -> TileView:
    seconds_left = max(0, math.ceil(channel.total_s - channel.elapsed_s))
    action = (
        say("Testing · {volts} V", volts=format(channel.live_v[-1][1], ".4f"))
        if channel.live_v
        else say("Testing")
    )
    return replace(
        _looking(tile, "TESTING", f"{seconds_left} s", action),
        buttons=(Button(say("Abort"), f"CMD:CANCEL:{channel.number}"),),
        seconds_left=seconds_left,
        total_s=channel.total_s,
        live_v=channel.live_v,
    )


def _before(result: Result | None) -> str:
    if result is None:
        return ""
    cell = with_position(result.cell_id, result.place)
    return say(
        "Before: {cell} {verdict} → {bin}", cell=cell, verdict=verdict_word(result.look), bin=result.bin
    )


def _why_in_doubt(channel: Channel, result: Result | None) -> str:
    if result:
        return sentences(say("{cell} → {bin}.", cell=result.cell_id, bin=result.bin), result.reason)
    return _told(channel.why_cancelled, say("The test did not begin. Take the cell out and scan it again."))


def _told(message: str, otherwise: Phrase) -> str:
    """An instrument's or the store's own words are English, so other languages get a general sentence."""
    return message if is_translatable(message) else in_other_languages(message, otherwise)


def _locked_its_lane(channel: Channel) -> bool:
    reasons = channel.record.outcome.reasons if channel.record else ()
    return any(reason.cause in ("stuck_relay", "unconfirmed_off") for reason in reasons)


def _may_show(channel: Channel, result: Result) -> bool:
    """After a RETEST any cell may be in the holder, so no later decision of QA's is shown as its verdict."""
    was_retest = channel.record is not None and channel.record.outcome.verdict is Verdict.RETEST
    return not was_retest or result.verdict is Verdict.RETEST or channel.custody is Custody.FREE


def _with_verdict(tile: TileView, channel: Channel, result: Result, *, is_blind: bool) -> TileView:
    reason = result.reason
    if channel.is_from_before_a_restart and channel.custody is Custody.TESTED:
        reason = sentences(
            say("The station was restarted. This holds only if nobody changed the cell."), reason
        )
    elif is_blind and not reason:
        reason = say("Not watched while another channel tests: go by the serial.")
    action = say("Marginal ◐ → {bin}", bin=result.bin) if result.marginal else sentences("→", result.bin)
    shown = _looking(tile, result.look, verdict_word(result.look), action, reason)
    return replace(shown, cell_id=result.cell_id, place=result.place, result=result)


def _ways_out(channel: Channel, rest_s: int) -> tuple[Button, ...]:
    label = say("Rest {seconds} s", seconds=rest_s) if rest_s else say("Test again")
    again = Button(label, f"CMD:AGAIN:{channel.number}")
    empty = Button(say("It is empty"), f"CMD:CLEAR:{channel.number}")
    return (again, empty) if channel.owner else (empty,)


def limits_in_force(
    of_recipe: Mapping[str, Limit], specification: Specification | None, values: Mapping[str, float]
) -> dict[str, Limit]:
    """A reading must meet both kinds of limit, so each side is the tighter of the two."""
    limits = dict(of_recipe)
    for name, each in specification.characteristics.items() if specification else ():
        if each.limit is None:
            continue
        both = (each.limit, limits.get(name, each.limit))
        low = max((limit.min for limit in both if limit.min is not None), default=None)
        high = min((limit.max for limit in both if limit.max is not None), default=None)
        if low is None or high is None or low < high:
            limits[name] = Limit(min=low, max=high)
        elif name not in values or not each.limit.holds(values[name]):  # Nothing meets both.
            limits[name] = each.limit
    return limits


def readings_of(outcome: Outcome, limits: Mapping[str, Limit]) -> tuple[Reading, ...]:
    """Sound values only. One that is outside its limit is always shown, and one in doubt gives way."""
    if outcome.verdict is Verdict.RETEST:
        return ()
    values, doubted = {**outcome.values, **outcome.corrected}, outcome.doubted
    usual = _SCREEN_METRICS if THERMAL_METRICS.keys().isdisjoint(values) else _SHOWN_METRICS
    outside = [name for name, limit in limits.items() if name in values and not limit.holds(values[name])]
    names = dict.fromkeys(
        (*(name for name in outside if name not in usual), *usual, *(limits if doubted else ()))
    )
    shown = [name for name in names if name in values and name not in doubted]
    while len(shown) > len(_SHOWN_METRICS):
        shown.remove(next((name for name in shown[::-1] if name not in outside), shown[-1]))
    return tuple(_reading(name, values[name], limits.get(name)) for name in shown)


def _reading(name: str, value: float, limit: Limit | None) -> Reading:
    metric = METRICS[name]
    if limit is None:
        return Reading(metric.label, metric.show(value), say("no limit"), None, False)
    position = None
    if limit.min is not None and limit.max is not None:
        position = (value - limit.min) / (limit.max - limit.min)
    shown = limit.show_value(metric, value)
    return Reading(metric.label, shown, limit.show(metric), position, not limit.holds(value))
