"""Stores, backups, ledgers and published folders from before decisions had kinds still mean the same."""

import shutil
from contextlib import closing

import duckdb
import pyarrow.parquet as pq
import pytest

from station.core.verdict import Verdict
from station.quality.decisions import decide_batch, lift_failure, override_verdict
from station.store.accounts.credentials import KnownCredentials
from station.store.among import Among
from station.store.audit import batch_states
from station.store.database import Database
from station.store.dispositions import disposition_of, dispositions
from station.store.duckfile import DuckFile
from station.store.ledger import LEDGER_FOLDER
from station.store.opening import STORE_FILE, open_store
from station.store.packs import pack_of
from station.store.published import open_published
from station.store.publishing.publish import publish
from station.store.recovery import unread_losses
from station.store.snapshot import write_backup
from tests.support.frozen import RELEASE, assert_whole, thaw
from tests.support.qa_stores import QA, store_cell

pytestmark = pytest.mark.slow

SIGNED = ("--name", "QA lead", "--reason", "agreed")
TEXTS = "SELECT entry_id, name, action, subject, reason FROM audit ORDER BY entry_id"
KINDS_OF_FORMAT_2 = [
    ("references", {}),
    ("calibrate", {}),
    ("calibrate", {}),
    ("override", {"before": "PASS", "verdict": "FAIL"}),
    ("hold", {"is_anomalous": False}),
    ("add user", {"role": "qa"}),
    ("add token", {}),
    ("receive", {}),
    ("void test", {"test_id": 113}),
    ("move cell", {"source": "L1", "target": "LOT7"}),
    ("release", {}),
    ("assign pack", {"groups": [["L1-0001", "L1-0009"], ["L1-0002", "L1-0006"]]}),
    ("dissolve pack", {}),
]
"""Those of the first entries. Format 1's trail is the first seven of them."""


def old_store(version, folder, *statements):
    """Gives the digests of the frozen rows. The statements then change the store, in its old format."""
    folder.mkdir()
    rows = thaw(version, folder)
    with duckdb.connect(folder / STORE_FILE) as old:
        for statement in statements:
            old.execute(statement)
    return rows


def old_backup(version, folder, *statements):
    """Gives the file and the digests of its rows. Only a backup of format 2 is sealed."""
    rows = old_store(version, folder, *statements)
    if version == 1:
        return folder / STORE_FILE, rows
    with closing(DuckFile(folder / STORE_FILE)) as file:
        write_backup(Database(file.session), folder, folder / "backup.duckdb")
    return folder / "backup.duckdb", rows


def add_the_old_ledger(folder):
    shutil.copytree(RELEASE / "format_2_ledger", folder / LEDGER_FOLDER)


def logged(entry_id, action, subject, reason="Agreed"):
    values = f"{entry_id}, '2026-12-22', 'quality', '{action}', '{subject}', '{reason}'"
    return f"INSERT INTO audit (entry_id, logged_at, name, action, subject, reason) VALUES ({values})"


def answers(store):
    found = dispositions(store, Among())
    return {cell: (each.batch, each.verdict, each.bin, each.usable) for cell, each in found.items()}


@pytest.mark.parametrize("version", [1, 2])
def test_old_entries_keep_their_text_and_get_their_kinds(tmp_path, pulseqc, version):
    old_store(version, data := tmp_path / "data")
    with duckdb.connect(data / STORE_FILE) as old:
        texts = old.execute(TEXTS).fetchall()
    trail = sorted(
        pulseqc("qa", "audit", "--data", data, "--json").json, key=lambda entry: entry["logged_at"]
    )
    said = [(entry["name"], entry["action"], entry["subject"], entry["reason"]) for entry in trail]
    assert said[: len(texts)] == [text[1:] for text in texts]
    expected = KINDS_OF_FORMAT_2[: len(texts)]
    assert [(entry["kind"], entry["details"]) for entry in trail[: len(expected)]] == expected


def test_old_entries_that_the_frozen_stores_lack_keep_their_effect(tmp_path):
    old_store(
        2,
        data := tmp_path / "data",
        logged(15, "enrol as gauge", "L1-0002"),
        logged(16, "enrol as reference", "L1-0003"),
        logged(17, "enrol as production", "L1-0003"),
        logged(18, "lift failure", "0042", "It was not changed to FAIL"),
        logged(19, "reject", "LOT7"),
    )
    with open_store(data) as store:
        assert [disposition_of(store, cell).usable for cell in ("L1-0002", "L1-0003")] == [False, True]
        lifted = disposition_of(store, "0042")
        assert (lifted.verdict, lifted.failed_by_qa) == ("FAIL", False)
        assert batch_states(store) == {"=1+1": "held", "L1": "released", "LOT7": "rejected"}


