"""Several stations in one published folder. Their test ids overlap."""

from contextlib import ExitStack
from datetime import UTC, datetime

import pytest

from station.cli.main import main
from station.core.errors import NotAllowedError
from station.core.verdict import Recording
from station.quality.batches.holds import hold_anomalous_batches
from station.quality.batches.yields import batch_summary
from station.quality.cells.history import detail_of, find_cell
from station.quality.decisions import decide_batch
from station.quality.reports.export import exported_tests
from station.store.opening import open_store, open_to_read
from station.store.writing import add_recordings
from tests.support.populations import NOMINAL, population
from tests.support.qa_pages import page_html
from tests.support.qa_stores import BAD_CELL, GOOD, QA, analysed, store_cell, store_rows


@pytest.fixture(scope="module")
def plant(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plant")
    table = population(0, 36, shifts={5: 0.75})
    table.loc[table["batch"] % 3 == 2, list(NOMINAL)] *= 1.15
    with ExitStack() as stack:
        stations = {
            name: stack.enter_context(open_store(folder / name, create=True))
            for name in ("north", "south", "west")
        }
        for name, values, day in (("north", GOOD, 2), ("south", BAD_CELL, 1)):
            test_id = store_cell(
                stations[name], "moved", values, tested_at=datetime(2026, 4, day, tzinfo=UTC)
            )
            add_recordings(stations[name], {test_id: Recording(instruments=(name,))})
        for share, store in enumerate(stations.values()):
            store_rows(store, table[table["batch"] % 3 == share])
        for name, store in stations.items():
            store.db.execute("UPDATE store SET station = ?", name)
    for name in stations:
        with pytest.raises(SystemExit, match="0"):
            main(["publish", str(folder / "plant"), "--data", str(folder / name)])
    with open_to_read(folder / "plant") as published:
        yield published


def test_the_biased_station_is_named_and_none_of_its_good_batches_is_blamed(plant, pulseqc):
    found = pulseqc("analyze", "--data", plant.folder, "--json").json
    (bias,) = found["station_anova"]["tau1_s"]["biased"]
    assert (bias["station"], bias["bias_pct"]) == ("west", pytest.approx(15, abs=3))
    assert (found["flagged_batches"], found["channel_anova"]["tau1_s"]["biased"]) == (["5"], [])


def test_a_test_is_known_by_station_and_id_and_a_cell_by_its_latest_anywhere(plant):
    history = find_cell(plant, "moved")
    assert [(test.station, test.test_id) for test in history.tests] == [("south", 1), ("north", 1)]
    assert [detail_of(plant, test).recording.instruments for test in history.tests] == [
        ("south",),
        ("north",),
    ]
    summary = batch_summary(plant, "1")
    assert (summary.cells, summary.tests, summary.passed - summary.passed_first) == (9, 10, 1)
    assert (len(analysed(plant).cells), exported_tests(plant).num_rows) == (289, 290)


def test_nothing_is_decided_on_a_read_only_store(plant):
    assert hold_anomalous_batches(plant) == []
    with pytest.raises(NotAllowedError, match="published copy"):
        decide_batch(plant, QA, "5", "hold", "Why")


@pytest.mark.parametrize(
    ("name", "query", "expected"),
    [
        ("overview", {}, "Bias on station west"),
        ("batches.page", {}, "batch=5"),
        ("batches.page", {"batch": "5", "open": ["pull", "cells", "trail"]}, "Anomalous: τ₁ is"),
        ("channels", {}, "Station west reads τ₁"),
        ("channels", {"check": "Reference cells"}, "READ-ONLY"),
        ("limits", {}, "would pass"),
        ("cell", {"cell": "moved"}, "<td>south</td>"),
    ],
)
def test_each_page_shows_a_plant_and_offers_no_action(plant, name, query, expected):
    html, buttons = page_html(name, plant, query)
    assert (expected in html, buttons) == (True, [])


def test_a_plants_batch_has_a_report(plant, pulseqc, tmp_path):
    assert pulseqc("report", "5", "--data", plant.folder, "--out", tmp_path / "5.html").code == 0
    assert "Station west reads τ₁" in (tmp_path / "5.html").read_text(encoding="utf-8")
