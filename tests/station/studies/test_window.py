import numpy as np
import pandas as pd
import pytest

from station.store.opening import open_store
from tests.support.cells import BRANCH_OHM, circuit_trace, store_trace


def rests(**columns):
    time_s = np.arange(0, 401.0)
    return pd.concat(
        pd.DataFrame(
            {"cell": name, "time_s": time_s, "voltage_v": 3.7 + volts * np.exp(-time_s / 12), **columns}
        )
        for name, volts in (("after discharge", -0.05), ("after charge", 0.03))
    )


def test_the_sweep_finds_which_windows_still_catch_the_bad_cell(pulseqc, tmp_path):
    with open_store(tmp_path, create=True) as store:
        for seed, scale in enumerate(np.linspace(0.95, 1.05, 10)):
            good = circuit_trace((0.09 * scale, 2.0 * scale, 15.0), np.multiply(BRANCH_OHM, scale), seed=seed)
            store_trace(store, f"G{seed}", trace=good)
        store_trace(store, "BAD", trace=circuit_trace((0.06, 2.0, 15.0)))

    found = pulseqc(
        "study", "window", "--data", tmp_path, "--window-s", 2, "--window-s", 20, "--states", 3, "--json"
    ).json

    assert (found["shortest_rest_s"], found["failing_cells"]) == (20, 1)
    assert found["verdicts"][0]["unsound"] > 0
    assert found["verdicts"][-1]["limits"]["tau1_s"] == pytest.approx([0.076, 0.112])


def test_a_table_is_split_into_rests_by_its_labels_and_not_by_its_readings(pulseqc, tmp_path):
    table = rests(temperature_c=np.linspace(26, 25, 401).round(1)).sample(frac=1, random_state=0)
    table.to_csv(path := tmp_path / "rests.csv", index=False)

    found = pulseqc("study", "window", path, "--states", 1, "--json").json

    assert (found["rests"], found["windows_s"], found["shortest_rest_s"]) == (2, [40, 400], None)
    assert [(fit["modes"][0]["median_tau_s"], fit["modes"][0]["sound_pct"]) for fit in found["fits"]] == [
        pytest.approx((12, 100), rel=1e-4)
    ] * 2


def test_the_slowest_stanford_mode_reaches_the_papers_thousand_seconds(pulseqc, shared_data):
    found = pulseqc(
        "study", "window", shared_data / "logs" / "stanford_w3_relaxations.csv", "--states", 3, "--json"
    ).json

    assert (found["rests"], found["windows_s"]) == (27, [36, 360, 3600])
    assert found["fits"][-1]["modes"][-1]["median_tau_s"] == pytest.approx(1008, rel=0.1)
    assert not any(mode["determined"] for mode in found["fits"][0]["modes"])


@pytest.mark.parametrize(
    ("table", "options", "cause"),
    [
        (rests().drop(columns="cell"), [], "names the rest of each row"),
        (rests().eval("time_s = time_s + 5000"), [], "counted from the end of its pulse"),
        (rests(), ["--window-s", 900], "no longer than that"),
        (rests(), ["--window-s", 100], "two windows or more"),
        (rests(), ["--states", 6], "1 to 5 states"),
    ],
)
def test_a_sweep_that_cannot_be_made_is_refused(pulseqc, tmp_path, table, options, cause):
    table.to_csv(path := tmp_path / "rests.csv", index=False)

    ran = pulseqc("study", "window", path, *options)

    assert ran.code == 2
    assert cause in ran.err
