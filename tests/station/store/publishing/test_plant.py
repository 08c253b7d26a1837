"""Three stations that share batches: one reads 10 % high, and one is cut off for a while."""

import json
import shutil

import pandas as pd
import pytest
from distributed import LocalCluster
from playwright.sync_api import expect

from instruments.sim.bench import Layout
from instruments.sim.population import Population
from station.core.recipe.files import load_recipe
from station.line.simulation.run import Delivery, run_deliveries
from station.line.simulation.wiring import full_speed_line
from station.store.opening import open_store
from station.store.publishing.publish import publish
from station.store.publishing.refit import refit_published
from station.store.refit import run
from station.store.refit.plan import FitChange
from tests.support.server import free_port, serving

BATCHES, CELLS = range(1, 9), 3


@pytest.fixture(scope="module")
def stations(tmp_path_factory):
    root = tmp_path_factory.mktemp("plant")
    for name, bias_pct in (("east", 0), ("north", 10), ("west", 0)):
        population = Population(bad_share=0, channel_bias_pct={1: bias_pct, 2: bias_pct})
        with (
            open_store(root / name, create=True) as store,
            full_speed_line(store, load_recipe(), population, Layout(2)) as (line, virtual_operator, _),
        ):
            store.rename(name)
            for batch in BATCHES:
                cells = [Delivery(f"{name}-{batch}-{index}", str(batch)) for index in range(CELLS)]
                list(run_deliveries(line, virtual_operator, cells))
                if name != "west" or batch <= 2:
                    publish(store, root / "share")
    return root


@pytest.fixture
def plant(pulseqc, stations, tmp_path):
    """A copy of the share, once the station that was cut off has caught up."""
    share = shutil.copytree(stations / "share", tmp_path / "share")
    assert pulseqc("analyze", "--data", share, "--json").json["cells"] == 54
    assert pulseqc("publish", share, "--data", stations / "west", "--json").json["results"] == 18
    return share


def to_nine_digits(analysis):
    """Files are read side by side, so sums are taken in no fixed order."""
    return json.loads(json.dumps(analysis), parse_float=lambda text: f"{float(text):.9g}")


def test_the_biased_station_is_named_and_no_batch_is_blamed(pulseqc, plant):
    analysis = pulseqc("analyze", "--data", plant, "--json").json
    (bias,) = analysis["station_anova"]["tau1_s"]["biased"]
    assert (analysis["cells"], analysis["flagged_batches"], bias["station"]) == (72, [], "north")
    assert bias["bias_pct"] == pytest.approx(10, abs=3)
    assert to_nine_digits(pulseqc("analyze", plant, "--json").json) == to_nine_digits(analysis)


def test_report_and_export_read_the_folder(pulseqc, plant, tmp_path):
    assert pulseqc("export", "--data", plant, "--out", tmp_path / "all.parquet").code == 0
    assert len(pd.read_parquet(tmp_path / "all.parquet").drop_duplicates(["station", "test_id"])) == 72
    assert pulseqc("report", "3", "--data", plant, "--out", tmp_path / "3.html").code == 0
    assert "north-3-0" in (tmp_path / "3.html").read_text(encoding="utf-8")


def test_every_page_opens_the_folder_and_changes_nothing_in_it(page, plant):
    before = sorted(plant.rglob("*"))
    with serving(plant) as url:
        for path, text in (
            ("overview", "Latest tests"),
            ("batches", "All batches"),
            ("batches?view=Compare", "Kruskal"),
            ("channels", "north reads"),
            ("limits", "would pass"),
            ("cell?cell=west-8-0", "Impedance"),
            ("studies", "Temperature"),
            ("import", "published"),
        ):
            page.goto(f"{url}/{path}")
            expect(page.get_by_text(text).first).to_be_visible(timeout=60_000)
            expect(page.get_by_test_id("stException")).to_have_count(0)
    assert sorted(plant.rglob("*")) == before


def refits(folder):
    results = pd.read_parquet(folder / "results").query("kind == 'refit'")
    return results.sort_values(["station", "test_id"]).drop(columns="stored_at").reset_index(drop=True)


def test_a_cluster_that_loses_a_worker_gives_the_single_processs_numbers(
    pulseqc, stations, plant, tmp_path, monkeypatch
):
    monkeypatch.setattr(run, "_MOST_TESTS_A_CHUNK", 2)
    alone = shutil.copytree(plant, tmp_path / "alone")
    assert pulseqc("refit", "--data", alone, "--window-s", 30, "--json").json["refitted"] == 72
    assert pulseqc("refit", "--data", alone, "--window-s", 30, "--json").json["refitted"] == 0

    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(**options, scheduler_kwargs={"dashboard_address": "127.0.0.1:0"}) as cluster:
        victims = [cluster.workers[0].process.process]

        def kill_a_worker(done, total):
            if victims and done < total / 2:
                victims.pop().kill()

        refit_published(plant, FitChange(window_s=30), None, cluster.scheduler_address, kill_a_worker)
    assert victims == []
    pd.testing.assert_frame_equal(refits(plant), refits(alone), check_exact=True)

    own = shutil.copytree(stations / "east", tmp_path / "east")
    pulseqc("refit", "--data", own, "--window-s", 30)
    with open_store(own) as store:
        on_station = store.db.frame("SELECT tau1_s FROM results WHERE kind = 'refit' ORDER BY test_id")
    assert list(on_station["tau1_s"]) == list(refits(plant).query("station == 'east'")["tau1_s"])


def test_a_scheduler_that_does_not_answer_is_named(pulseqc, plant, monkeypatch):
    monkeypatch.setattr("station.store.publishing.refit._CONNECT_S", 0.5)
    ran = pulseqc("refit", "--data", plant, "--states", 2, "--scheduler", f"tcp://127.0.0.1:{free_port()}")
    assert (ran.code, "No Dask scheduler answers" in ran.err) == (2, True)
