"""From recorded pulses to their metrics."""

import math
from collections.abc import Sequence

import numpy as np

from analytics.lgn.fit import fit_relaxations
from analytics.pulse_result import FitSettings, PulseFit
from analytics.trace import Trace


def fit_pulses(traces: Sequence[Trace], settings: FitSettings) -> list[PulseFit]:
    """One result a trace, in order. A trace that can't be fitted gets a flag, not an exception."""
    return [_fit_pulse(trace, settings) for trace in traces]


def _fit_pulse(trace: Trace, settings: FitSettings) -> PulseFit:
    size_a = abs(trace.current_a)
    values = {
        "current_a": trace.current_a,
        "pulse_s": trace.pulse_s,
        "ocv_v": trace.ocv_v,
        "dcir_ohm": abs(trace.ocv_v - trace.loaded_v) / size_a,
    }
    fitted = (trace.time_s > 0) & (trace.time_s >= settings.blank_s) & (trace.time_s <= settings.window_s)
    time_s, voltage_v = trace.time_s[fitted], trace.voltage_v[fitted]
    if time_s.size <= 2 * settings.states + 1:
        return PulseFit(_finite(values), ("too_short",))

    fit = fit_relaxations(time_s, voltage_v[None, :], settings.states)
    tau_s, amplitude_v = fit.tau_s[0], fit.amplitude_v[0]
    recovery_v = amplitude_v @ (np.exp(-time_s[-1] / tau_s) - np.exp(-time_s[0] / tau_s))
    branch_ohm = np.abs(amplitude_v) / (size_a * -np.expm1(-trace.pulse_s / tau_s))
    values |= {
        "r_pulse_ohm": abs(recovery_v) / size_a,
        "r0_ohm": abs(trace.voltage_v[trace.time_s > 0][0] - trace.loaded_v) / size_a,
        "v_inf_v": fit.v_inf_v[0],
        "nrmse": fit.nrmse[0],
    }
    for index in range(settings.states):
        mode = index + 1
        values |= {
            f"tau{mode}_s": tau_s[index],
            f"tau{mode}_se_s": fit.tau_se_s[0, index],
            f"amplitude{mode}_v": amplitude_v[index],
            f"r{mode}_ohm": branch_ohm[index],
            f"c{mode}_f": tau_s[index] / branch_ohm[index],
        }
    return PulseFit(_finite(values), fit.flags[0])


def _finite(values: dict[str, float]) -> dict[str, float]:
    return {name: float(value) for name, value in values.items() if math.isfinite(value)}
