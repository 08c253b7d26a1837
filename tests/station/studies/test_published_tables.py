"""The paper's figures, through the commands. Expected values are the paper's and method.md's."""

import pandas as pd
import pytest


@pytest.fixture
def results(shared_data):
    return shared_data / "results"


def test_temperature_gives_the_papers_energies_and_says_that_tau2_has_no_law(pulseqc, results):
    arguments = ("study", "temperature", results / "panasonic_temperature.csv")
    energies_mev = pulseqc(*arguments, "--json").json["activation_energy_mev"]

    assert (energies_mev["tau1_s"], energies_mev["tau3_s"]) == pytest.approx((234, 152), abs=0.5)
    assert "τ₂ follows no Arrhenius law" in pulseqc(*arguments).out


@pytest.mark.parametrize(
    ("name", "cells", "medians"),
    [("kit", 193, {"tau1_s": 0.999, "checkup": 1.0}), ("tri", 320, {"tau2_s": 0.976, "tau3_s": 0.927})],
)
def test_tracking_gives_the_papers_rank_correlations(pulseqc, results, name, cells, medians):
    found = pulseqc("study", "tracking", results / f"{name}_aging.csv", "--json").json

    assert found["cells"] == cells
    assert {metric: round(found["median_abs_spearman"][metric], 3) for metric in medians} == medians


def test_impedance_is_estimated_to_under_1_8_per_cent(pulseqc, results):
    found = pulseqc("study", "impedance", results / "kit_aging.csv", "--json").json

    assert (found["cells"], round(found["median_mape_pct"], 2)) == (228, 1.74)
    assert round(found["r0_only_median_mape_pct"], 1) == 3.5


def test_prognosis_gives_the_papers_errors_and_matched_pairs(pulseqc, results):
    found = pulseqc("study", "prognosis", results / "tri_aging.csv", "--checkups", 7, "--json").json

    assert (found["cells"], round(found["mae_pct"], 2), round(found["best_mae_pct"], 2)) == (285, 9.13, 8.07)
    assert round(found["mae_pct_by_model"]["capacity"], 2) == 9.54
    assert 88 < found["coverage_pct"] < 92
    accuracy_pct = [score["tau3_accuracy_pct"] for score in found["matched_pairs"]]
    assert (round(min(accuracy_pct)), round(max(accuracy_pct))) == (71, 82)


def test_a_spreadsheets_form_of_a_table_gives_the_same_result(pulseqc, results, tmp_path):
    kit = pd.read_csv(results / "kit_aging.csv")[:150]
    kit.to_csv(tmp_path / "plain.csv", index=False)
    shuffled = kit.sample(frac=1, random_state=0).rename(columns=str.upper)
    shuffled.to_csv(tmp_path / "saved.csv", index=False, sep=";", decimal=",", encoding="utf-16")

    plain, saved = (
        pulseqc("study", "impedance", tmp_path / name, "--json").json for name in ("plain.csv", "saved.csv")
    )

    assert saved["median_mape_pct"] == pytest.approx(plain["median_mape_pct"])


def test_cells_with_no_measurement_get_estimates(pulseqc, results, tmp_path):
    kit = pd.read_csv(results / "kit_aging.csv")[:600]
    unmeasured = kit["cell_id"] == kit["cell_id"][0]
    measured_ohm = kit.loc[0].filter(like="z_re_").tolist()
    kit.loc[unmeasured, ["soh_pct", *kit.filter(like="z_")]] = None
    kit.to_csv(table := tmp_path / "cells.csv", index=False)

    spectra = pulseqc("study", "impedance", table, "--json").json["estimates"]
    lifetimes = pulseqc("study", "prognosis", table, "--json").json["estimates"]

    assert len(spectra) == unmeasured.sum()
    assert spectra[0]["re_ohm"] == pytest.approx(measured_ohm, rel=0.05)
    assert [(entry["cell_id"], "capacity" in entry["model"]) for entry in lifetimes] == [
        (kit["cell_id"][0], False)
    ]


@pytest.mark.parametrize(
    ("arguments", "text", "cause"),
    [
        (["temperature"], "cell_id,tau1_s\nA,1", "no values of temperature_c"),
        (["temperature"], "temperature_c,tau1_s,settings\n10,3,a\n20,2,a\n30,1,b", "differ in settings"),
        (["tracking"], "cell_id,checkup,tau1_s,soh_pct\nA,1,1,99\nA,2,1,worn", "line 3: soh_pct 'worn'"),
        (["tracking"], "cell_id,checkup,tau1_s,soh_pct\nA,1,1,0.99", "in per cent"),
        (["tracking"], "checkup,tau1_s,soh_pct\n1,1,99", "no values of cell_id"),
        (["prognosis"], "cell_id,checkup,tau1_s,soh_pct\nA,1,1,99", "needs 12 cells"),
        (["impedance", "--save"], "cell_id,tau1_s\nA,1", "can't be saved"),
    ],
)
def test_an_unusable_table_is_refused_by_name(pulseqc, tmp_path, arguments, text, cause):
    (table := tmp_path / "lab.csv").write_text(text)

    ran = pulseqc("study", *arguments, table, "--json")

    assert (ran.code, ran.out) == (2, "")
    assert "lab.csv" in ran.err
    assert cause in ran.err
