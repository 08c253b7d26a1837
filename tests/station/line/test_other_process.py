"""The station is signalled, killed or cut off in mid-pulse, with the bench in another process."""

import signal
import sys
from contextlib import closing, contextmanager

import httpx
import numpy as np
import pytest

from instruments.sim.fixture import Fixture
from instruments.sim.population import Population
from station.core.config.station import load_station_file
from station.line.measurement.lanes import build_lanes
from station.store.accounts.tokens import add_token
from station.store.opening import open_store
from station.store.reading import standing_record
from tests.support.bench import recipe_file, wait_for
from tests.support.server import free_port, running

SPEED = 2
"""Slow enough that a pulse outlasts the kill of its station on a busy machine."""


@contextmanager
def pulsing(folder, *recipe_changes):
    """A bench, and a station that has just begun to draw current from channel 1."""
    with running("bench", "--lanes", 1, "--speed", SPEED) as bench:
        printed = []
        while not (line := bench.stdout.readline()).startswith("# The end"):
            printed.append(line)
        (folder / "mine.toml").write_text(recipe_file(*recipe_changes).text)
        (folder / "station.toml").write_text('recipe = "mine.toml"\n' + "".join(printed))
        with open_store(folder, create=True) as store:
            headers = {"Authorization": f"Bearer {add_token(store, 'plc')}"}
        address = load_station_file(folder / "station.toml").simulation.fixture
        with (
            running("serve", "--data", folder, "--port", free_port()) as station,
            closing(Fixture(address)) as fixture,
        ):
            url = station.stdout.readline().split()[-1]
            with httpx.Client(base_url=f"{url}/api/v1", headers=headers, trust_env=False, timeout=30) as api:
                api.post("/tests", json={"cell_id": "C1", "batch": "1", "channel": 1}).raise_for_status()
                wait_for(lambda: fixture.current_a(1))
                yield station, fixture, api
            assert fixture.hazards() == []


def cycler_is_off(folder):
    config = load_station_file(folder / "station.toml")
    with closing(build_lanes(config)[0]) as lane:
        lane.connect(lane.cycler)
        return lane.cycler.is_off()


def causes_of_first_test(folder):
    with open_store(folder) as store:
        return standing_record(store, 1).as_json()["causes"]


@pytest.mark.skipif(sys.platform == "win32", reason="Windows can't send these to one process")
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_switches_the_output_off_and_stores_a_retest(tmp_path, number):
    with pulsing(tmp_path, ("duration_s = 10", "duration_s = 120")) as (station, fixture, _):
        station.send_signal(number)
        station.send_signal(number)
        assert station.wait(25) == 0
        assert fixture.current_a(1) == 0
        assert cycler_is_off(tmp_path)
    assert causes_of_first_test(tmp_path) == ["stopped"]


def test_after_a_kill_the_instrument_ends_the_pulse_by_itself(tmp_path):
    with pulsing(tmp_path, ("_s = 40", "_s = 2")) as (station, fixture, _):
        station.kill()
        station.wait()
        assert fixture.current_a(1) == -4.9
        wait_for(lambda: not fixture.current_a(1))
        wait_for(lambda: cycler_is_off(tmp_path))
    assert causes_of_first_test(tmp_path) == ["interrupted"]


def test_after_a_kill_the_floor_holds(tmp_path):
    # A floor that the cell meets 12 s into a 120 s pulse.
    cell = Population().cell("C1", "1", 1)
    floor_v = cell.ocv_v - 4.9 * (cell.ohmic_ohm + cell.branch_ohm @ (1 - np.exp(-12 / cell.tau_s)))
    changes = (("duration_s = 10", "duration_s = 120"), ("= 3.2", "= 3.5"), ("= 2.6", f"= {floor_v:.5f}"))
    with pulsing(tmp_path, *changes) as (station, fixture, _):
        station.kill()
        station.wait()
        assert fixture.current_a(1) == -4.9
        wait_for(lambda: not fixture.current_a(1), timeout_s=100 / SPEED)


def test_a_pulled_cable_locks_the_lane_loudly_and_it_recovers_with_no_restart(tmp_path):
    def lane():
        return api.get("/lanes").json()["lanes"][0]

    with pulsing(tmp_path) as (_, fixture, api):
        fixture.pull_cable(1)
        wait_for(lambda: lane()["state"] == "locked")
        assert "can't be confirmed off" in lane()["message"]
        assert fixture.current_a(1) == 0
        assert api.post("/tests", json={"cell_id": "C2", "batch": "1", "channel": 1}).status_code == 409
        fixture.pull_cable(1, pulled=False)
        wait_for(lambda: lane()["state"] == "ready")
        assert api.get("/tests/1").json()["causes"] == ["unconfirmed_off"]
    assert "CRITICAL Lane A is LOCKED" in (tmp_path / "logs" / "station.log").read_text()
