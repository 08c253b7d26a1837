"""The patterns are those of PyBaMM's DFN model under our fit, as 100 ln(ratio), with three parameter sets."""

import math

import pytest

from analytics.quality.anomalies.causes import cause_of
from analytics.quality.assessment import Deviation

METRICS = ("tau1_s", "tau2_s", "tau3_s", "r0_ohm", "r1_ohm", "r2_ohm", "r3_ohm", "r_pulse_ohm", "dcir_ohm")
NORMAL_PCT = (8, 2, 2, 4, 6, 4, 2, 7, 4)


def pattern(shifts, metrics=METRICS):
    pcts = (100 * math.expm1(shift / 100) for shift in shifts)
    found = dict(
        zip(
            METRICS,
            (Deviation(pct, pct, each) for pct, each in zip(pcts, NORMAL_PCT, strict=True)),
            strict=True,
        )
    )
    return {name: found[name] for name in metrics}


@pytest.mark.parametrize(
    ("cause", "shifts"),
    [
        ("ohmic", (0, 0, 0, 11.5, 0, 0, 0, 0, 5.9)),
        ("ohmic", (0, 0, 0, 81.5, 0, 0, 0, 0, 56.5)),
        ("interface", (8.5, 0.4, 0.3, 1.6, 6.3, -0.1, 0.2, 7.6, 3.9)),
        ("interface", (59, 2.1, -0.5, 13.3, 64.7, 0.4, 0.1, 79.9, 39.5)),
        ("interface", (-20, -1, -0.7, -4.1, -18.5, 0.3, -0.7, -20, -9.9)),
        ("diffusion", (1.2, -1, -1.3, 0, -0.4, 7.8, 3.2, 2.1, 1)),
        ("diffusion", (11.6, -7.4, -9.8, 0.2, -3.8, 58.8, 27.9, 18.4, 9.4)),
        ("diffusion", (-1.2, -0.7, 1.3, 0.2, 41.4, 38.9, 22.6, 29.5, 6.2)),
        ("electrolyte", (0, 2.5, 4.2, 3.9, -0.2, 0.3, 1.4, -0.8, 2)),
        ("electrolyte", (-0.1, 8.5, 9.3, 19.7, -0.7, -1, -4, -3.7, 10.3)),
        ("electrolyte", (-1.5, -20.7, 7.4, 5.6, 0.5, -21.7, 25.9, 2, 3.9)),
        ("electrolyte", (10.1, 8.4, 33.9, 4.9, 0.5, 3.7, 31.1, -1.8, 4.8)),
    ],
)
def test_each_process_is_named_whatever_its_size_or_the_cell(cause, shifts):
    assert cause_of(pattern(shifts), tau1_s=0.02) == cause


@pytest.mark.parametrize(
    "shifts",
    [
        (30, 30, 30, 30, 30, 30, 30, 30, 30),
        (-24, 0, 0, 0, 52, 52, 52, 52, 16),
        (0, 25, 0, 0, 0, 0, 0, 0, 0),
        (23, 1, 1, 40, 16, 0, 1, 20, 30),
    ],
    ids=["everything", "tau1 against r1", "tau2 alone", "two causes at once"],
)
def test_a_pattern_that_fits_no_one_process_is_unknown(shifts):
    assert cause_of(pattern(shifts), tau1_s=0.02) == "unknown"


def test_a_metric_that_moved_far_does_not_pass_for_unmoved_because_its_band_is_wide():
    wide = {name: Deviation(70, 70, 150) for name in METRICS} | {"r0_ohm": Deviation(55, 55, 20)}
    assert cause_of(wide, tau1_s=0.02) == "unknown"


def test_too_few_metrics_or_a_fit_that_misses_the_interface_name_nothing():
    interface = (23.4, 0.9, 0.6, 4.4, 16.1, -0.2, 0.6, 19.9, 10.7)
    assert cause_of(pattern(interface, ("tau1_s", "tau2_s", "r_pulse_ohm")), tau1_s=0.02) == "unknown"
    assert cause_of(pattern(interface), tau1_s=1.5) == "unknown"
