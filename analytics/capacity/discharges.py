"""Each discharge of a log: its capacity if it was a full one, or else why it gives none."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from analytics.arrays import Floats, Integers
from analytics.capacity import counting, ends
from analytics.capacity.ends import Curve, Window
from analytics.pulses.finding import MAX_PULSE_S
from analytics.pulses.steps import Signals

SAME_CURRENT_SHARE = 0.03
_STEADY_SHARE = 0.05
"""The current stays this near to its median, for all but this share of the charge."""
_LAST_STRETCH_SHARE = 0.05
"""A cell recovers in a pause, so one within this last share of the charge would add to it."""
_LEAST_SAMPLES = 4
_RESTED_S, _REBOUND_S = 290.0, 30.0
_LOWER_V, _RISE_V = 0.1, 0.01


class Doubt(Enum):
    """Why a discharge gives no capacity."""

    NOT_FROM_FULL = auto()
    NO_CUTOFF = auto()
    GAP = auto()
    UNSTEADY = auto()
    LATE_PAUSE = auto()
    COARSE = auto()


@dataclass(frozen=True)
class FullDischarge:
    first_sample: int
    last_sample: int
    capacity_ah: float
    current_a: float
    """Its size."""
    window: Window


@dataclass(frozen=True)
class DoubtfulDischarge:
    first_sample: int
    last_sample: int
    drawn_ah: float
    doubt: Doubt
    sample: int
    """The one that shows the doubt."""


def find_discharges(signals: Signals, rated: Window | None = None) -> list[FullDischarge | DoubtfulDischarge]:
    """A discharge is all that lies between two charges. Pulses within it count, and pulses alone make none.

    With no `rated` window, a discharge is full between any of the voltages that data sheets usually give.
    """
    direction = counting.directions(signals)
    found = (_judged(signals, own, direction, rated) for own in _between_charges(signals, direction))
    return [each for each in found if each]


def counted_discharge(full: Sequence[FullDischarge]) -> FullDischarge:
    """Gives the last of the deepest and slowest: data sheets rate a cell at a low current."""
    cutoff_v = min(each.window.cutoff_v for each in full)
    deepest = [each for each in full if each.window.cutoff_v == cutoff_v]
    least_a = min(each.current_a for each in deepest)
    return [each for each in deepest if each.current_a <= least_a * (1 + SAME_CURRENT_SHARE)][-1]


def _between_charges(signals: Signals, direction: Integers) -> Iterator[range]:
    """Gives the steps from the first to the last one that discharges."""
    steps = signals.steps
    is_long = signals.time_s[steps.stop - 1] - signals.time_s[steps.start] > 1.01 * MAX_PULSE_S
    discharging = np.flatnonzero(direction > 0)
    charges_before = np.cumsum(is_long & (direction < 0))[discharging]
    for own in np.split(discharging, np.flatnonzero(np.diff(charges_before)) + 1):
        if own.size and (is_long[own].any() or _stays_empty(signals, int(own[0]))):
            yield range(own[0], own[-1] + 1)


def _stays_empty(signals: Signals, step: int) -> bool:
    """A very bad cell is empty within a pulse's time. A good one that a pulse pulls as low recovers."""
    steps, time_s, voltage_v = signals.steps, signals.time_s, signals.voltage_v
    last, rested = steps.stop[step] - 1, steps.rest_stop[step] - 1
    before_v, low_v = voltage_v[max(steps.start[step] - 1, 0)], voltage_v[last]
    return bool(
        time_s[rested] - time_s[last] >= _REBOUND_S
        and before_v - low_v > 5 * _LOWER_V
        and voltage_v[rested] < before_v - 0.4 * (before_v - low_v)
    )


