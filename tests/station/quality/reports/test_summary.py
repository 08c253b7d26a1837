from dataclasses import replace
from datetime import UTC, date, datetime

import pytest

from station.core.verdict import Outcome, Verdict
from station.quality.population import analyse
from station.store.reading import standing_record
from station.store.statistics.selection import scopes
from station.store.writing import Purpose, add_results
from tests.support.populations import bench_like, population
from tests.support.qa_stores import GOOD, NO_CONTACT, analysed, store_cell, store_rows, whole


@pytest.fixture(params=["table", "store"])
def samsung(request, shared_data, pulseqc, tmp_path):
    table = shared_data / "results" / "samsung_50e.csv"
    if request.param == "table":
        return pulseqc("analyze", table, "--json").json
    assert pulseqc("import", table, "--data", tmp_path).code == 0
    return pulseqc("analyze", "--data", tmp_path, "--json").json


def test_the_samsung_cells_give_the_published_figures(samsung):
    assert samsung["flagged_batches"] == ["21", "22", "23", "24", "25"]
    shifts = [samsung["shift_pct"][name] for name in ("tau1_s", "tau2_s", "r_pulse_ohm")]
    assert shifts == pytest.approx([-21.1, -2.2, 65.8], abs=0.05)
    kruskal, anova = samsung["kruskal"], samsung["channel_anova"]
    assert [kruskal["tau1_s"]["h"], kruskal["r_pulse_ohm"]["h"]] == pytest.approx([116.98, 126.75], abs=0.005)
    assert kruskal["tau1_s"]["p"] == pytest.approx(6.6e-12, abs=0.05e-12)
    assert [anova["tau1_s"]["f"], anova["tau1_s"]["p"], anova["tau2_s"]["f"]] == pytest.approx(
        [0.613, 0.745, 3.910], abs=5e-4
    )
    assert anova["tau2_s"]["p"] == pytest.approx(0.00046, abs=5e-6)
    assert samsung["spearman_tau1_r_pulse"] == pytest.approx(-0.752, abs=5e-4)

    assert anova["tau1_s"]["biased"] == []
    assert [(bias["channel"], bias["bias_pct"] > 0) for bias in anova["tau2_s"]["biased"]] == [
        ("5", False),
        ("8", True),
    ]
    findings = " ".join(samsung["findings"])
    assert "tested consecutively" in findings
    assert samsung["anomalous_batches"] == samsung["flagged_batches"]


def test_a_tables_own_columns_are_analysed_too(shared_data, pulseqc):
    found = pulseqc(
        "analyze", shared_data / "results" / "samsung_50e.csv", "--metric", "curvefit_tau1_s", "--json"
    ).json
    curvefit = found["kruskal"]["curvefit_tau1_s"]
    assert (curvefit["h"], curvefit["p"]) == (pytest.approx(35.08, abs=0.005), pytest.approx(0.281, abs=5e-4))
    assert (found["flagged_batches"], found["shift_pct"]["tau1_s"]) == ([], None)


def test_a_store_is_analysed_in_words_and_marked_as_simulated(hosted, pulseqc):
    store_rows(hosted, bench_like(0))
    out = pulseqc("analyze", "--data", hosted.folder).out
    assert "SIMULATED: 256 cells in 32 batches" in out
    assert "Batches 21, 22, 23, 24 and 25 are flagged: τ₁ is low." in out


def test_too_little_data_is_never_called_fine(pulseqc, tmp_path):
    population(0, 3).to_csv(tmp_path / "few.csv", index=False)
    assert "Not enough data to compare batches" in pulseqc("analyze", tmp_path / "few.csv").out
    found = pulseqc("analyze", tmp_path / "few.csv", "--json").json
    assert (found["enough_data"], found["unjudged_batches"]) == (False, ["1", "2", "3"])


def test_a_table_of_one_cell_gives_nulls(pulseqc, tmp_path):
    (tmp_path / "one.csv").write_text("batch,tau1_s\n1,0.1\n")
    found = pulseqc("analyze", tmp_path / "one.csv", "--json").json
    assert (found["kruskal"]["tau1_s"]["h"], found["channel_anova"]["tau1_s"]["p"]) == (None, None)


