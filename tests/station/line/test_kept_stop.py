"""A Stop outlasts a restart of the station."""

import threading
from pathlib import Path

import httpx

from instruments.sim.bench import Layout
from instruments.sim.population import Population
from station.core.recipe.files import load_recipe
from station.line.kept_stop import STOPPED_FILE, KeptStop
from station.line.line import Line
from station.line.simulation.wiring import full_speed_line
from tests.support.server import serving_one_channel


def test_a_stop_outlasts_restarts_until_it_is_resumed_and_a_shutdown_is_no_stop(tmp_path):
    found = []
    for code in ("CMD:STOP", "LOT:B1", "CMD:RESUME", "LOT:B1"):
        with serving_one_channel(tmp_path) as url:
            found.append(httpx.get(f"{url}/screen/state", timeout=30).json()["stopped"])
            httpx.post(f"{url}/screen/scan", json={"text": code, "scan_id": "1"}, timeout=30)
    assert found == [False, True, True, False]


def test_a_headless_simulation_neither_obeys_nor_ends_the_stations_stop(store):
    (store.folder / STOPPED_FILE).touch()
    with full_speed_line(store, load_recipe(), Population(), Layout(1)) as (line, _, _):
        assert not line.dispatcher.view().stopped
        line.resume("someone")
    assert (store.folder / STOPPED_FILE).exists()


def test_stop_does_not_wait_for_the_disk(store, monkeypatch):
    disk_answers, touch = threading.Event(), Path.touch
    monkeypatch.setattr(Path, "touch", lambda path: disk_answers.wait(10) and touch(path))
    line = Line(store, [], [], kept := KeptStop(store.folder))
    line.stop("olga")
    assert (line.dispatcher.view().stopped, (store.folder / STOPPED_FILE).exists()) == (True, False)
    disk_answers.set()
    kept.write()
    assert KeptStop(store.folder).is_stopped
