import shutil
from itertools import count
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest

from analytics.trace import Trace
from station.core.actor import Actor, Role
from station.core.config.setup import read_setup
from station.core.errors import InputError
from station.core.verdict import Verdict
from station.quality.decisions import decide_batch, override_verdict
from station.server.startup import open_station
from station.store.accounts.users import add_user
from station.store.audit import batch_state
from station.store.backups import back_up, restore
from station.store.opening import open_store, open_to_read
from station.store.publishing import publish as publishing
from station.store.publishing.publish import publish
from station.store.reading import load_recordings, select_records
from tests.support.bench import wait_for
from tests.support.cells import circuit_trace, store_trace

pytestmark = pytest.mark.slow
QA = Actor("quality", Role.QA)
IN_ORDER = "ORDER BY station, result_id"


@pytest.fixture
def plant(tmp_path):
    return tmp_path / "the plant's [share]"


@pytest.fixture
def small_files(monkeypatch):
    monkeypatch.setattr(publishing, "_ROWS_A_FILE", 3)
    monkeypatch.setattr(publishing, "_TRACES_A_FILE", 2)


def published(plant):
    with open_to_read(plant) as folder:
        return select_records(folder, IN_ORDER)


def test_pandas_reads_results_and_traces_as_documented(store, plant):
    store.rename("007")
    trace = circuit_trace()
    trace.voltage_v[5] = 9.9e37
    store_trace(store, "0042", "=1+1", trace)
    assert publish(store, plant) == publishing.Published("007", results=1, traces=1)

    (result,) = pd.read_parquet(plant / "results").itertuples()
    assert (result.cell_id, result.batch, str(result.tested_at.tz)) == ("0042", "=1+1", "UTC")
    (row,) = pd.read_parquet(plant / "traces").itertuples()
    trace.voltage_v[5] = np.nan
    assert row.voltage_uv / 1e6 == pytest.approx(trace.voltage_v, abs=0.5e-6, nan_ok=True)
    assert row.time_us / 1e6 == pytest.approx(trace.time_s, abs=0.5e-6)
    assert published(plant) == select_records(store, IN_ORDER)


def test_repeats_add_only_what_is_new_decisions_included(store, plant, small_files):
    add_user(store, "quality", Role.QA, "a long password")
    for cells, new in (("AB", 2), ("", 0), ("CDEFG", 5)):
        for cell in cells:
            store_trace(store, cell)
        assert publish(store, plant).results == new
    override_verdict(store, QA, "A", Verdict.FAIL, "dented")
    decide_batch(store, QA, "1", "hold", "dents")
    assert (publish(store, plant).results, len(list(plant.glob("results/*/*.parquet")))) == (1, 3)
    assert published(plant) == select_records(store, IN_ORDER)
    with open_to_read(plant) as folder:
        assert batch_state(folder, "1") == "held"
    assert list(pd.read_parquet(plant / "audit")["reason"]) == ["dented", "dents"]


def test_a_crash_at_any_file_leaves_a_whole_folder_and_the_repeat_adds_no_duplicate(
    store, tmp_path, small_files, monkeypatch
):
    for cell in "ABCDE":
        store_trace(store, cell, trace=circuit_trace(rate_hz=20))
    rename = Path.replace
    for crash_at in count():
        plant, renames = tmp_path / f"plant-{crash_at}", count()

        def crashing(partial, target, renames=renames, crash_at=crash_at):
            if next(renames) == crash_at:
                shutil.copy(partial, partial.with_name(f".{target.name}.left.partial"))
                raise KeyboardInterrupt
            return rename(partial, target)

        with monkeypatch.context() as patch:
            patch.setattr(Path, "replace", crashing)
            try:
                publish(store, plant)
                break
            except KeyboardInterrupt:
                pass
        if list(plant.glob("results/*/*.parquet")):
            assert len(pd.read_parquet(plant / "traces")) >= len(published(plant))
        publish(store, plant)
        assert published(plant) == select_records(store, IN_ORDER)
        assert list(pd.read_parquet(plant / "traces")["test_id"]) == [1, 2, 3, 4, 5]
    assert crash_at >= 8


