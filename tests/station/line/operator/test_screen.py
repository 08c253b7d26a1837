import pytest

from station.core.recipe.limit import Limit
from station.core.verdict import Outcome, Verdict
from station.line.operator.tiles import readings_of

VALUES = {"tau1_s": 0.09, "tau2_s": 2.0, "r_pulse_ohm": 0.01, "dcir_ohm": 0.04}


@pytest.mark.parametrize(
    ("flags", "labels"),
    [((), "τ₁ τ₂ R_pulse"), (("tau2_merged",), "τ₁ R_pulse DCIR"), (("poor_residual",), "DCIR")],
)
def test_the_screen_shows_no_value_that_is_in_doubt(flags, labels):
    readings = readings_of(Outcome(Verdict.PASS, values=VALUES, flags=flags), {"dcir_ohm": Limit(max=0.05)})
    assert [reading.label for reading in readings] == labels.split()
