"""The general Lie generator A = S - D, propagated by `matrix_exp` and fitted by autograd.

Its skew part lets it oscillate. A cell's relaxation needs none, so grading uses the fast route in `fit.py`,
which this module checks by other means.
"""

import math

import numpy as np
import torch
from torch import Tensor, nn

from analytics.arrays import Floats
from analytics.lgn.axis import early_spacing

_MAX_ITERATIONS = 400
_SPECTRUM_POINTS = 4096
_ROUNDING = 1e-20


class LieGenerator(nn.Module):
    """V(t) = V_inf + 1' exp(A t) v0. Since A + A' = -2 D, no state can grow, whatever the parameters."""

    def __init__(self, tau_s: Tensor, time_unit_s: float = 1.0) -> None:
        """Starts uncoupled, with these time constants. `theta` and `coupling` count time in the unit."""
        super().__init__()
        states, rate = len(tau_s), time_unit_s / tau_s.double()
        self.time_unit_s = time_unit_s
        self.theta = nn.Parameter(rate + (-(-rate).expm1()).log())
        self.coupling = nn.Parameter(torch.zeros(states, states, dtype=torch.float64))
        self.initial_v = nn.Parameter(torch.zeros(states, dtype=torch.float64))
        self.v_inf_v = nn.Parameter(torch.zeros((), dtype=torch.float64))

    def matrix(self) -> Tensor:
        """A, in 1/s."""
        upper = self.coupling.triu(1)
        return (upper - upper.T - torch.diag(nn.functional.softplus(self.theta))) / self.time_unit_s

    def responses(self, time_s: Tensor) -> Tensor:
        """1' exp(A t): (T, states)."""
        return torch.matrix_exp(time_s[:, None, None] * self.matrix()).sum(1)

    def forward(self, time_s: Tensor) -> Tensor:
        return self.v_inf_v + self.responses(time_s) @ self.initial_v

    def modes(self) -> tuple[Floats, Floats]:
        """Each mode's τ in seconds, ascending, and its frequency in hertz."""
        eigenvalues = np.sort(torch.linalg.eigvals(self.matrix().detach()).numpy())
        return -1 / eigenvalues.real, np.abs(eigenvalues.imag) / math.tau


def fit_generator(time_s: Floats, voltage_v: Floats, states: int, *, coupled: bool = True) -> LieGenerator:
    """A local least-squares fit of one trace. Unless it is `coupled`, S stays 0."""
    spacing_s, window_s = early_spacing(time_s), float(time_s[-1] - time_s[0])
    tau_s = torch.from_numpy(np.geomspace(spacing_s, window_s, 2 * states + 1)[1::2].copy())
    starts = [LieGenerator(tau_s, spacing_s)]
    starts[0].coupling.requires_grad_(False)
    if coupled and states > 1:
        # S = 0 is a stationary point, so a second start rings at the trace's strongest frequency.
        ringing = LieGenerator(torch.cat([tau_s[:-2], tau_s.new_full((2,), window_s / 4)]), spacing_s)
        ringing.coupling.data[-2, -1] = math.tau * _strongest_frequency_hz(time_s, voltage_v) * spacing_s
        starts.append(ringing)
    times, trace = (torch.tensor(values, dtype=torch.float64) for values in (time_s, voltage_v))
    return min(starts, key=lambda generator: _train(generator, times, trace))


def _train(generator: LieGenerator, time_s: Tensor, voltage_v: Tensor) -> float:
    """Gives the loss that it ends on. Autograd moves A, while v0 and V_inf are solved exactly for each A."""
    shape = [parameter for parameter in (generator.theta, generator.coupling) if parameter.requires_grad]
    optimiser = torch.optim.LBFGS(
        shape, max_iter=_MAX_ITERATIONS, tolerance_change=1e-12, line_search_fn="strong_wolfe"
    )

    def loss() -> Tensor:
        optimiser.zero_grad()
        basis = nn.functional.pad(generator.responses(time_s), (0, 1), value=1.0)
        linear = torch.linalg.lstsq(basis.detach(), voltage_v[:, None], driver="gelsd").solution[:, 0]
        generator.initial_v.data, generator.v_inf_v.data = linear[:-1], linear[-1]
        # The logarithm makes the optimiser's tolerances relative.
        error: Tensor = ((basis @ linear - voltage_v).square().mean() / voltage_v.var() + _ROUNDING).log()
        error.backward()
        return error.detach()

    optimiser.step(loss)
    return float(loss())


def _strongest_frequency_hz(time_s: Floats, voltage_v: Floats) -> float:
    """Of the slope, in which a slow drift can't drown an oscillation; below a quarter of the sample rate."""
    even_v = np.interp(np.linspace(time_s[0], time_s[-1], time_s.size), time_s, voltage_v)
    points = max(_SPECTRUM_POINTS, time_s.size)
    spectrum = np.abs(np.fft.rfft(np.diff(even_v), points))[1 : points // 4]
    return float((spectrum.argmax() + 1) / points * (time_s.size - 1) / (time_s[-1] - time_s[0]))