def _judged(
    signals: Signals, own: range, direction: Integers, rated: Window | None
) -> FullDischarge | DoubtfulDischarge | None:
    first = int(signals.steps.start[own.start])
    current_a = counting.load_a(signals, own, direction)
    moved_ah = current_a * counting.loaded_intervals_s(signals.time_s, first, current_a) / counting.HOUR_S
    drawn_ah, voltage_v = np.cumsum(moved_ah), signals.voltage_v[first : first + current_a.size]
    main_a = _main_current_a(current_a, moved_ah)
    is_main = np.abs(current_a - main_a) <= _STEADY_SHARE * main_a
    main = np.flatnonzero(is_main & (drawn_ah > 0))
    if main.size < _LEAST_SAMPLES:
        return None
    curve = Curve(drawn_ah[main], voltage_v[main])
    cutoff_v, at = _cutoff(signals, own, first + main, curve, rated)
    end = int(main[at]) if cutoff_v else current_a.size - 1
    if drawn_ah[end] <= 0:
        return None

    def doubted(doubt: Doubt, sample: int) -> DoubtfulDischarge:
        return DoubtfulDischarge(first, first + end, float(drawn_ah[end]), doubt, sample)

    top_v = _top_v(signals, own.start, direction, curve.up_to(at), float(drawn_ah[end]), rated)
    if top_v is None:
        return doubted(Doubt.NOT_FROM_FULL, max(first - 1, 0))
    if gap := counting.first_gap(signals, first, current_a[: end + 1], float(drawn_ah[end])):
        return doubted(Doubt.GAP, gap)
    off_ah = np.abs(moved_ah[: end + 1][~is_main[: end + 1]]).sum()
    # Where the current has no sign, a charge that runs straight into the discharge looks like a part of it.
    rises = voltage_v[: end + 1][current_a[: end + 1] > 0].max() > signals.voltage_v[first - 1] + _RISE_V
    if rises or off_ah > _STEADY_SHARE * drawn_ah[end]:
        return doubted(Doubt.UNSTEADY, first)
    if cutoff_v is None:
        return doubted(Doubt.NO_CUTOFF, first + end)
    # The last sample may lie beyond the cut-off.
    before, (before_v, last_v) = main[at - 1], curve.voltage_v[at - 1 : at + 1]
    beyond = (cutoff_v - last_v) / (before_v - last_v) if before_v > cutoff_v > last_v else 0.0
    capacity_ah = float(drawn_ah[end] - beyond * (drawn_ah[end] - drawn_ah[before]))
    last_step = signals.steps.start.searchsorted(first + end, "right") - 1
    resumed, stop = int(signals.steps.start[last_step]), int(signals.steps.stop[last_step])
    if drawn_ah[end] - drawn_ah[resumed - first] < _LAST_STRETCH_SHARE * capacity_ah:
        return doubted(Doubt.LATE_PAUSE, resumed)
    if ends.misses_its_ends(signals.time_s[first:stop], float(signals.voltage_v[stop - 1]), cutoff_v):
        return doubted(Doubt.COARSE, stop - 1)
    return FullDischarge(first, first + end, capacity_ah, main_a, Window(top_v, cutoff_v))


def _main_current_a(current_a: Floats, moved_ah: Floats) -> float:
    """Gives the median current, weighted by the charge that it drew."""
    drawn_ah = np.cumsum(np.maximum(moved_ah, 0))
    return float(np.median(current_a[drawn_ah.searchsorted(np.linspace(0.005, 0.995, 199) * drawn_ah[-1])]))


def _cutoff(
    signals: Signals, own: range, samples: Integers, curve: Curve, rated: Window | None
) -> tuple[float | None, int]:
    """Gives the cut-off, and where in the curve it was first reached. `samples` are those of the curve."""
    stops = signals.steps.stop[own.start : own.stop]
    lasts = np.unique(samples.searchsorted(stops) - 1)
    lasts = lasts[lasts >= _LEAST_SAMPLES - 1]
    lowest_v = float(signals.voltage_v[stops - 1].min())
    # An end that the programme later went far below was only a pause, unless the cell was empty at it.
    highest_v = max(lowest_v, rated.cutoff_v if rated else ends.EMPTY_V) + _LOWER_V
    for last in lasts[curve.voltage_v[lasts] <= highest_v].tolist():
        is_switched_off = bool(samples[last] + 1 < signals.time_s.size)
        if cutoff_v := ends.cutoff_reached_v(curve.up_to(last), rated, is_switched_off=is_switched_off):
            above = np.flatnonzero(curve.voltage_v[:last] > cutoff_v)
            return (cutoff_v, int(above[-1]) + 1) if above.size else (None, last)
    return None, samples.size - 1


def _top_v(
    signals: Signals, step: int, direction: Integers, curve: Curve, drawn_ah: float, rated: Window | None
) -> float | None:
    """Gives the voltage at which the cell was full before this step, if the log shows that it was."""
    steps, first = signals.steps, int(signals.steps.start[step])
    rest_start = int(steps.stop[step - 1]) if step else 0
    if not counting.unlogged_loads(signals, rest_start, np.ones(first - rest_start, bool)):
        charge = step - 1
        while charge >= 0 and direction[charge] < 0:
            samples = slice(steps.start[charge], steps.stop[charge])
            if ends.has_tapered(np.abs(signals.current_a[samples]), drawn_ah):
                end_v = float(signals.voltage_v[samples][-2:].max())
                if top_v := ends.top_of_charge_v(end_v, curve, rated):
                    return top_v
            charge -= 1
    if first == rest_start or (
        step and signals.time_s[first - 1] - signals.time_s[rest_start - 1] < _RESTED_S
    ):
        return None
    return ends.top_of_rest_v(float(np.median(signals.voltage_v[max(first - 3, rest_start) : first])), rated)