def test_stations_keep_their_own_tests_and_the_most_cautious_decision_stands(tmp_path, plant):
    for name, ocv_v, action in (("a", 3.5, "release"), ("b", 3.7, "hold")):
        with open_store(tmp_path / name, create=True) as store:
            store.rename(name)
            trace = circuit_trace()
            store_trace(store, name, trace=Trace(trace.time_s, trace.voltage_v, -4.9, 10.0, ocv_v))
            decide_batch(store, QA, "1", action, "seen")
            publish(store, plant)
    with open_to_read(plant) as folder:
        assert [load_recordings(folder, [1], name)[1].ocv_v for name in "ab"] == [3.5, 3.7]
        assert batch_state(folder, "1") == "held"
        with pytest.raises(InputError, match="published copy"):
            decide_batch(folder, QA, "1", "release", "no")


def test_a_renamed_station_keeps_its_place_and_a_namesake_is_refused(store, tmp_path, plant):
    store.rename("first")
    store_trace(store)
    publish(store, plant)
    store.rename("second")
    assert publish(store, plant) == publishing.Published("first", 0, 0)
    with open_store(tmp_path / "other", create=True) as other:
        other.rename("FIRST")
        store_trace(other)
        with pytest.raises(InputError, match="Another station"):
            publish(other, plant)


def test_a_restored_station_publishes_on_and_a_copied_one_is_refused(tmp_path, plant):
    data = tmp_path / "data"
    with open_store(data, create=True) as store:
        store_trace(store, "A")
    backup = back_up(data, tmp_path / "backup.duckdb")
    shutil.copytree(data, tmp_path / "copy")
    with open_store(data) as store:
        store_trace(store, "B")
        publish(store, plant)
    with open_store(tmp_path / "copy") as copy:
        store_trace(copy, "C")
        with pytest.raises(InputError, match="copy of the other"):
            publish(copy, plant)
    restore(backup, data)
    with open_store(data) as store:
        store_trace(store, "D")
        publish(store, plant)
    assert [record.cell_id for record in published(plant)] == ["A", "B", "D"]


def test_real_and_simulated_results_never_share_a_published_folder(store, tmp_path, plant):
    store_trace(store)
    publish(store, plant)
    with open_store(tmp_path / "real", create=True) as real:
        store_trace(real, simulated=False)
        with pytest.raises(InputError, match="holds simulated results"):
            publish(real, plant)


def test_a_published_folder_takes_no_writes_and_a_damaged_or_newer_one_is_named(pulseqc, store, plant):
    store_trace(store)
    publish(store, plant)
    assert "only read" in pulseqc("simulate", "--data", plant).err
    next(plant.glob("results/*/*.parquet")).write_bytes(b"not Parquet at all")
    assert "damaged file" in pulseqc("analyze", "--data", plant).err
    with pytest.raises(InputError, match="damaged file"):
        publish(store, plant)
    (plant / "pulseqc.json").write_text('{"format": 2, "simulated": true}')
    assert "newer PulseQC" in pulseqc("analyze", "--data", plant).err


def test_a_schedule_waits_for_a_share_that_is_cut_off_and_then_catches_up(tmp_path):
    (tmp_path / "station.toml").write_text('[publish]\nfolder = "share"\nevery_s = 1\n')
    with open_station(tmp_path, read_setup(tmp_path)) as station:
        store_trace(station.store)
        wait_for(lambda: "can't be reached" in (tmp_path / "logs" / "station.log").read_text())
        (tmp_path / "share").mkdir()
        wait_for(lambda: list(tmp_path.glob("share/results/*/*.parquet")))
    assert len(published(tmp_path / "share")) == 1


@pytest.mark.parametrize("rows_a_file", [1, 3])
def test_a_folder_from_before_a_metric_was_added_is_read_and_added_to(store, plant, monkeypatch, rows_a_file):
    monkeypatch.setattr(publishing, "_ROWS_A_FILE", rows_a_file)
    store_trace(store, "OLD")
    publish(store, plant)
    (path,) = plant.glob("results/*/*.parquet")
    pq.write_table(pq.ParquetFile(path).read().drop_columns("dcir_ohm"), path)
    assert ["dcir_ohm" in each.outcome.values for each in published(plant)] == [False]
    store_trace(store, "NEW")
    publish(store, plant)
    assert ["dcir_ohm" in each.outcome.values for each in published(plant)] == [False, True]
