import numpy as np
import pandas as pd
import pytest

from station.core.errors import InputError, NotAllowedError
from station.core.recipe.files import RecipeFile, load_recipe
from station.store.opening import open_store
from station.store.reading import standing_record
from station.store.recipes import save_recipe, stored_recipe
from station.store.studies.series import choose_series
from station.studies.correction import approve_correction, describe_correction
from tests.support.bench import recipe_file
from tests.support.studies import OPERATOR, QA, store_results, store_thermal_series, thermal


def approve(store, metrics=("tau1_s",), limits_at_c=25, actor=QA, reason="The room swings"):
    return approve_correction(store, actor, choose_series(store, None), metrics, limits_at_c, reason)


def test_an_approved_law_becomes_the_next_version_with_an_audit_entry(store):
    store_thermal_series(store)

    recipe = approve(store)

    correction, saved = recipe.temperature_correction, stored_recipe(store, recipe.name)
    assert (saved.recipe, recipe.version) == (recipe, 3)
    assert correction.activation_energy_mev == {"tau1_s": 234.0}
    assert (correction.min_temperature_c, correction.max_temperature_c) == (15, 35)
    assert "# From the data sheet." in saved.text
    (entry,) = store.db.rows("SELECT * FROM audit")
    assert entry["name"] == QA.name
    assert "The room swings [τ₁ 234.0 meV" in entry["reason"]


def test_a_cell_gets_the_verdict_that_it_would_have_had_where_the_limits_were_drawn(store):
    store_thermal_series(store, recipe_file=recipe_file(("r_pulse_ohm = { min = 0.0075, max = 0.013 }", "")))
    approve(store, limits_at_c=20)
    at_20_c_s = (0.0755, 0.0765, 0.1115, 0.1125)  # Just outside and inside 0.076 to 0.112.
    rows = [{"cell_id": "X", "temperature_c": 32, "tau1_s": s * thermal(32) / thermal(20)} for s in at_20_c_s]

    outcomes = [standing_record(store, test_id).outcome for test_id in store_results(store, rows)]

    assert [outcome.verdict for outcome in outcomes] == ["FAIL", "PASS", "PASS", "FAIL"]
    assert outcomes[1].values["tau1_s"] == rows[1]["tau1_s"]
    assert outcomes[1].corrected == pytest.approx({"tau1_s": 0.0765 / thermal(20)})


def test_tests_beyond_the_range_are_retests_that_can_widen_it_and_limits_move_only_once(store):
    store_thermal_series(store)
    first = approve(store, limits_at_c=20)
    hot_id, _ = store_thermal_series(store, [39])

    second = approve(store, limits_at_c=None)

    assert standing_record(store, hot_id).outcome.verdict == "RETEST"
    assert second.temperature_correction.max_temperature_c == 39
    assert second.simulation_limits == first.simulation_limits
    with pytest.raises(InputError, match="has this correction already"):
        approve(store)


@pytest.mark.parametrize(
    ("temperatures_c", "request_", "cause"),
    [
        ((15, 25, 35), {"metrics": ["tau2_s"]}, "τ₂ follows no Arrhenius law"),
        ((15, 25, 35), {"metrics": ["ocv_v"]}, "No law was fitted for ocv_v"),
        ((15, 25, 35), {"limits_at_c": 40}, "between 15 and 35 °C"),
        ((15, 25, 35), {"reason": " "}, "takes a reason"),
        ((22, 25, 28), {}, "too narrow a range"),
        ((0, 10, 20), {"limits_at_c": 20}, "nothing is extrapolated"),
    ],
)
def test_a_correction_that_could_mislead_is_refused(store, temperatures_c, request_, cause):
    store_thermal_series(store, temperatures_c)

    with pytest.raises(InputError, match=cause):
        approve(store, **request_)

    assert stored_recipe(store, "samsung-50e").recipe.version == 2


def test_limits_are_carried_from_the_middle_of_their_temperatures(store):
    store_thermal_series(store, recipe_file=recipe_file(("_c = 23", "_c = 18"), ("_c = 27", "_c = 22")))

    limit = approve(store, limits_at_c=None).simulation_limits["tau1_s"]

    assert limit.max == pytest.approx(0.112 / thermal(20), rel=1e-4)
    assert "carried from 20 °C" in store.db.value("SELECT reason FROM audit")


