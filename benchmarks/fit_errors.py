"""How far the standard errors can be believed, on simulated three-mode traces with white noise."""

from dataclasses import dataclass

import numpy as np

from analytics import fit_relaxations
from analytics.arrays import Floats
from benchmarks.fit_traces import NOISE_V, REST_V, TIME_S, three_modes
from benchmarks.measure import print_rows

_TRACES_A_ROUND = 1000
_IMPOSSIBLE_DEVIATIONS = 6.0


@dataclass(frozen=True)
class Study:
    coverage: Floats
    """For each mode, how often ±1.96 standard errors held the truth."""
    error_over_bound: Floats
    """For each mode, the RMS of the error in units of that trace's Cramér-Rao bound."""
    wrong_minima: int
    """Fits that are worse than the true curve is, or too far from it for noise to explain."""
    flagged: int


def study_errors(count: int = 10_000) -> Study:
    covered, deviations, worse, flagged = [], [], [], 0
    for seed in range(count // _TRACES_A_ROUND):
        truth = three_modes(_TRACES_A_ROUND, seed)
        fit = fit_relaxations(TIME_S, truth.voltage_v)
        flagged += sum(map(bool, fit.flags))
        error_s = fit.tau_s - truth.tau_s
        covered.append(np.abs(error_s) < 1.96 * fit.tau_se_s)
        for row, trace_v in enumerate(truth.voltage_v):
            true_modes_v = _modes_v(truth.tau_s[row], truth.amplitude_v[row])
            deviations.append(error_s[row] / _cramer_rao_s(truth.tau_s[row], true_modes_v))
            fitted_v = fit.v_inf_v[row] + _modes_v(fit.tau_s[row], fit.amplitude_v[row]).sum(0)
            true_v = REST_V + true_modes_v.sum(0)
            worse.append(not np.linalg.norm(trace_v - fitted_v) <= np.linalg.norm(trace_v - true_v))
    wrong = np.array(worse) | (np.abs(deviations) > _IMPOSSIBLE_DEVIATIONS).any(1)
    error_over_bound = np.sqrt(np.square(deviations).mean(0))
    return Study(np.concatenate(covered).mean(0), error_over_bound, int(wrong.sum()), flagged)


def _modes_v(tau_s: Floats, amplitude_v: Floats) -> Floats:
    return np.asarray(amplitude_v[:, None] * np.exp(np.outer(-1 / tau_s, TIME_S)))


def _cramer_rao_s(tau_s: Floats, modes_v: Floats) -> Floats:
    """From the Fisher information of every sample, at the true parameters and the true noise."""
    jacobian = np.vstack([modes_v * TIME_S / tau_s[:, None] ** 2, modes_v, np.ones_like(TIME_S)])
    return np.asarray(NOISE_V * np.sqrt(np.linalg.inv(jacobian @ jacobian.T).diagonal()[:3]))


def main() -> None:
    study = study_errors()
    print_rows(
        ("Mode", "Truth within 1.96 standard errors", "RMS error over the Cramér-Rao bound"),
        [
            (f"tau{mode + 1}_s", f"{study.coverage[mode]:.1%}", f"{study.error_over_bound[mode]:.3f}")
            for mode in range(3)
        ],
    )
    print(f"Of 10,000 traces, {study.wrong_minima} ended in a wrong minimum; {study.flagged} were flagged.")


if __name__ == "__main__":
    main()
