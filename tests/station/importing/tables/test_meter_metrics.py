"""ACIR, capacity and mass are metrics like the others."""

import numpy as np
import pandas as pd
import pytest

from station.core.errors import InputError
from station.line.measurement.lanes import check_ratings
from tests.support.bench import recipe_file

NOMINAL = {"acir_ohm": 0.0128, "capacity_ah": 4.95, "mass_kg": 0.069}
DECIDED = ("--name", "quality", "--reason", "first lots")


def lots(first, count):
    noise = np.random.default_rng(first).normal(1, 0.004, (count * 12, 3))
    table = pd.DataFrame(noise * list(NOMINAL.values()), columns=list(NOMINAL))
    return table.assign(cell_id=table.index + 1000 * first, batch=table.index // 12 + first)


@pytest.mark.parametrize("metric", NOMINAL)
def test_a_lot_that_is_off_in_one_of_them_is_found(pulseqc, tmp_path, metric):
    table = lots(1, 10)
    table.loc[table.batch == 4, metric] *= 0.9
    table.to_csv(tmp_path / "lots.csv", index=False)
    found = pulseqc("analyze", tmp_path / "lots.csv", "--metric", metric, "--json").json
    assert found["anomalous_batches"] == found["flagged_batches"] == ["4"]
    assert found["shift_pct"][metric] == pytest.approx(-10, abs=0.5)


def test_they_are_limited_exported_and_published(pulseqc, run_import, stored, data, tmp_path):
    lots(1, 8).to_csv(tmp_path / "good.csv", index=False)
    run_import(tmp_path / "good.csv")
    assert pulseqc("qa", "limits", "--data", data).code == 0
    assert pulseqc("qa", "limits", "--data", data, "--approve", *DECIDED).code == 0
    later = lots(9, 1)[:4]
    for row, (metric, factor) in enumerate(zip(NOMINAL, (1.2, 0.9, 0.9), strict=True)):
        later.loc[row, metric] *= factor
    later.to_csv(tmp_path / "later.csv", index=False)
    run_import(tmp_path / "later.csv")
    assert stored("causes")[-4:] == [(["acir_ohm_high"],), (["capacity_ah_low"],), (["mass_kg_low"],), ([],)]

    pulseqc("export", "--data", data, "--out", tmp_path / "all.csv")
    pulseqc("publish", tmp_path / "plant", "--data", data)
    for table in (pd.read_csv(tmp_path / "all.csv"), pd.read_parquet(tmp_path / "plant" / "results")):
        assert table[list(NOMINAL)][-4:].to_numpy() == pytest.approx(later[list(NOMINAL)].to_numpy())
    assert set(pulseqc("analyze", "--data", tmp_path / "plant", "--json").json["kruskal"]) >= NOMINAL.keys()
    assert pulseqc("report", "9", "--data", data, "--out", tmp_path / "9.html").code == 0
    assert "Capacity" in (tmp_path / "9.html").read_text(encoding="utf-8")


def test_a_bench_refuses_a_recipe_that_limits_what_no_pulse_gives():
    with pytest.raises(InputError, match="limits mass_kg, which no pulse gives"):
        check_ratings(recipe_file(("[limits]", "[limits]\nmass_kg = { min = 0.06 }")), [])
