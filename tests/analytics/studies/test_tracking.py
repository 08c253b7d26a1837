import numpy as np
import pandas as pd
import pytest
from scipy import stats

from analytics.errors import UnusableDataError
from analytics.studies.tracking import track_ageing


def one_cell(**columns):
    return pd.DataFrame({"cell_id": "A", "checkup": range(5), "tau1_s": [1, 2, 3, 5, 4], **columns})


def test_ranks_agree_with_scipy_on_shuffled_rows_with_gaps_and_ties(shared_data):
    table = pd.read_csv(shared_data / "results" / "kit_aging.csv").sample(frac=0.5, random_state=0)
    table["tau2_s"] = table["tau2_s"].round(1).mask(np.arange(len(table)) % 7 == 0)
    expected = {
        cell_id: stats.spearmanr(rows["tau2_s"], rows["soh_pct"]).statistic
        for cell_id, rows in table.dropna(subset=["tau2_s", "soh_pct"]).groupby("cell_id")
        if len(rows) >= 5
    }

    assert track_ageing(table).spearman["tau2_s"].dropna().to_dict() == pytest.approx(expected)


def test_capacity_stands_in_for_soh():
    tracking = track_ageing(one_cell(capacity_ah=[5, 4.9, 4.7, 4.6, 4.2]))

    assert tracking.median_abs_spearman == pytest.approx({"tau1_s": 1 - 6 * 2 / (5 * 24), "checkup": 1})


def test_the_order_of_the_rows_is_never_taken_for_a_checkup_number():
    table = one_cell(soh_pct=[99, 98, 97, 96, 95]).drop(columns="checkup")

    assert list(track_ageing(table).median_abs_spearman) == ["tau1_s"]


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (one_cell(), "soh_pct or capacity_ah"),
        (one_cell(soh_pct=[99, 98, None, 96, 95]), "No cell has 5 checkups"),
        (one_cell(soh_pct=100), "changing SOH"),
        (
            one_cell(soh_pct=[99, 98, 97, 96, 95], checkup=[1, 2, 2, 3, 4]),
            "two different rows with checkup 2",
        ),
    ],
)
def test_a_table_that_gives_no_ranks_is_refused(table, cause):
    with pytest.raises(UnusableDataError, match=cause):
        track_ageing(table)
