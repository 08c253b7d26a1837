"""Cycler logs of an exact RC circuit, whose true figures are known from theory."""

import numpy as np
import pandas as pd

from station.importing.logs.places import read_logs
from tests.support.cells import BRANCH_OHM, OHMIC_OHM, TAU_S

HPPC = ((0, 2), (-4.9, 10), (0, 45))
"""Steps of (amperes, seconds)."""


def circuit_log(steps=HPPC, *, rate_hz=10, tau_s=TAU_S, ocv_v=3.6, noise_v=5e-6, seed=0):
    """A step's samples run from one interval after its start to its very end, as a cycler's do."""
    tau_s, branch_ohm = np.array(tau_s)[:, None], np.array(BRANCH_OHM)[:, None]
    branch_v, start_s, parts = np.zeros_like(tau_s), 0.0, []
    for number, (current_a, duration_s) in enumerate(steps, 1):
        time_s = np.arange(1, round(duration_s * rate_hz) + 1) / rate_hz
        branches_v = current_a * branch_ohm + (branch_v - current_a * branch_ohm) * np.exp(-time_s / tau_s)
        part = {
            "time_s": np.round(start_s + time_s, 6),
            "step_time_s": time_s,
            "step": number,
            "current_a": float(current_a),
            "voltage_v": ocv_v + current_a * OHMIC_OHM + branches_v.sum(0),
        }
        parts.append(pd.DataFrame(part))
        branch_v, start_s = branches_v[:, -1:], start_s + duration_s
    log = pd.concat(parts, ignore_index=True)
    log["voltage_v"] = (log["voltage_v"] + np.random.default_rng(seed).normal(0, noise_v, len(log))).round(6)
    return log


def write_log(path, steps=HPPC, **circuit):
    path.parent.mkdir(parents=True, exist_ok=True)
    circuit_log(steps, **circuit)[["time_s", "current_a", "voltage_v"]].to_csv(path, index=False)
    return path


def read_log(path, columns=None):
    """The longest of the file's."""
    return max(read_logs(path, columns).logs, key=lambda log: log.signals.time_s.size)
