"""The same rests, fitted over several windows and numbers of states."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from analytics.errors import UnusableDataError
from analytics.pulse_result import FitSettings, PulseFit
from analytics.trace import Trace

DETERMINED_PCT = 90
"""A mode is determined where the fit is sound for it on this share of the rests."""
_DECADES, _QUARTERS = (0.01, 0.1), (0.125, 0.25, 0.5, 0.75)
_AS_GOOD = 1.25
_SHORTEST_WINDOW_S = 4.0
_MIN_SAMPLES = 20
_MIN_RANKED = 5


@dataclass(frozen=True)
class ModeSummary:
    median_tau_s: float
    """Over all rests, whether or not the fit is sound."""
    sound_pct: float
    commonest_doubt: str | None
    rank_agreement: float
    """Spearman's ρ with the same τ in the longest window: whether the rests keep their order."""

    @property
    def determined(self) -> bool:
        return self.sound_pct >= DETERMINED_PCT


@dataclass(frozen=True, eq=False)
class SweepPoint:
    settings: FitSettings
    modes: tuple[ModeSummary, ...]
    median_nrmse: float
    sound_values: pd.DataFrame
    """One row a rest: each τ and R_pulse, or NaN where the fit is not sound for it."""


@dataclass(frozen=True)
class Migration:
    """α = d ln τ / d ln window. Near 0 the mode is the cell's own; near 1 it merely follows the window."""

    states: int
    mode: int
    exponent: float
    piecewise: tuple[float, ...]
    """From each window to the next."""


@dataclass(frozen=True, eq=False)
class Sweep:
    rests: int
    windows_s: tuple[float, ...]
    points: tuple[SweepPoint, ...]

    @property
    def states(self) -> list[int]:
        return sorted({point.settings.states for point in self.points})

    def with_states(self, states: int) -> list[SweepPoint]:
        """Shortest window first."""
        return [point for point in self.points if point.settings.states == states]

    @property
    def best_states(self) -> int | None:
        """At the longest window: the fewest that are all determined and fit about as well as any such."""
        longest = (self.with_states(states)[-1] for states in self.states)
        whole = [point for point in longest if all(mode.determined for mode in point.modes)]
        least = min((point.median_nrmse for point in whole), default=0.0)
        return next(
            (point.settings.states for point in whole if point.median_nrmse <= _AS_GOOD * least), None
        )

    @property
    def migrations(self) -> list[Migration]:
        found = []
        log_window = np.log(self.windows_s)
        for states in self.states:
            log_taus = np.log([[mode.median_tau_s for mode in p.modes] for p in self.with_states(states)])
            for mode, log_tau in enumerate(log_taus.T, 1):
                known = np.isfinite(log_tau)
                exponent = np.polyfit(log_window[known], log_tau[known], 1)[0] if known.sum() > 1 else np.nan
                piecewise = np.diff(log_tau) / np.diff(log_window)
                found.append(Migration(states, mode, float(exponent), tuple(piecewise.tolist())))
        return found


def usual_windows_s(traces: Sequence[Trace], longest_s: float) -> list[float]:
    """Decades of a long rest, or quarters of a short one, as far down as there are samples enough."""
    time_s = traces[0].time_s
    shares = _DECADES if _DECADES[0] * longest_s >= _SHORTEST_WINDOW_S else _QUARTERS
    shorter_s = (float(f"{share * longest_s:.4g}") for share in shares)
    return [
        window_s
        for window_s in (*shorter_s, longest_s)
        if ((time_s > 0) & (time_s <= window_s)).sum() >= _MIN_SAMPLES
    ]


def sweep_fits(
    traces: Sequence[Trace],
    windows_s: Sequence[float],
    states: Sequence[int],
    blank_s: float,
    progress: Callable[[int, int], None] | None = None,
) -> Sweep:
    windows_s, states = sorted(set(windows_s)), sorted(set(states))
    if len(windows_s) < 2:
        raise UnusableDataError("A sweep needs two windows or more. Name them, or give longer rests.")
    if windows_s[0] <= blank_s:
        raise UnusableDataError(f"A window must be longer than the blanking, {blank_s:g} s.")
    points: list[SweepPoint] = []
    from analytics.pulse_fit import fit_pulses  # PyTorch takes seconds to import.

    for count in states:
        fits = {}
        for window_s in windows_s:
            settings = FitSettings(count, blank_s, window_s)
            fits[settings] = fit_pulses(traces, settings)
            if progress:
                progress(len(points) + len(fits), len(states) * len(windows_s))
        longest = _values(fits[settings], count)
        points += [_point(settings, found, longest) for settings, found in fits.items()]
    return Sweep(len(traces), tuple(windows_s), tuple(points))


def _values(fits: Sequence[PulseFit], states: int) -> pd.DataFrame:
    columns = [*(f"tau{mode}_s" for mode in range(1, states + 1)), "r_pulse_ohm", "nrmse"]
    return pd.DataFrame([dict(fit.values) for fit in fits]).reindex(columns=columns)


def _point(settings: FitSettings, fits: Sequence[PulseFit], longest: pd.DataFrame) -> SweepPoint:
    values = _values(fits, settings.states)
    nrmse = values.pop("nrmse")
    sound = values.mask(np.array([[bool(fit.doubts_about(name)) for name in values] for fit in fits]))
    modes = tuple(
        ModeSummary(
            median_tau_s=_median(values[name]),
            sound_pct=float(100 * sound[name].notna().mean()),
            commonest_doubt=_commonest_doubt(fits, name),
            rank_agreement=float(
                pd.concat([values[name], longest[name]], axis=1).corr("spearman", _MIN_RANKED).iloc[0, 1]
            ),
        )
        for name in values.columns[: settings.states]
    )
    return SweepPoint(settings, modes, _median(nrmse), sound)


def _commonest_doubt(fits: Sequence[PulseFit], metric: str) -> str | None:
    doubts = Counter(doubt for fit in fits for doubt in fit.doubts_about(metric))
    return doubts.most_common(1)[0][0] if doubts else None


def _median(values: "pd.Series[float]") -> float:
    return float(values.dropna().median())
