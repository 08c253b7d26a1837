"""A store of format 2 and its ledger, both frozen, must open whole in every later version.

Never edit them.
"""

import shutil

import duckdb
import pytest

from station.store.accounts.credentials import KnownCredentials
from station.store.cells import identify, place_of
from station.store.dispositions import disposition_of
from station.store.ledger import LEDGER_FOLDER
from station.store.opening import STORE_FILE, open_store
from station.store.packs import pack_of
from station.store.reading import cell_history
from station.store.recovery import unread_losses
from station.store.schema import migrations
from tests.support.frozen import RELEASE, assert_whole, thaw

SCHEMA = "SELECT sql FROM duckdb_tables() UNION SELECT sql FROM duckdb_views() WHERE NOT internal ORDER BY 1"


@pytest.fixture
def frozen_rows(tmp_path):
    shutil.copytree(RELEASE / "format_2_ledger", tmp_path / LEDGER_FOLDER)
    return thaw(2, tmp_path)


def test_every_value_of_every_table_is_still_there(tmp_path, frozen_rows):
    assert all(len(rows) for rows in frozen_rows.values())
    assert_whole(tmp_path, frozen_rows)


def test_the_released_migrations_still_make_its_schema(tmp_path, frozen_rows):
    with duckdb.connect() as new, duckdb.connect(tmp_path / STORE_FILE) as old:
        new.execute("CREATE TABLE schema_versions (version INTEGER, applied_at TIMESTAMP)")
        for version in (1, 2):
            new.execute(migrations()[version].read_text(encoding="utf-8"))
        assert new.sql(SCHEMA).fetchall() == old.sql(SCHEMA).fetchall()


def test_it_means_what_it_meant(tmp_path, frozen_rows, pulseqc):
    with open_store(tmp_path) as store:
        assert identify(store, "77", "09501101530003", "LOT7", None) == "77"
        assert cell_history(store, "77")[0].outcome.values == {"ocv_v": 3.6, "acir_ohm": 0.014}
        assert place_of(store, "LOT7-0001").slot == "A1"
        assert [test.is_voided for test in cell_history(store, "LOT7-0001")] == [False, True]
        assert disposition_of(store, "STRAY").batch == "LOT7"
        assert pack_of(store, "L1-0009") == "P1, group 1"
        (finding,) = disposition_of(store, "L1-0004").findings
        assert (finding.code, "判定: NG" in finding.message) == ("rejected_by_supplier", True)
        assert KnownCredentials(store).now().bearer_of("pqc_frozen_qa").role == "qa"
    lot = pulseqc("batch", "show", "L1", "--data", tmp_path, "--json").json
    assert (lot["state"], lot["order"], lot["plan"]["n"]) == ("released", "PO 88", 10)
    assert (lot["sample"]["progress"], lot["unlisted_cells"]) == ("passed", [])
    assert (lot["reason_code"], lot["table_rejects"]) == ("cells_in_doubt", ["L1-0004"])
    assert [each["pack"] for each in pulseqc("packs", "--data", tmp_path, "--json").json] == ["P1"]


def test_its_ledger_still_shows_a_loss(tmp_path, frozen_rows):
    with duckdb.connect(tmp_path / STORE_FILE) as old:
        old.execute("DELETE FROM audit WHERE entry_id = 14")
    with open_store(tmp_path) as store:
        (loss,) = unread_losses(store)
    assert "assign pack P1" in loss.reason
