"""Whether a discharge began at a full cell, and whether it ended at a cut-off."""

from dataclasses import dataclass

import numpy as np

from analytics.arrays import Floats

_TOPS_V = (4.2, 4.25, 4.3, 4.35, 4.4, 4.45)
_LFP_TOPS_V = (3.6, 3.65)
_HIGH_CUTOFFS_V = (2.65, 2.7, 2.75, 2.8, 3.0)
EMPTY_V = 2.5
"""A graphite cell of any usual chemistry is empty here."""
_LOWEST_CUTOFF_V, _CUTOFF_STEP_V = 2.0, 0.05
_AT_TOP_V, _RESTED_BELOW_TOP_V, _AT_CUTOFF_V, _ON_CUTOFF_V = 0.02, 0.03, 0.01, 0.002
_TAPERED_SHARE = 0.105
"""Of the charging current, or of 1C. A tenth, with room for the cycler's own error."""
_STEEPEST_TAPER = 0.8
"""From one sample to the next. A last sample that is lower still caught the switch-off."""
_LFP_DROP_V, _LFP_PLATEAU_V = 0.25, 0.15
_UNSEEN_SHARE, _COARSE_SHARE, _PLUNGE_SHARE = 0.003, 0.01, 0.02


@dataclass(frozen=True)
class Window:
    """A cell's voltage when it is full and when it is empty, from its data sheet."""

    top_v: float
    cutoff_v: float


@dataclass(frozen=True, eq=False)
class Curve:
    """The samples of a discharge at its main current."""

    drawn_ah: Floats
    voltage_v: Floats

    def at(self, share: float) -> float:
        """Gives the voltage at which this share of the charge had been drawn."""
        return float(np.interp(share * self.drawn_ah[-1], self.drawn_ah, self.voltage_v))

    def up_to(self, last: int) -> "Curve":
        return Curve(self.drawn_ah[: last + 1], self.voltage_v[: last + 1])


def has_tapered(size_a: Floats, drawn_ah: float) -> bool:
    """True where a charge ended at a small current. A bad cell's 1C is small too, so either share will do."""
    last_a = max(size_a[-1], _STEEPEST_TAPER * size_a[-2:][0])
    return bool(last_a <= _TAPERED_SHARE * max(float(np.quantile(size_a, 0.95)), drawn_ah))


def top_of_charge_v(end_v: float, curve: Curve, rated: Window | None) -> float | None:
    """Gives the voltage of a full cell, if a charge that ended at `end_v` has reached it."""
    # Other cells are charged to 3.6 V too, for storage. Only LFP then drops at once to a plateau.
    is_lfp = end_v - curve.at(0.1) > _LFP_DROP_V and curve.at(0.2) - curve.at(0.7) < _LFP_PLATEAU_V
    tops_v = (rated.top_v,) if rated else _TOPS_V + _LFP_TOPS_V * is_lfp
    return next((top_v for top_v in tops_v if abs(end_v - top_v) <= _AT_TOP_V), None)


def top_of_rest_v(rested_v: float, rated: Window | None) -> float | None:
    """Gives the voltage of a full cell, if one that rests at `rested_v` is full."""
    top_v = rated.top_v if rated else _TOPS_V[0]
    return top_v if -_AT_TOP_V <= round(top_v - rested_v, 6) <= _RESTED_BELOW_TOP_V else None


def misses_its_ends(time_s: Floats, last_v: float, cutoff_v: float) -> bool:
    """True for a load that was sampled seldom, and by a clock that took no notice of its two ends."""
    usual_s, last_s = np.diff(time_s[-3:])
    return bool(
        last_s > _COARSE_SHARE * (time_s[-1] - time_s[0])
        and abs(last_s - usual_s) <= _COARSE_SHARE * usual_s
        and abs(last_v - cutoff_v) > _ON_CUTOFF_V
    )


def cutoff_reached_v(curve: Curve, rated: Window | None, *, is_switched_off: bool) -> float | None:
    """Gives the cut-off at which the curve ends, if it ends at one."""
    before_v, last_v = map(float, curve.voltage_v[-2:])
    # A logger with a clock of its own misses the last moment, which is harmless if it samples often.
    is_fine = is_switched_off and 1 - curve.drawn_ah[-2] / curve.drawn_ah[-1] <= _UNSEEN_SHARE
    reach_v = last_v - max(_AT_CUTOFF_V, (before_v - last_v) * is_fine)
    if rated:
        return rated.cutoff_v if reach_v <= rated.cutoff_v else None
    if reach_v <= EMPTY_V:
        nearest_v = round(round(last_v / _CUTOFF_STEP_V) * _CUTOFF_STEP_V, 2)
        return EMPTY_V if before_v > EMPTY_V else min(max(nearest_v, _LOWEST_CUTOFF_V), EMPTY_V)
    # A log that ends under load may have been cut short, which matters unless the cell was all but empty.
    if not is_switched_off and curve.at(1 - _PLUNGE_SHARE) - last_v < last_v - EMPTY_V:
        return None
    from_v = max(before_v if is_fine else last_v, last_v + _AT_CUTOFF_V)
    crossed_v = [each for each in _HIGH_CUTOFFS_V if reach_v <= each <= from_v]
    return min(crossed_v, key=lambda each: abs(each - last_v), default=None)
