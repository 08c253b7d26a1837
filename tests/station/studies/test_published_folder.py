import pytest

from station.store.opening import open_store, open_to_read
from station.studies.cell import CellStudies
from tests.support.cells import circuit_trace, store_trace
from tests.support.studies import store_thermal_series


@pytest.fixture
def plant(pulseqc, tmp_path):
    """Two stations, whose test ids collide. Only the second samples at 20 Hz."""
    for name, rate_hz in (("A", 200), ("B", 20)):
        with open_store(tmp_path / name, create=True) as store:
            store_trace(store, f"CELL-{name}", trace=circuit_trace(rate_hz=rate_hz))
            store_thermal_series(store)
        assert pulseqc("publish", tmp_path / "plant", "--data", tmp_path / name).code == 0
    return tmp_path / "plant"


def test_a_published_folder_is_studied_across_its_stations_and_takes_no_correction(pulseqc, plant):
    laws = pulseqc("study", "temperature", "--data", plant, "--json").json
    sweep = pulseqc("study", "window", "--data", plant, "--states", 3, "--window-s", 20, "--json").json
    ran = pulseqc("study", "correct", "tau1_s", "--name", "QA", "--reason", "Trial", "--data", plant)
    with open_to_read(plant) as store:
        seen_hz = [CellStudies.of(store, f"CELL-{name}").nyquist().seen.highest_hz for name in "AB"]

    assert laws["activation_energy_mev"]["tau1_s"] == pytest.approx(234)
    assert sweep["rests"] == 2
    assert seen_hz == pytest.approx([15.9, 3.18], rel=0.01)
    assert ran.code == 2
    assert "published copy" in ran.err
