import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import Ridge
from sklearn.model_selection import LeaveOneOut, cross_val_predict
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from analytics.errors import UnusableDataError
from analytics.studies.pairs import score_matched_pairs
from analytics.studies.prognosis import study_lifetime


@pytest.fixture
def tri(shared_data):
    table = pd.read_csv(shared_data / "results" / "tri_aging.csv")
    return table[table["cell_id"].isin(table["cell_id"].unique()[::6])].copy()


def fleet(cells, noise_pct=3.0, seed=0):
    """Three checkups a month apart, then an end that follows from the early drift of τ₁."""
    rng = np.random.default_rng(seed)
    drift = rng.uniform(0, 0.01, cells)
    table = pd.DataFrame(
        {"cell_id": np.repeat(np.arange(cells), 4).astype(str), "checkup": [0, 1, 2, 9] * cells}
    )
    table["tested_at"] = pd.Timestamp("2024-01-01", tz="UTC") + pd.to_timedelta(30 * table["checkup"], "D")
    table["tau1_s"] = 0.1 + np.repeat(drift, 4) * table["checkup"]
    table.loc[3::4, "soh_pct"] = 95 - 3000 * drift + rng.normal(0, noise_pct, cells)
    return table


def test_the_error_from_tau_alone_agrees_with_scikit_learn_on_shuffled_rows(tri):
    cells = [rows for _, rows in tri.groupby("cell_id") if len(rows) >= 4]
    early = [rows[["tau1_s", "tau2_s", "tau3_s"]].to_numpy()[:4] for rows in cells]
    inputs = [[*np.polyfit(range(4), taus, 1)[0], *taus[-1]] for taus in early]
    final_pct = np.array([rows["soh_pct"].iloc[-1] for rows in cells])
    left_out = cross_val_predict(
        make_pipeline(StandardScaler(), Ridge(1)), inputs, final_pct, cv=LeaveOneOut()
    )

    study = study_lifetime(tri.sample(frac=1, random_state=0), 4)

    assert study.calibration.cells == len(cells)
    assert study.mae_pct == pytest.approx(np.abs(left_out - final_pct).mean())


def test_how_a_cell_ends_changes_nothing_about_its_own_estimate(tri):
    before = study_lifetime(tri, 4).left_out
    cell_id = before.index[before["later"]][0]
    tri.loc[tri.index[tri["cell_id"] == cell_id][-1], "soh_pct"] = 900

    after = study_lifetime(tri, 4).left_out

    chosen = ["estimate_pct", "half_width_pct", "model"]
    assert after.loc[cell_id, chosen].tolist() == before.loc[cell_id, chosen].tolist()
    assert (after["estimate_pct"] != before["estimate_pct"]).sum() == len(before) - 1


def test_the_interval_is_that_of_the_true_scatter():
    study = study_lifetime(fleet(1500, noise_pct=3), 3)

    assert study.calibration.models[0].half_width_pct == pytest.approx(1.645 * 3, rel=0.06)
    assert study.best_mae_pct == pytest.approx(3 * np.sqrt(2 / np.pi), rel=0.06)
    assert study.coverage_pct == pytest.approx(90, abs=1)


def test_a_cell_without_capacities_is_estimated_from_what_it_has(tri):
    calibration = study_lifetime(tri, 4).calibration
    history = tri[tri["cell_id"] == tri["cell_id"].value_counts().index[0]]

    assert (
        calibration.estimate(history[["cell_id", "checkup", "tau1_s", "tau2_s", "tau3_s"]]).model.name
        == "tau"
    )
    assert calibration.estimate(history).model.name != "tau"


def test_scattered_gaps_cost_little(tri):
    whole = study_lifetime(tri, 4)
    for seed, column in enumerate(["tau2_s", "capacity_ah", "soh_pct", "recovery_v"]):
        tri.loc[tri.sample(frac=0.03, random_state=seed).index, column] = np.nan

    study = study_lifetime(tri, 4)

    assert len(study.calibration.models) == 5
    assert study.best_mae_pct == pytest.approx(whole.best_mae_pct, rel=0.15)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda cell: cell[:2], "needs 3 sound checkups"),
        (lambda cell: cell.assign(tau1_s=cell["tau1_s"] * 5), "outside the calibrated range"),
        (
            lambda cell: cell.assign(tested_at=pd.date_range("2024", periods=4, freq="5min", tz="UTC")),
            "like schedule",
        ),
    ],
)
def test_a_history_that_the_calibration_does_not_cover_gets_no_estimate(spoil, cause):
    table = fleet(30)

    with pytest.raises(UnusableDataError, match=cause):
        study_lifetime(table, 3).calibration.estimate(spoil(table[:4]))


@pytest.mark.parametrize(
    ("table", "checkups", "cause"),
    [
        (fleet(11), 3, "there are 11"),
        (fleet(30), 1, "2 checkups or more"),
        (fleet(30), 4, "nothing to predict"),
        (fleet(30), 5, "there are 0"),
        (fleet(30).drop(columns=["checkup", "tested_at"]), 3, "Nothing orders"),
    ],
)
def test_a_table_that_gives_no_forecast_is_refused(table, checkups, cause):
    with pytest.raises(UnusableDataError, match=cause):
        study_lifetime(table, checkups)


def test_only_cells_of_like_capacity_are_paired():
    cells = {"A": (4.0, -0.1, 60), "B": (4.05, 0.1, 72), "C": (4.02, 0.0, 50), "unlike": (4.5, 0.3, 95)}
    table = pd.DataFrame(
        {"cell_id": name, "checkup": at, "capacity_ah": ah, "tau3_s": 14 + slope * at, "soh_pct": soh_pct}
        for name, (ah, slope, soh_pct) in cells.items()
        for at in range(4)
    )

    scores = score_matched_pairs(table, list(cells))

    assert [(score.gap_pct, score.pairs) for score in scores] == [(10, 3), (15, 1), (20, 1)]
    assert [score.tau3_accuracy_pct for score in scores] == pytest.approx([200 / 3, 100, 100])
