"""Lots that were not made here, from the files to the holds."""

import re

import pandas as pd
import pytest

from analytics import assess_batches
from station.cli.main import main
from station.store.audit import audit_trail, batch_states
from station.store.opening import open_store
from tests.support.populations import population
from tests.support.qa_pages import page_html
from tests.support.qa_stores import NO_CONTACT, store_cell, store_rows

BAD = ["21", "22", "23", "24", "25"]
PLANTED = {
    "kinetics": ("anomalous", "interface"),
    "mixed": ("anomalous", "interface"),
    "contact": ("anomalous", "ohmic"),
    "diffusion": ("anomalous", "diffusion"),
    "electrolyte": ("anomalous", "electrolyte"),
    "cold": ("explained", "temperature"),
    "warm": ("explained", "temperature"),
    "low_charge": ("not_comparable", "charge"),
    "good": ("normal", None),
}


def held(data):
    with open_store(data) as store:
        return sorted(batch for batch, state in batch_states(store).items() if state == "held")


@pytest.fixture(scope="module")
def converged(shared_data):
    return pd.read_csv(shared_data / "results" / "samsung_50e_converged.csv", dtype={"batch": str})


@pytest.fixture(scope="module")
def truth(shared_data):
    return pd.read_csv(shared_data / "lots" / "physics" / "truth.csv")


@pytest.fixture(scope="module")
def physics(shared_data, tmp_path_factory):
    lot, data = shared_data / "lots" / "physics", tmp_path_factory.mktemp("physics")
    with pytest.raises(SystemExit, match="0"):
        main(["import", str(lot / "logs"), "--manifest", str(lot / "manifest.csv"), "--data", str(data)])
    return data


def batch_of(truth, kind):
    return truth.loc[truth["batch_kind"] == kind, "batch"].iloc[0]


@pytest.mark.parametrize("voltage", ["end_voltage_v", "ocv_v"])
@pytest.mark.parametrize("left_out", [[], BAD], ids=["all", "the normal ones"])
def test_the_converged_samsung_cells_hold_exactly_the_papers_batches(
    converged, pulseqc, tmp_path, left_out, voltage
):
    table = converged[~converged["batch"].isin(left_out)].rename(columns={"end_voltage_v": voltage})
    table.to_csv(tmp_path / "cells.csv", index=False)
    assert pulseqc("import", tmp_path / "cells.csv", "--data", tmp_path / "data").code == 0
    assert held(tmp_path / "data") == ([] if left_out else BAD)


@pytest.mark.parametrize("last", range(42, 50))
def test_the_samsung_holds_do_not_come_and_go_as_later_batches_arrive(converged, last):
    assert (
        set(BAD[:4])
        <= set(assess_batches(converged[converged["batch"].astype(int) <= last]).anomalous)
        <= set(BAD)
    )


def test_a_skewed_batch_is_told_by_its_median_and_its_count_of_bad_cells(
    shared_data, converged, pulseqc, tmp_path
):
    pulseqc("import", shared_data / "results" / "samsung_50e_converged.csv", "--data", tmp_path)
    with open_store(tmp_path) as store:
        reason = next(entry.reason for entry in audit_trail(store) if entry.subject == "21")
    medians = converged.groupby("batch")["r_pulse_ohm"].median()
    (stated,) = re.findall(r"R_pulse is far too high in 3 of 8 cells, and the median is (\d+) % high", reason)
    assert int(stated) == pytest.approx(100 * (medians["21"] / medians.drop(BAD).median() - 1), abs=3)
    assert "The cause is unknown" in reason


def test_the_physics_models_bad_batches_are_held_and_every_cause_is_named(physics, truth, pulseqc):
    expected = {batch: PLANTED[kind] for batch, kind in zip(truth["batch"], truth["batch_kind"], strict=True)}
    found = pulseqc("analyze", "--data", physics, "--json").json
    assert {
        batch: (each["judgement"], each["cause"]) for batch, each in found["assessments"].items()
    } == expected
    assert (
        held(physics) == found["anomalous_batches"] == [b for b in expected if expected[b][0] == "anomalous"]
    )
    planted = truth.loc[(truth["batch_kind"] == "mixed") & truth["affected"], "cell_id"]
    assert {cell["cell_id"] for cell in found["outlier_cells"]} == set(planted)


