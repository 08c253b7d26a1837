from itertools import combinations

import numpy as np
import pytest
import torch

from analytics import fit_relaxations
from analytics.lgn.starts import StartGrid
from benchmarks.fit_traces import TIME_S, spread_modes


@pytest.mark.parametrize(
    "start_s", [(1.44, 5, 20), (0.003, 0.01, 0.03), (20, 40, 80), (0.09, 2, 15), (0.002, 1, 300)]
)
def test_the_answer_does_not_depend_on_the_start(monkeypatch, start_s):
    voltage_v = spread_modes(30).voltage_v
    from_the_grid = fit_relaxations(TIME_S, voltage_v)
    log_tau = torch.tensor(start_s, dtype=torch.float64).div(40).log()
    monkeypatch.setattr(StartGrid, "best", lambda _grid, traces: log_tau[:, None].repeat(1, traces.shape[1]))
    assert fit_relaxations(TIME_S, voltage_v).tau_s == pytest.approx(from_the_grid.tau_s, rel=5e-5)


def test_where_two_minima_compete_the_fit_beats_an_exhaustive_search():
    """Two states on three modes: the fit may spend its τ₁ on the fast mode or on the middle one."""
    time_s = np.arange(1, 2001) / 50
    modes = np.exp(-time_s / np.array([[0.04], [1.2], [4.0]]))
    voltage_v = np.array([[share, 0.3, 0.35] for share in np.linspace(0.1, 0.6, 51)]) @ modes
    fit = fit_relaxations(time_s, voltage_v, 2)

    least = np.full(len(voltage_v), np.inf)
    for pair_s in combinations(np.geomspace(0.02, 8, 70), 2):
        basis = np.linalg.qr(np.exp(-time_s[:, None] / [*pair_s, np.inf])).Q
        least = np.minimum(least, (voltage_v**2).sum(1) - ((voltage_v @ basis) ** 2).sum(1))
    assert fit.tau_s[0, 0] > 0.5 > 0.2 > fit.tau_s[-1, 0]
    assert ((fit.nrmse * np.ptp(voltage_v, axis=1)) ** 2 * time_s.size <= least).all()
