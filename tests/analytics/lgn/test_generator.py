import numpy as np
import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from analytics import fit_relaxations
from analytics.lgn.generator import LieGenerator, fit_generator

TIME_S = np.arange(1, 401) / 10


@given(data=st.data(), states=st.integers(1, 5))
def test_no_parameters_make_the_generator_grow(data, states):
    generator = LieGenerator(torch.ones(states))
    for parameter, size in ((generator.theta, 15), (generator.coupling, 100)):
        drawn = data.draw(arrays(float, tuple(parameter.shape), elements=st.floats(-size, size)))
        parameter.data = torch.from_numpy(drawn)
    tau_s, _ = generator.modes()
    propagators = torch.matrix_exp(torch.tensor([0.01, 1, 100])[:, None, None] * generator.matrix().detach())
    assert (tau_s > 0).all()
    assert (torch.linalg.matrix_norm(propagators, 2) < 1 + 1e-9).all()


@pytest.mark.parametrize(("tau_s", "frequency_hz"), [(6, 0.4), (2.5, 1.1), (15, 0.08)])
def test_a_damped_oscillation_is_recovered(tau_s, frequency_hz):
    clean_v = 3.6 + 0.02 * np.exp(-TIME_S / tau_s) * np.cos(2 * np.pi * frequency_hz * TIME_S + 0.7)
    generator = fit_generator(TIME_S, np.random.default_rng(0).normal(clean_v, 1e-5), states=2)
    found_s, found_hz = generator.modes()
    assert found_s == pytest.approx([tau_s] * 2, rel=2e-3)
    assert found_hz == pytest.approx([frequency_hz] * 2, rel=2e-3)
    assert generator(torch.from_numpy(TIME_S)).detach().numpy() == pytest.approx(clean_v, abs=2e-5)


def test_with_no_coupling_autograd_agrees_with_the_fast_route():
    clean_v = 3.6 - np.exp(-TIME_S[:, None] / [0.15, 2, 15]) @ [0.024, 0.01, 0.019]
    voltage_v = np.random.default_rng(0).normal(clean_v, 1e-4)
    generator, fast = fit_generator(TIME_S, voltage_v, 3, coupled=False), fit_relaxations(TIME_S, voltage_v)
    assert generator.modes()[0] == pytest.approx(fast.tau_s[0], rel=1e-4)
    assert generator.v_inf_v.item() == pytest.approx(fast.v_inf_v[0], abs=1e-6)
    assert not generator.coupling.any()
