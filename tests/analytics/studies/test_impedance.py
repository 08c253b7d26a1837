import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import Ridge
from sklearn.model_selection import LeaveOneGroupOut, cross_val_predict
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from analytics.errors import UnusableDataError
from analytics.studies.circuit import SeenBand, circuit_spectrum
from analytics.studies.impedance import calibrate_impedance

CIRCUIT = ["r0_ohm", "tau1_s", "tau2_s", "tau3_s", "r1_ohm", "r2_ohm", "r3_ohm"]


@pytest.fixture
def kit(shared_data):
    table = pd.read_csv(shared_data / "results" / "kit_aging.csv")
    return table[table["cell_id"].isin(table["cell_id"].unique()[::10])].sample(frac=1, random_state=0)


def test_one_mode_draws_a_semicircle_with_its_top_at_the_corner_frequency():
    curve = circuit_spectrum({"r0_ohm": 0.03, "r1_ohm": 0.01, "tau1_s": 1 / (2 * np.pi)})

    assert np.hypot(curve.re_ohm - 0.035, curve.neg_im_ohm) == pytest.approx(0.005)
    assert curve.frequency_hz[curve.neg_im_ohm.argmax()] == pytest.approx(1)
    assert curve.re_ohm[[0, -1]] == pytest.approx([0.04, 0.03], abs=1e-5)


def test_a_rest_sees_from_its_length_up_to_its_sample_step():
    band = SeenBand.of(np.arange(0.02, 40.03, 0.1))

    assert (band.lowest_hz, band.highest_hz) == pytest.approx((0.00398, 1.592), rel=1e-3)


def test_errors_and_estimates_agree_with_scikit_learn(kit):
    pipeline, re_ohm = make_pipeline(StandardScaler(), Ridge(alpha=1)), kit.filter(like="z_re_")
    left_out = cross_val_predict(pipeline, kit[CIRCUIT], re_ohm, groups=kit["cell_id"], cv=LeaveOneGroupOut())
    mape_pct = 100 * (left_out / re_ohm - 1).abs().mean(axis=1).groupby(kit["cell_id"]).mean()
    neg_im_ohm = pipeline.fit(kit[CIRCUIT], kit.filter(like="z_neg_im_")).predict(kit[CIRCUIT][:1])[0]

    study = calibrate_impedance(kit)

    assert study.mape_pct.to_dict() == pytest.approx(mape_pct.to_dict())
    assert study.calibration.estimate(kit.iloc[0].to_dict()).neg_im_ohm == pytest.approx(neg_im_ohm)


def test_other_frequencies_and_missing_values_are_taken_as_they_come(kit):
    kit = kit.rename(columns=lambda name: name.replace("_100hz", "_31.6hz")).reset_index(drop=True)
    kit.loc[5:, ["z_re_1000hz_ohm", "z_neg_im_1000hz_ohm"]] = np.nan
    kit.loc[10, "tau2_s"] = kit.loc[11, "z_re_1hz_ohm"] = np.nan
    kit.loc[12, kit.filter(like="z_").columns] = np.nan

    study = calibrate_impedance(kit)

    assert study.calibration.frequency_hz == (31.6, 10, 1, 0.1)
    assert (study.spectra, list(study.unmeasured.index)) == (len(kit) - 3, [12])


def test_a_cell_unlike_those_of_the_calibration_gets_no_estimate(kit):
    with pytest.raises(UnusableDataError, match="outside the calibrated range of r0_ohm"):
        calibrate_impedance(kit).calibration.estimate(kit.iloc[0].to_dict() | {"r0_ohm": 0.2})


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda kit: kit[kit["cell_id"].isin(kit["cell_id"].unique()[:2])], "from 2. Measure more cells"),
        (lambda kit: kit.drop(columns="z_neg_im_10hz_ohm"), "both of z_re_10hz_ohm"),
        (lambda kit: kit.drop(columns="r2_ohm"), "no values of r2_ohm"),
        (lambda kit: kit[["cell_id", *CIRCUIT]], "no measured spectra"),
    ],
)
def test_a_table_that_gives_no_map_is_refused(kit, spoil, cause):
    with pytest.raises(UnusableDataError, match=cause):
        calibrate_impedance(spoil(kit))
