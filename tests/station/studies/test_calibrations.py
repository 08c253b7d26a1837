import json
import shutil

import pytest

from station.core.errors import NotAllowedError
from station.store.opening import open_store
from station.store.studies.series import choose_series
from station.studies.cell import CellStudies, summarise_cell
from station.studies.impedance import study_impedance
from station.studies.inputs.source import StoreSource
from tests.support.bench import recipe_file
from tests.support.cells import store_trace
from tests.support.studies import OPERATOR, store_ageing_fleet, store_results

NEW_CELL = [{"cell_id": "NEW", "day": 30 * month, "tau1_s": 0.1 - 0.001 * month} for month in range(3)]


@pytest.fixture(scope="module")
def fleet(tmp_path_factory):
    """The first test to ask for `calibrated` builds it here, and each gets a copy."""
    return tmp_path_factory.mktemp("calibrated") / "fleet"


@pytest.fixture
def calibrated(pulseqc, fleet, tmp_path):
    data = tmp_path / "fleet"
    if fleet.exists():
        return shutil.copytree(fleet, data)
    with open_store(data, create=True) as store:
        store_ageing_fleet(store).to_csv(tmp_path / "lab.csv", index=False)
    assert pulseqc("study", "import", tmp_path / "lab.csv", "--data", data, "--json").json["added"] == 112
    assert pulseqc("study", "impedance", "--data", data, "--save").code == 0
    assert pulseqc("study", "prognosis", "--checkups", 3, "--data", data, "--save").code == 0
    shutil.copytree(data, fleet)
    return data


def test_a_new_cell_gets_estimates_from_calibrations_stored_as_plain_data(pulseqc, calibrated):
    with open_store(calibrated) as store:
        store_results(store, NEW_CELL)
        saved = store.db.rows("SELECT recipe, model FROM calibrations")
        actions = store.db.value("SELECT list(action ORDER BY entry_id) FROM audit")

    found = pulseqc("study", "cell", "NEW", "--data", calibrated, "--json").json
    tracking = pulseqc("study", "tracking", "--data", calibrated, "--json").json

    assert found["spectrum"]["re_ohm"] == pytest.approx([0.035], rel=0.002)
    assert found["lifetime"]["final_soh_pct"] == pytest.approx(100 - 2000 * 0.001 * 7, abs=0.5)
    assert [(row["recipe"], json.loads(row["model"])["cells"]) for row in saved] == [("samsung-50e", 14)] * 2
    assert actions == ["references", "calibrate", "calibrate"]
    assert (tracking["cells"], tracking["median_abs_spearman"]["tau1_s"]) == (14, 1)


def test_a_calibration_refuses_what_it_was_not_made_for(calibrated):
    def renamed(cell_id, **changes):
        return [row | {"cell_id": cell_id} | changes for row in NEW_CELL]

    def reasons(cell_id):
        found = summarise_cell(CellStudies.of(store, cell_id)).json
        return found["spectrum"]["refused"], found["lifetime"]["refused"]

    warmer = recipe_file(("version = 2", "version = 3"), ("max_temperature_c = 27", "max_temperature_c = 35"))
    shorter = recipe_file(("version = 2", "version = 4"), ("window_s = 40", "window_s = 20"))
    with open_store(calibrated) as store:
        store_results(store, renamed("DOUBT", flags=("tau3_uncertain",)))
        store_results(store, renamed("WARM", temperature_c=33), warmer)
        store_results(store, renamed("SHORT"), shorter)

        assert all("tested at 33.0 °C" in reason for reason in reasons("WARM"))
        assert all("Calibrate again for these settings" in reason for reason in reasons("SHORT"))
        assert "no sound tau3_s, r3_ohm" in reasons("DOUBT")[0]
        assert "needs 3 sound checkups" in reasons("DOUBT")[1]


def test_only_qa_saves_a_calibration(calibrated):
    with open_store(calibrated) as store:
        series = choose_series(store, None)
        result = study_impedance(StoreSource(store, series))

        with pytest.raises(NotAllowedError):
            result.draft.save(OPERATOR)


def test_a_recorded_pulse_sees_from_its_window_up_to_its_blanking(store):
    store_trace(store)

    nyquist = CellStudies.of(store, "C1").nyquist()

    assert (nyquist.seen.lowest_hz, nyquist.seen.highest_hz) == pytest.approx((0.00398, 15.9), rel=0.01)
    assert nyquist.curve.re_ohm[0] == pytest.approx(0.029 + 0.015, rel=0.02)


@pytest.mark.parametrize("command", ["temperature", "impedance", "tracking", "prognosis", "window"])
def test_a_store_with_too_little_is_refused_with_the_mend(pulseqc, tmp_path, command):
    with open_store(tmp_path, create=True) as store:
        store_results(store, NEW_CELL)

    ran = pulseqc("study", command, "--data", tmp_path)

    assert ran.code == 2
    assert "import" in ran.err.splitlines()[-1]