@pytest.mark.parametrize(
    ("options", "message"),
    [(("--metric", "ocv_v"), "one of: tau1_s"), (("--recipe", "other"), "There are: samsung-50e")],
)
def test_what_the_store_lacks_is_refused_with_what_it_has(hosted, pulseqc, options, message):
    store_cell(hosted, "A")
    ran = pulseqc("analyze", "--data", hosted.folder, *options)
    assert (ran.code, ran.out) == (2, "")
    assert message in ran.err


def tau1_values(analysis):
    return sorted(analysis.cells.values("tau1_s").round(4))


def test_only_each_cells_latest_sound_production_test_counts(store):
    store_cell(store, "A", GOOD | {"tau1_s": 0.08})
    store_cell(store, "A", GOOD | {"tau1_s": 0.09})
    store_cell(store, "A", recording=NO_CONTACT)
    store_cell(store, "A", GOOD | {"tau1_s": 0.07}, tested_at=datetime(2020, 1, 1, tzinfo=UTC))
    store_cell(store, "B", recording=NO_CONTACT)
    store_cell(store, "R", purpose=Purpose.REFERENCE)
    store_cell(store, "G", purpose=Purpose.GAUGE)
    assert tau1_values(analysed(store)) == [0.09]


def test_corrected_values_replace_raw_ones_and_a_doubted_mode_is_left_out(store):
    test_id = store_cell(store, "A")
    values = GOOD | {"tau3_s": 99.0}
    outcome = Outcome(Verdict.PASS, values=values, corrected={"tau1_s": 0.1}, flags=("tau3_uncertain",))
    add_results(store, {test_id: outcome}, standing_record(store, test_id).settings, "override")
    analysis = analysed(store)
    assert (tau1_values(analysis), analysis.metrics) == ([0.1], ("tau1_s", "tau2_s", "r_pulse_ohm"))


def test_a_refit_is_a_scope_of_its_own(hosted, pulseqc):
    test_id = store_cell(hosted, "A")
    add_results(hosted, {test_id: Outcome(Verdict.UNGRADED, values={"tau1_s": 1.4})}, "2 states", "refit")
    assert [
        tau1_values(analyse(hosted, replace(whole(hosted), scope=scope))) for scope in scopes(hosted)
    ] == [[0.092], [1.4]]
    assert (
        pulseqc("analyze", "--data", hosted.folder, "--settings", "2 states", "--json").json["settings"]
        == "2 states"
    )


def test_filters_take_whole_days_and_any_text_as_a_supplier(store):
    for day, supplier in ((1, "'; DROP TABLE tests"), (2, "'; DROP TABLE tests"), (3, "other")):
        store_cell(
            store,
            f"C{day}",
            batch=day,
            supplier=supplier,
            tested_at=datetime(2026, 3, day, 23, 59, tzinfo=UTC),
        )

    def batches(**filters):
        return sorted(analyse(store, replace(whole(store), **filters)).cells.batch.labels)

    assert batches(since=date(2026, 3, 2), until=date(2026, 3, 2)) == ["2"]
    assert batches(supplier="'; DROP TABLE tests") == ["1", "2"]
    assert batches(since=date(2027, 1, 1)) == []


def test_a_bias_planted_on_the_virtual_bench_is_named_and_no_batch_is_blamed(pulseqc, tmp_path):
    planted = ("--batches", 7, "--cells", 5, "--channel-bias", "3:25")
    assert pulseqc("simulate", "--data", tmp_path, *planted, "--json").code == 0
    found = pulseqc("analyze", "--data", tmp_path, "--json").json
    biases = [(bias["channel"], bias["bias_pct"]) for bias in found["channel_anova"]["tau1_s"]["biased"]]
    assert biases == [("3", pytest.approx(25, abs=8))]
    assert (found["enough_data"], found["flagged_batches"]) == (True, [])