@pytest.mark.parametrize("version", [1, 2])
def test_an_old_backup_is_restored_whole_and_answers_as_its_store_does(tmp_path, pulseqc, version):
    backup, rows = old_backup(version, tmp_path / "old")
    before = backup.read_bytes()
    ran = pulseqc("restore", backup, "--data", tmp_path / "new", *SIGNED)
    assert ran.code == 0, ran.err
    assert backup.read_bytes() == before
    assert_whole(tmp_path / "old", rows)
    rows["store"] = rows["store"].drop(columns="id_floor", errors="ignore")  # A restore makes new ids jump.
    assert_whole(tmp_path / "new", rows)
    with open_store(tmp_path / "old") as opened, open_store(tmp_path / "new") as restored:
        assert answers(restored) == answers(opened)
        assert answers(restored)["0042"] == ("=1+1", "FAIL", "reject", False)


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize("source", ["backup", "folder"])
def test_a_second_station_takes_an_old_stores_recipes_and_approvals(tmp_path, pulseqc, version, source):
    approval = logged(100, "approve limits", "samsung-50e version 1", "Tighter [guard band of 2 σ]")
    backup, _ = old_backup(version, tmp_path / "old", approval)
    with duckdb.connect(tmp_path / "old" / STORE_FILE) as old:
        recipes = old.execute("SELECT recipe, version, text FROM recipes ORDER BY ALL").fetchall()
    ran = pulseqc(
        "init", "--from", backup if source == "backup" else backup.parent, "--data", tmp_path / "new"
    )
    assert ran.code == 0, ran.err
    with open_store(tmp_path / "new") as store:
        rows = store.db.rows("SELECT recipe, version, text FROM recipes ORDER BY ALL")
        assert ([tuple(row.values()) for row in rows], answers(store)) == (recipes, {})
    trail = {each["kind"]: each for each in pulseqc("qa", "audit", "--data", tmp_path / "new", "--json").json}
    assert trail.keys() == {"approve limits", "start from"}
    taken = trail["approve limits"]
    assert (taken["reason"], taken["details"]) == ("Tighter [guard band of 2 σ]", {"is_guard_band": True})


LOSE_ENTRIES_FROM_4 = (
    "DELETE FROM audit WHERE entry_id >= 4",
    "DELETE FROM results WHERE test_id = 98 AND kind = 'override'",
    "DELETE FROM users",
)


@pytest.mark.parametrize("how", ["a cut log", "a restore"])
def test_the_lost_entries_of_an_old_ledger_bring_their_precautions(tmp_path, pulseqc, how):
    data = tmp_path / "data"
    if how == "a cut log":
        old_store(2, data, *LOSE_ENTRIES_FROM_4)
        add_the_old_ledger(data)
    else:
        backup, _ = old_backup(2, tmp_path / "old", *LOSE_ENTRIES_FROM_4)
        add_the_old_ledger(data)
        assert pulseqc("restore", backup, "--data", data, *SIGNED).code == 0
    with open_store(data) as store:
        assert len(unread_losses(store)) == (how == "a cut log")
        failed = disposition_of(store, "0042")
        assert (failed.verdict, failed.qa_reason) == ("FAIL", "It's dented")
        # The first was held, and the second had a test voided. L1's release is lost.
        assert batch_states(store) == {"=1+1": "held", "LOT7": "held"}
        assert [pack_of(store, cell) for cell in ("L1-0009",)] == ["P1, group 1"]
        assert store.db.value("SELECT count(DISTINCT pack) FROM current_pack_cells") == 1
        assert store.db.rows("SELECT name, role FROM users") == [{"name": "quality", "role": "qa"}]
        assert KnownCredentials(store).now().bearer_of("pqc_frozen").name == "mes"


@pytest.mark.parametrize("is_upgraded", [False, True])
def test_a_restore_over_an_old_store_keeps_its_packs(tmp_path, pulseqc, is_upgraded):
    backup, _ = old_backup(
        2, tmp_path / "old", "DELETE FROM audit WHERE entry_id >= 12", "DELETE FROM pack_cells"
    )
    old_store(2, data := tmp_path / "data")
    add_the_old_ledger(data)
    if is_upgraded:
        assert pulseqc("packs", "--data", data).code == 0
    assert pulseqc("restore", backup, "--data", data, *SIGNED).code == 0
    with open_store(data) as store:
        assert pack_of(store, "L1-0009") == "P1, group 1"


@pytest.fixture
def old_plant(tmp_path):
    """Gives a store of format 2, and the folder to which that format would have published it."""
    old_store(2, data := tmp_path / "data", logged(15, "enrol as gauge", "L1-0002"))
    with open_store(data) as store:
        publish(store, plant := tmp_path / "plant")
        (file,) = plant.glob("audit/*/*.parquet")
        trail = pq.read_table(file, partitioning=None).drop_columns(["kind", "details"])
        pq.write_table(trail.filter([entry_id <= 15 for entry_id in trail["entry_id"].to_pylist()]), file)
        yield store, plant


def test_a_folder_whose_entries_have_no_kinds_reads_rightly(old_plant, pulseqc):
    store, plant = old_plant
    with open_published(plant) as copy:
        assert batch_states(copy) == {"=1+1": "held", "L1": "released"}
        assert disposition_of(copy, "0042").qa_reason == "It's dented"
        assert [disposition_of(copy, cell).usable for cell in ("L1-0002", "L1-0003")] == [False, True]
        # Format 2 published no findings.
        assert answers(copy) == answers(store) | {"L1-0004": ("L1", "PASS", "accept", True)}
    assert pulseqc("batch", "show", "L1", "--data", plant, "--json").json["state"] == "released"
    assert pulseqc("packs", "--data", plant, "--json").json == []


def test_such_a_folder_can_be_published_to_again(old_plant):
    store, plant = old_plant
    lift_failure(store, QA, "0042", "Only the sleeve")
    override_verdict(store, QA, "L1-0003", Verdict.FAIL, "Rust")
    decide_batch(store, QA, "=1+1", "release", "Sorted")
    store_cell(store, "NEW", batch="L1")
    publish(store, plant)
    with open_published(plant) as copy:
        assert answers(copy) == answers(store)
        assert [answers(copy)[cell][2] for cell in ("L1-0003", "L1-0004")] == ["reject", "quarantine"]
        assert not disposition_of(copy, "0042").failed_by_qa
        texts = [row for row in store.db.rows(TEXTS) if row["action"] not in ("add user", "add token")]
        assert copy.db.rows(TEXTS) == texts
