import numpy as np
import pytest

from analytics.inspection.self_discharge import leakage


def lot(seed, cells=200, days=20.0):
    """The cells' OCVs spread by 5 mV. All lose 0.1 mV a day, and the second meter reads 4 mV low."""
    rng = np.random.default_rng(seed)
    first_v, days = rng.normal(3.6, 0.005, cells), np.broadcast_to(days, cells)
    return first_v, first_v - 0.004 - 1e-4 * days + rng.normal(0, 2e-4, cells), days, np.zeros(cells, int)


def test_a_leaking_cell_is_found_inside_the_lots_spread_and_one_that_gained_is_not():
    first_v, second_v, days, pulses = lot(0)
    second_v[[3, 4]] += [-0.004, 0.004]
    found = leakage(first_v, second_v, days, pulses)
    assert list(np.flatnonzero(found.leaking)) == [3]
    assert found.k_v_per_day[3] == pytest.approx(0.004 / 20, rel=0.1)
    assert found.common_v == pytest.approx(0.006, abs=1e-4)


@pytest.mark.parametrize(("cells", "digits"), [(8, 6), (20, 6), (200, 6), (200, 3), (200, 2)])
def test_sound_lots_seldom_have_a_cell_named_even_on_a_coarse_meter(cells, digits):
    lots = (lot(seed, cells) for seed in range(300))
    named = [leakage(first.round(digits), *others).leaking.any() for first, *others in lots]
    assert np.mean(named) <= 0.01


def test_the_charge_that_a_pulse_took_is_no_leak():
    first_v, second_v, days, pulses = lot(1)
    pulses[:20], pulses[20] = 1, 2
    second_v -= 0.003 * pulses
    second_v[5] -= 0.003
    found = leakage(first_v, second_v, days, pulses)
    assert (list(np.flatnonzero(found.leaking)), list(np.flatnonzero(found.too_few_alike))) == ([5], [20])


def test_cells_that_waited_longer_are_no_leak():
    assert not leakage(*lot(2, days=np.repeat([10.0, 60.0], [170, 30]))).leaking.any()


def test_an_interval_of_hours_judges_nothing():
    first_v, second_v, days, pulses = lot(3, days=0.2)
    second_v[0] -= 0.01
    found = leakage(first_v, second_v, days, pulses)
    assert (found.leaking.any(), found.too_soon.all()) == (False, True)
