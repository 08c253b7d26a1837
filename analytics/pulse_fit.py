"""From recorded pulses to their metrics."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analytics.arrays import Floats, Integers
from analytics.evidence import concerns
from analytics.lgn.fit import Relaxations, fit_relaxations
from analytics.lgn.flags import name_flags
from analytics.lgn.sampling import sampling_flags
from analytics.metrics import MODE_COLUMNS
from analytics.pulse_result import FitSettings, PulseFit
from analytics.readings import Readings, has_late_edge, reading_flags
from analytics.trace import Trace

_SAMPLES_A_CALL = 2**23
_OLDEST_VISIBLE_TAUS = 3.0
"""A mode that is this many time constants old at the first fitted sample has lost 95 % of itself."""


@dataclass(frozen=True, eq=False)
class _Rest:
    """Where one time axis has its rest."""

    fitted: slice | Integers
    fitted_times: bytes
    last_loaded: int | None
    first_resting: int | None
    span_s: tuple[float, float]
    """What R_pulse is measured over."""
    has_late_edge: bool


def fit_pulses(traces: Sequence[Trace], settings: FitSettings) -> list[PulseFit]:
    """One result a trace, in order. A trace that can't be fitted gets a flag, not an exception."""
    axes_s = {id(trace.time_s): trace.time_s for trace in traces}
    rest_of_axis = {key: _find_rest(time_s, settings) for key, time_s in axes_s.items()}
    rests = [rest_of_axis[id(trace.time_s)] for trace in traces]
    sampled_alike = defaultdict(list)
    for index, rest in enumerate(rests):
        sampled_alike[rest.fitted_times].append(index)

    fits: dict[int, PulseFit] = {}
    for fitted_times, indices in sampled_alike.items():
        time_s = np.frombuffer(fitted_times)
        rows = max(1, _SAMPLES_A_CALL // max(time_s.size, 1))
        for first in range(0, len(indices), rows):
            some = indices[first : first + rows]
            with np.errstate(all="ignore"):
                found = _fit_alike([traces[at] for at in some], [rests[at] for at in some], time_s, settings)
            fits.update(zip(some, found, strict=True))
    return [fits[index] for index in range(len(traces))]


def _find_rest(time_s: Floats, settings: FitSettings) -> _Rest:
    chosen = np.flatnonzero(settings.selects(time_s))
    loaded, resting = np.flatnonzero(time_s <= 0), np.flatnonzero(time_s > 0)
    in_one_run = chosen.size and chosen[-1] - chosen[0] + 1 == chosen.size
    fitted = slice(chosen[0], chosen[-1] + 1) if in_one_run else chosen
    first_s, last_s = time_s[resting[[0, -1]]] if resting.size else (math.nan, math.nan)
    return _Rest(
        fitted=fitted,
        fitted_times=time_s[fitted].astype(np.float64).tobytes(),
        last_loaded=int(loaded[-1]) if loaded.size else None,
        first_resting=int(resting[0]) if resting.size else None,
        span_s=(max(first_s, settings.blank_s), min(last_s, settings.window_s)),
        has_late_edge=has_late_edge(time_s[resting]),
    )


def _fit_alike(
    traces: Sequence[Trace], rests: Sequence[_Rest], time_s: Floats, settings: FitSettings
) -> list[PulseFit]:
    pairs = list(zip(traces, rests, strict=True))
    # Counted from the first fitted sample, a mode's amplitude stays finite however long the blanking is.
    start_s = float(time_s.min(initial=settings.window_s))
    voltage_v = np.stack([trace.voltage_v[rest.fitted] for trace, rest in pairs])
    fit = fit_relaxations(time_s - start_s, voltage_v, settings.states)

    readings = [Readings.of(trace, rest.last_loaded, rest.first_resting) for trace, rest in pairs]
    ocv_v, loaded_v, resting_v = np.array(readings).T
    current_a, pulse_s = np.array([(trace.current_a, trace.pulse_s) for trace in traces]).T
    size_a = np.abs(current_a)
    recovery_v = _recovery_v(fit, np.array([rest.span_s for rest in rests]) - start_s)
    columns = {
        "current_a": current_a,
        "pulse_s": pulse_s,
        "ocv_v": ocv_v,
        "dcir_ohm": np.abs(ocv_v - loaded_v) / size_a,
        "r0_ohm": np.abs(resting_v - loaded_v) / size_a,
        "r_pulse_ohm": np.abs(recovery_v) / size_a,
        "v_inf_v": fit.v_inf_v,
        "nrmse": fit.nrmse,
        **_mode_columns(fit, start_s, size_a, pulse_s),
    }
    raised = {
        "no_current": ~(size_a > 0),
        # After a discharge, whose current is negative, the voltage rises.
        "wrong_direction": recovery_v * current_a > 0,
        **{
            f"tau{mode + 1}_too_fast": _OLDEST_VISIBLE_TAUS * tau_s < start_s
            for mode, tau_s in enumerate(fit.tau_s.T)
        },
    }
    shared_flags = sampling_flags(time_s, settings)
    flags = (
        _all_flags(*pair, read, (*shared_flags, *of_fit, *of_pulse))
        for pair, read, of_fit, of_pulse in zip(pairs, readings, fit.flags, name_flags(raised), strict=True)
    )
    return [
        PulseFit(
            {name: value for name, value in zip(columns, row, strict=True) if math.isfinite(value)}, found
        )
        for row, found in zip(np.array(list(columns.values())).T.tolist(), flags, strict=True)
    ]


def _all_flags(trace: Trace, rest: _Rest, readings: Readings, of_fit: tuple[str, ...]) -> tuple[str, ...]:
    flags = list(of_fit)
    if rest.last_loaded is not None and rest.first_resting is None:
        flags[flags.index("too_short")] = "no_rest_after"
    if rest.has_late_edge:
        flags.append("late_edge")
    # A sound curve and first mode vouch for the readings, which spares most traces a second pass.
    if any(concerns(flag, "tau1_s") for flag in of_fit):
        flags += reading_flags(trace, readings, of_fit)
    return tuple(dict.fromkeys(flags))


def _recovery_v(fit: Relaxations, span_s: Floats) -> Floats:
    """The fitted curve's rise over each span, which may start up to one interval before the first sample."""
    # A mode that is over within that interval can't be followed back through it.
    start_s = np.where(span_s[:, :1] < -2 * fit.tau_s, 0, span_s[:, :1])
    rise = np.exp(-span_s[:, 1:] / fit.tau_s) - np.exp(-start_s / fit.tau_s)
    return np.asarray((fit.amplitude_v * rise).sum(1))


def _mode_columns(fit: Relaxations, start_s: float, size_a: Floats, pulse_s: Floats) -> dict[str, Floats]:
    tau_s = fit.tau_s.T
    amplitude_v = fit.amplitude_v.T * np.exp(start_s / tau_s)
    # A short pulse does not fill a slow branch.
    branch_ohm = np.abs(amplitude_v) / (size_a * -np.expm1(-pulse_s / tau_s))
    tables = (tau_s, fit.tau_se_s.T, amplitude_v, branch_ohm, tau_s / branch_ohm)
    return {
        pattern.format(mode + 1): column
        for pattern, table in zip(MODE_COLUMNS, tables, strict=True)
        for mode, column in enumerate(table)
    }