@pytest.mark.parametrize(
    "change", [("min_temperature_c = 23\nmax_temperature_c = 27\n", ""), ("_c = 23", "_c = 12")]
)
def test_limits_with_no_temperatures_or_a_wide_range_need_to_be_told_where_they_hold(store, change):
    store_thermal_series(store, recipe_file=recipe_file(change))

    with pytest.raises(InputError, match="drawn from uncorrected values"):
        approve(store, limits_at_c=None)


def test_a_correction_says_which_limit_still_binds_cells_to_the_old_temperatures(store):
    store_thermal_series(store)

    said = " ".join(describe_correction(approve(store), simulated=True))

    assert "It leaves R_pulse limited but uncorrected, so no cell outside 23 to 27 °C can pass." in said


def test_only_qa_approves_a_correction(store):
    store_thermal_series(store)

    with pytest.raises(NotAllowedError):
        approve(store, actor=OPERATOR)


def test_a_law_from_other_settings_is_refused(store):
    store_thermal_series(store)
    text = load_recipe().text.replace("version = 2", "version = 3").replace("window_s = 40", "window_s = 20")
    save_recipe(store, RecipeFile.parse(text, "short"))

    with pytest.raises(InputError, match=r"now uses .* to 20 s"):
        approve(store)


def test_a_law_from_an_imported_table_corrects_no_recipe(pulseqc, shared_data, tmp_path):
    pulseqc("import", shared_data / "results" / "panasonic_temperature.csv", "--data", tmp_path)

    ran = pulseqc("study", "correct", "tau1_s", "--name", "QA", "--reason", "Published", "--data", tmp_path)

    assert ran.code == 2
    assert "fitted elsewhere" in ran.err


def test_on_the_virtual_bench_the_correction_clears_a_warm_batch_and_not_a_bad_one(pulseqc, tmp_path):
    data = ("--data", tmp_path / "data")
    with open_store(data[1], create=True) as store:
        store_results(store, [{"cell_id": "X", "batch": "8"}])  # So the run ends on bad batch 21.
    for room_c in (15, 25, 35):
        assert pulseqc("simulate", *data, "--batches", 1, "--cells", 2, "--temperature-c", room_c).code == 0
    assert (
        pulseqc(
            "study",
            "correct",
            "tau1_s",
            "r_pulse_ohm",
            "--limits-at-c",
            25,
            "--name",
            "QA",
            "--reason",
            "Trial",
            *data,
        ).code
        == 0
    )

    tests = pulseqc(
        "simulate", *data, "--batches", 10, "--cells", 4, "--warm-batch", "15:6", "--json"
    ).json_lines

    pd.DataFrame(tests)[["cell_id", "batch", "tau1_s"]].to_csv(raw := tmp_path / "raw.csv", index=False)
    assert pulseqc("analyze", raw, "--json").json["flagged_batches"] == ["15", "21"]
    assert pulseqc("analyze", *data, "--json").json["flagged_batches"] == ["21"]


def test_the_raw_panasonic_logs_give_the_laws_of_the_reference_fits(pulseqc, shared_data, tmp_path):
    """Without a recipe, the first pulse of each log is taken."""
    logs = sorted((shared_data / "logs").glob("panasonic_*.mat"))
    expected = pd.read_csv(shared_data / "expected_fits.csv").groupby("file").first()
    pulses = [pulseqc("fit", log, "--json").json[0] for log in logs]
    per_mev = [np.log(thermal(pulse["temperature_c"], 1)) for pulse in pulses]
    energy_mev = np.polyfit(per_mev, np.log(expected.loc[[log.name for log in logs], "r_pulse_ohm"]), 1)[0]
    assert pulseqc("import", *logs, "--cell", "NCR18650PF", "--data", tmp_path).code == 0

    found = pulseqc("study", "temperature", "--data", tmp_path, "--json").json

    assert found["activation_energy_mev"]["r_pulse_ohm"] == pytest.approx(energy_mev, rel=0.01)
    assert (found["law"]["dcir_ohm"], found["law"]["tau1_s"]) == ("good", "none")