def test_an_export_is_assessed_as_its_store_is(physics, pulseqc, tmp_path):
    assert pulseqc("export", "--data", physics, "--out", tmp_path / "tests.csv").code == 0
    of_store, of_table = (
        pulseqc("analyze", *source, "--json").json
        for source in (("--data", physics), (tmp_path / "tests.csv",))
    )
    assert of_table["assessments"] == of_store["assessments"]


def test_the_overview_says_what_moved_and_what_is_no_defect(physics, truth):
    with open_store(physics) as store:
        html, _ = page_html("overview", store, {})
    assert f"Batch {batch_of(truth, 'contact')} on hold: R₀ is " in html
    assert f"Batch {batch_of(truth, 'diffusion')} on hold: R₂ is " in html
    assert f"Batch {batch_of(truth, 'low_charge')} is not comparable: resting at 3.36" in html
    assert f"{batch_of(truth, 'cold')} and {batch_of(truth, 'warm')} are explained by temperature" in html


def test_a_report_leads_with_what_moved_and_calls_its_cause_a_pointer(physics, truth, pulseqc, tmp_path):
    assert (
        pulseqc("report", batch_of(truth, "contact"), "--data", physics, "--out", tmp_path / "r.html").code
        == 0
    )
    report = (tmp_path / "r.html").read_text(encoding="utf-8")
    for expected in ("Anomalous: R₀ is", "R₀ of each batch", "an ohmic resistance", "a pointer", "28.2 °C"):
        assert expected in report


@pytest.mark.parametrize(
    ("columns", "cell_id"), [(["cell_id", "dcir_ohm"], "C00004"), (["dcir_ohm"], "line 6")]
)
def test_one_lot_with_no_batch_column_and_no_tau1_has_its_outliers_listed(
    pulseqc, tmp_path, columns, cell_id
):
    table = population(0, 1, 40, cell_sd=0.02).rename(columns={"r_pulse_ohm": "dcir_ohm"})
    table.loc[4, "dcir_ohm"] = 0.014
    table[columns].to_csv(tmp_path / "lot7.csv", index=False)
    found = pulseqc("analyze", tmp_path / "lot7.csv", "--json").json
    assert [(c["cell_id"], c["batch"], c["metric"]) for c in found["outlier_cells"]] == [
        (cell_id, "lot7", "dcir_ohm")
    ]
    assert (found["metric"], found["assessments"]["lot7"]["judgement"]) == ("dcir_ohm", "unjudged")
    assert "DCIR 14 mΩ" in pulseqc("analyze", tmp_path / "lot7.csv").out


def test_a_batch_with_no_sound_test_is_listed_as_unjudged(hosted, pulseqc):
    store_rows(hosted, population(0, 6))
    store_cell(hosted, "X", batch="7", recording=NO_CONTACT)
    assert (
        pulseqc("analyze", "--data", hosted.folder, "--json").json["assessments"]["7"]["judgement"]
        == "unjudged"
    )


def test_a_batch_of_nothing_but_retests_is_named_and_its_report_has_its_temperature(pulseqc, tmp_path):
    assert (
        pulseqc("simulate", "--data", tmp_path, "--batches", 2, "--cells", 2, "--warm-batch", "2:8").code == 0
    )
    assert "Every test of batch 2 is a RETEST" in pulseqc("analyze", "--data", tmp_path).out
    assert pulseqc("report", "2", "--data", tmp_path, "--out", tmp_path / "r.html").code == 0
    assert re.search(r"Temperature</dt><dd>3[23]\.\d °C", (tmp_path / "r.html").read_text(encoding="utf-8"))


def test_causes_planted_on_the_virtual_bench_come_back_by_name(pulseqc, tmp_path):
    causes = {"2": "ohmic", "5": "interface", "8": "diffusion", "11": "electrolyte"}
    planted = [word for batch, cause in causes.items() for word in ("--plant", f"{batch}:{cause}:3")]
    assert (
        pulseqc(
            "simulate", "--data", tmp_path, "--batches", 16, "--cells", 4, *planted, "--charge", "14:12"
        ).code
        == 0
    )
    found = pulseqc("analyze", "--data", tmp_path, "--json").json["assessments"]
    assert {batch: each["cause"] for batch, each in found.items() if each["cause"]} == causes | {
        "14": "charge"
    }
