"""The fit's speed and error beside curve_fit and Adam, on raw 8,000-sample traces with three states."""

import subprocess
import sys
from collections.abc import Callable
from functools import partial

import numpy as np
import torch

from analytics import fit_relaxations
from analytics.arrays import Floats
from benchmarks.fit_baselines import ADAM_STEPS, adam_tau_s, curve_fit_tau_s
from benchmarks.fit_traces import TIME_S, Population, spread_modes, three_modes
from benchmarks.measure import Timed, print_rows, timed

_BULK_TRACES, _SINGLE_TRACES, _ADAM_TRACES = 10_000, 200, 1
_REPEATS = 3
_HEADER = ("Method", "Traces", "µs a trace", "Speed", "Speed by CPU time", "Off curve_fit", "Off the truth")


def compare(population: Population, *, is_the_model: bool) -> None:
    voltage_v = population.voltage_v
    few_v = voltage_v[:_SINGLE_TRACES]
    shifts_s = iter(range(1, _REPEATS * _SINGLE_TRACES + 1))

    def on_a_new_axis(trace_v: Floats) -> Floats:
        return np.asarray(fit_relaxations(TIME_S + 1e-9 * next(shifts_s), trace_v).tau_s[0])

    runs = {
        "curve_fit": _one_by_one(curve_fit_tau_s, few_v),
        "curve_fit, exact Jacobian": _one_by_one(partial(curve_fit_tau_s, exact_jacobian=True), few_v),
        "PulseQC, in bulk": timed(lambda: fit_relaxations(TIME_S, voltage_v).tau_s, _REPEATS),
        "PulseQC, in bulk, one thread": _on_one_thread(lambda: fit_relaxations(TIME_S, voltage_v).tau_s),
        "PulseQC, one a call": _one_by_one(lambda trace_v: fit_relaxations(TIME_S, trace_v).tau_s[0], few_v),
        "PulseQC, one a call, new time axis": _one_by_one(on_a_new_axis, few_v),
    }
    if is_the_model:
        runs[f"Adam, {ADAM_STEPS} steps"] = _one_by_one(adam_tau_s, few_v[:_ADAM_TRACES], repeats=1)
    truth_s = population.tau_s if is_the_model else None
    print_rows(_HEADER, [_row(name, run, runs["curve_fit"], truth_s) for name, run in runs.items()])


def _one_by_one(fit: Callable[[Floats], Floats], voltage_v: Floats, repeats: int = _REPEATS) -> Timed[Floats]:
    return timed(lambda: np.array([fit(trace_v) for trace_v in voltage_v]), repeats)


def _on_one_thread(work: Callable[[], Floats]) -> Timed[Floats]:
    threads = torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        return timed(work, _REPEATS)
    finally:
        torch.set_num_threads(threads)


def _row(name: str, run: Timed[Floats], baseline: Timed[Floats], truth_s: Floats | None) -> list[str]:
    """Errors are the RMS relative error of τ, over the traces that curve_fit fitted too."""
    count = len(run.result)
    shared, scale = min(count, len(baseline.result)), count / len(baseline.result)

    def error(reference_s: Floats) -> float:
        return float(np.sqrt(np.mean((run.result[:shared] / reference_s[:shared] - 1) ** 2)))

    return [
        name,
        f"{count:,}",
        f"{1e6 * run.wall_s / count:,.1f}",
        f"{scale * baseline.wall_s / run.wall_s:.3g}×",
        f"{scale * baseline.cpu_s / run.cpu_s:.3g}×",
        f"{error(baseline.result):.1e}",
        "" if truth_s is None else f"{error(truth_s):.4%}",
    ]


def main() -> None:
    print(f"Three modes and white noise. PyTorch has {torch.get_num_threads()} threads.\n")
    compare(three_modes(_BULK_TRACES), is_the_model=True)
    print("A spread of relaxation times round each mode, with noise and hum.\n")
    compare(spread_modes(_BULK_TRACES), is_the_model=False)
    command = [sys.executable, "-m", "station.cli", "--help"]
    asked = timed(lambda: subprocess.run(command, check=True, capture_output=True), repeats=5)
    print(f"pulseqc --help: {asked.wall_s:.2f} s")


if __name__ == "__main__":
    main()
