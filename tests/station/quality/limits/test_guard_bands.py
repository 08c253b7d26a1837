import numpy as np
import pytest

from station.core.recipe.files import load_recipe
from station.store.writing import Purpose
from tests.support.qa_stores import GOOD, store_cell

LIMIT = load_recipe().recipe.simulation_limits["tau1_s"]
NEAR_THE_LIMIT = GOOD | {"tau1_s": LIMIT.max - 0.003}


@pytest.fixture
def guard(hosted, pulseqc):
    for cell, values in zip("ABCD", (GOOD, GOOD, GOOD, NEAR_THE_LIMIT), strict=True):
        store_cell(hosted, cell, values)
    return lambda *options: pulseqc("qa", "guard", "--data", hosted.folder, *options)


@pytest.fixture
def gauged(hosted):
    """The gauge's σ of τ₁ is 0.002 s."""
    values = (0.079, 0.081, 0.081, 0.083, 0.089, 0.091, 0.091, 0.093)
    for (cell, channel, _), tau1_s in zip(np.ndindex(2, 2, 2), values, strict=True):
        scaled = {name: value * tau1_s / GOOD["tau1_s"] for name, value in GOOD.items()}
        store_cell(hosted, f"G{cell}", scaled, channel=channel, purpose=Purpose.GAUGE)


def test_a_guard_band_needs_a_gauge_study(guard):
    assert "rests on the gauge study" in guard().err


@pytest.mark.usefixtures("gauged")
def test_the_limits_narrow_by_the_expanded_uncertainty_once_and_at_a_stated_cost(hosted, guard):
    limit = guard("--json").json["limits"]["tau1_s"]
    assert (limit["min"], limit["max"]) == pytest.approx((LIMIT.min + 0.004, LIMIT.max - 0.004))
    assert "from 100.0 % to 75.0 %: 1 more cell would fail" in guard().out
    assert "would meet" in guard("--sigmas", 9.5).err
    assert guard("--approve").code == 2
    signed = ("--approve", "--name", "QA lead", "--reason", "ILAC G8")
    assert guard(*signed).code == 0
    test_id = store_cell(hosted, "E", NEAR_THE_LIMIT)
    assert hosted.db.value("SELECT verdict FROM records WHERE test_id = ?", test_id) == "FAIL"
    assert "already have a guard band" in guard(*signed).err
