"""A restore, a shortened log and a kill: what comes back, what is said, and which ids are given out."""

import os
import random
import shutil
import stat
import subprocess
import sys

import duckdb
import pytest

from station.core.actor import Actor, Role
from station.core.config.setup import read_setup
from station.core.errors import InputError
from station.core.verdict import Verdict
from station.quality.corrections import void_test
from station.quality.decisions import decide_batch, override_verdict
from station.store.accounts.credentials import KnownCredentials
from station.store.accounts.tokens import add_token, revoke_token
from station.store.accounts.users import add_user, change_password, remove_user, verify
from station.store.approvals import approved_tables
from station.store.audit import audit_trail, batch_state, log_decision
from station.store.backups import back_up
from station.store.decisions import ApproveLimits
from station.store.dispositions import disposition_of
from station.store.opening import STORE_FILE, open_store, open_to_read
from station.store.publishing.publish import publish
from station.store.reading import results_after
from station.store.recipes import adopt_recipe, save_recipe
from station.store.recovery import unread_losses
from tests.support.bench import recipe_file, wait_for
from tests.support.cells import store_trace
from tests.support.server import PASSWORD, PULSEQC

pytestmark = pytest.mark.slow
QA = Actor("quality", Role.QA)
WAL = f"{STORE_FILE}.wal"
posix_only = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such modes or signals")


@pytest.fixture(scope="module")
def backed_up(tmp_path_factory):
    """A data folder, its backup, and a token's secret. QA and an administrator have acted since."""
    root = tmp_path_factory.mktemp("backed_up")
    with open_store(root / "data", create=True) as store:
        for cell, batch in (("A", "L1"), ("B", "L2"), ("C", "L3"), ("V", "L4")):
            voided = store_trace(store, cell, batch=batch)
        secret = add_token(store, "mes")
        for name in ("left", "stays", "phished"):
            add_user(store, name, Role.QA, PASSWORD)
        decide_batch(store, QA, "L2", "release", "fine")
    back_up(root / "data", root / "backup.duckdb")
    with open_store(root / "data") as store:
        store_trace(store, "D", batch="NEW")
        revoke_token(store, "mes")
        remove_user(store, "left")
        change_password(store, "phished", "another password")
        for batch, action in (("L1", "reject"), ("L2", "hold"), ("NEW", "reject")):
            decide_batch(store, QA, batch, action, "leaking cells")
        override_verdict(store, QA, "C", Verdict.FAIL, "dented")
        void_test(store, QA, voided, "another cell was in the holder")
    return root, secret


@pytest.fixture
def data(backed_up, tmp_path):
    return shutil.copytree(backed_up[0] / "data", tmp_path / "data")


@pytest.fixture
def backup(backed_up, tmp_path):
    return shutil.copyfile(backed_up[0] / "backup.duckdb", tmp_path / "backup.duckdb")


def results_in(data):
    with open_store(data) as store:
        return store.db.value("SELECT count(*) FROM results WHERE kind = 'first'")


@pytest.mark.parametrize("is_damaged", [False, True])
def test_a_restore_undoes_no_revocation_removal_hold_or_failure(pulseqc, backed_up, data, backup, is_damaged):
    if is_damaged:
        (data / STORE_FILE).write_bytes(b"what is left of a disk")
    ran = pulseqc("restore", backup, "--data", data, "--name", "admin", "--reason", "a disk fault")
    assert ran.code == 0
    for said in (
        "1 test",
        "reject L1",
        "revoke token mes",
        "Batch L1 is held",
        "pulseqc user password phished",
    ):
        assert said in ran.out
    with open_store(data) as store:
        assert KnownCredentials(store).now().bearer_of(backed_up[1]) is None
        assert [name for name in ("left", "stays", "phished") if verify(store, name, PASSWORD)] == ["stays"]
        states = [batch_state(store, batch) for batch in ("L1", "L2", "L3", "L4", "NEW")]
        assert states == ["held", "held", "open", "held", "held"]
        assert disposition_of(store, "C").bin == "reject"
        heard = {each.cell_id: each.outcome.verdict for each in results_after(store, 8, 10)}
        assert heard["C"] == "FAIL", "an MES must hear of it"
        (entry,) = (each for each in audit_trail(store) if each.action == "restore")
        assert (entry.name, entry.subject, "a disk fault" in entry.reason) == ("admin", backup.name, True)
        decide_batch(store, QA, "NEW", "release", "it was looked at again")


def test_what_qa_undid_after_one_restore_stays_undone_after_the_next(pulseqc, data, backup, tmp_path):
    pulseqc("restore", backup, "--data", data)
    with open_store(data) as store:
        decide_batch(store, QA, "L1", "release", "the supplier has explained it")
        add_user(store, "left", Role.QA, PASSWORD)
        first_id = store_trace(store, "E")
    later = back_up(data, tmp_path / "later.duckdb")
    with open_store(data) as store:
        lost_id = store_trace(store, "F")
    pulseqc("restore", later, "--data", data)
    with open_store(data) as store:
        assert (batch_state(store, "L1"), bool(verify(store, "left", PASSWORD))) == ("released", True)
        assert 5 < first_id < lost_id < store_trace(store, "G")


def test_a_dry_run_says_what_would_be_lost_and_changes_nothing(pulseqc, data, backup):
    before = (data / STORE_FILE).read_bytes()
    ran = pulseqc("restore", backup, "--data", data, "--dry-run")
    assert (ran.code, "reject L1" in ran.out, "Restored" in ran.out) == (0, True, False)
    assert ((data / STORE_FILE).read_bytes(), (data / "backups").exists()) == (before, False)


def test_a_backup_with_any_byte_changed_or_any_end_cut_off_is_refused(pulseqc, data, backup):
    whole, chance = backup.read_bytes(), random.Random(1)
    places = [0, 5000, len(whole) - 1, *chance.sample(range(len(whole)), 12)]
    damaged = [whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :] for at in places]
    block_end = len(whole) - (len(whole) - 3 * 4096) % 2**18
    for content in (*damaged, *(whole[:end] for end in (-1, -1000, len(whole) // 2, block_end - 2**18, 0))):
        backup.write_bytes(content)
        assert pulseqc("restore", backup, "--data", data).code == 2
    assert results_in(data) == 5


def test_a_backup_of_the_first_release_has_no_checksum_and_is_read_whole(pulseqc, data, backup):
    whole = backup.read_bytes()
    whole = whole[: len(whole) - (len(whole) - 3 * 4096) % 2**18]
    with duckdb.connect(backup, read_only=True) as opened:
        (block,) = opened.execute("SELECT max(block_id) FROM pragma_storage_info('recordings')").fetchone()
    at = 3 * 4096 + block * 2**18 + 100
    backup.write_bytes(whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :])
    assert "damaged" in pulseqc("restore", backup, "--data", data).err
    backup.write_bytes(whole)
    assert (pulseqc("restore", backup, "--data", data).code, results_in(data)) == (0, 4)


def test_looking_into_a_backup_with_duckdb_does_not_spoil_it(pulseqc, data, backup):
    with duckdb.connect(backup) as opened:
        assert opened.execute("SELECT count(*) FROM records").fetchone() == (4,)
    assert pulseqc("restore", backup, "--data", data).code == 0


def killed_copy(data, target):
    """The folder as a kill would leave it: the newest rows are in the write-ahead log alone."""
    with open_store(data) as store:
        store_trace(store, "W1", batch="L3")
        kept_bytes = (data / WAL).stat().st_size
        lost = [store_trace(store, cell, batch="L3") for cell in ("W2", "W3")]
        decide_batch(store, QA, "L3", "reject", "corroded")
        cursor = results_after(store, 0, 100)[-1].result_id
        shutil.copytree(data, target)
    return kept_bytes, lost, cursor


@pytest.mark.parametrize("names_the_folder", [False, True])
def test_a_store_that_a_restore_set_aside_comes_back_with_its_log(
    pulseqc, data, backup, tmp_path, names_the_folder
):
    killed_copy(data, killed := tmp_path / "killed")
    pulseqc("restore", backup, "--data", killed)
    (aside,) = (killed / "backups").iterdir()
    assert (aside / WAL).exists()
    assert pulseqc("restore", aside if names_the_folder else aside / STORE_FILE, "--data", killed).code == 0
    assert results_in(killed) == 8


@pytest.mark.parametrize("into_a_record", [0, 7])
def test_a_shortened_log_is_noticed_told_to_qa_and_no_id_recurs(pulseqc, data, tmp_path, into_a_record):

    kept_bytes, lost, cursor = killed_copy(data, killed := tmp_path / "killed")
    os.truncate(killed / WAL, kept_bytes + into_a_record)
    with open_store(killed) as store:
        (loss,) = unread_losses(store)
        assert ("2 tests" in loss.reason, "reject L3" in loss.reason) == (True, True)
        assert batch_state(store, "L3") == "held"
        assert store_trace(store, "X") > max(lost)
        assert [record.cell_id for record in results_after(store, cursor, 10)] == ["X"]
    options = ("--data", killed, "--name", "quality", "--reason", "both cells were tested again")
    assert pulseqc("qa", "acknowledge", *options).code == 0
    with open_store(killed) as store:
        assert unread_losses(store) == []


def test_a_kill_with_a_whole_log_is_no_loss(data, tmp_path):

    killed_copy(data, killed := tmp_path / "killed")
    with open_store(killed) as store:
        assert (unread_losses(store), store_trace(store, "X")) == ([], 9)


def test_a_second_station_starts_from_the_firsts_recipes_and_publishes_beside_it(pulseqc, data, tmp_path):

    limits = ("[limits]", "[limits]\nr_pulse_ohm = { max = 0.0123 }")
    with open_store(data) as first:
        save_recipe(first, recipe_file(("version = 2", "version = 3"), limits))
        log_decision(first, "quality", ApproveLimits("samsung-50e version 3"), "from ten lots")
        publish(first, tmp_path / "plant")
    backup, second = back_up(data, tmp_path / "b.duckdb"), tmp_path / "second"
    assert pulseqc("init", "--from", backup, "--data", second).code == 0
    text = (second / "station.toml").read_text()
    (second / "station.toml").write_text(text[: text.index("[[lanes]]")])
    with open_store(second) as store:
        assert adopt_recipe(store, read_setup(second).recipe).recipe.limits["r_pulse_ohm"].max == 0.0123
        assert approved_tables(store, "samsung-50e") == ["limits"]
        assert store.db.value("SELECT (SELECT count(*) FROM tests) + (SELECT count(*) FROM users)") == 0
        store_trace(store, "S")
        name = publish(store, tmp_path / "plant").station
    with open_store(data) as first:
        store_trace(first, "T")
        assert publish(first, tmp_path / "plant").station != name
    assert "already" in pulseqc("init", "--from", data, "--data", second).err


@pytest.mark.parametrize("sign", ["another name", "the first goes on"])
def test_a_copy_that_is_restored_elsewhere_does_not_lock_the_first_station_out(
    pulseqc, data, backup, tmp_path, sign
):
    plant, second = tmp_path / "plant", tmp_path / "second"
    assert "pulseqc init --from" in pulseqc("restore", backup, "--data", second).out
    with open_store(data) as first, open_store(second) as copy:
        store_trace(first, "T") if sign == "the first goes on" else copy.rename("incoming-2")
        publish(first, plant)
        store_trace(copy, "S")
        with pytest.raises(InputError, match="init --from"):
            publish(copy, plant)
        store_trace(first, "U")
        assert publish(first, plant).results == 1


def test_the_first_station_publishes_on_though_its_copy_came_between(pulseqc, data, backup, tmp_path):
    plant = tmp_path / "plant"
    with open_store(data) as first:
        publish(first, plant)
        pulseqc("restore", backup, "--data", tmp_path / "second")
        with open_store(tmp_path / "second") as copy:
            store_trace(copy, "S")
            publish(copy, plant)
            store_trace(first, "T")
            assert (publish(first, plant).traces, publish(first, plant).results) == (1, 0)
            with pytest.raises(InputError, match="init --from"):
                publish(copy, plant)
    with open_to_read(plant) as both:
        cells = both.db.value(
            "SELECT list(cell_id ORDER BY cell_id) FROM tests JOIN recordings USING (test_id)"
        )
    assert cells == list("ABCDSTV")


def test_a_restore_from_before_the_first_account_does_not_open_the_station_to_anyone(pulseqc, tmp_path):
    with open_store(tmp_path, create=True):
        pass
    backup = back_up(tmp_path)
    with open_store(tmp_path) as store:
        add_user(store, "quality", Role.QA, PASSWORD)
    assert "pulseqc user password quality" in pulseqc("restore", backup, "--data", tmp_path).out
    with open_store(tmp_path) as store:
        assert [each.actor for each in KnownCredentials(store).now().accounts] == [QA]


def test_undoing_a_restore_does_not_report_its_precautions_as_lost(pulseqc, data, backup):
    pulseqc("restore", backup, "--data", data)
    (aside,) = (data / "backups").iterdir()
    said = pulseqc("restore", aside, "--data", data).out
    assert ("Restored" in said, "revoke token" in said, "remove user" in said) == (True, False, False)


def test_a_station_that_is_restored_on_a_new_computer_publishes_on(pulseqc, data, backup, tmp_path):
    with open_store(data) as first:
        name = publish(first, tmp_path / "plant").station
    pulseqc("restore", backup, "--data", tmp_path / "new")
    with open_store(tmp_path / "new") as store:
        for cell in "ST":
            store_trace(store, cell)
            published = publish(store, tmp_path / "plant")
            assert (published.station, published.results) == (name, 1)


@posix_only
def test_no_other_user_can_read_the_store_its_log_or_a_backup(data, tmp_path):
    for path in (data, data / STORE_FILE):
        path.chmod(0o755)
    with open_store(data) as store, open_store(tmp_path / "new", create=True):
        store.db.execute("CHECKPOINT")
        add_user(store, "night-shift", Role.OPERATOR, PASSWORD)
        modes = [path.stat().st_mode for path in (data / STORE_FILE, data / WAL, tmp_path / "new")]
    modes.append(back_up(data, tmp_path / "b.duckdb").stat().st_mode)
    assert [stat.S_IMODE(mode) & 0o077 for mode in modes] == [0] * 4


@posix_only
@pytest.mark.parametrize("ending", ["terminate", "kill"])
def test_a_backup_that_is_ended_leaves_no_partial_file(data, tmp_path, ending):
    with open_store(data) as store, store.db.transaction():
        store.db.execute("CREATE TABLE padding AS SELECT random() AS x FROM range(6e6::INT)")
    (out := tmp_path / "out").mkdir()
    with subprocess.Popen([*PULSEQC, "backup", "--data", data, "--out", out]) as process:
        wait_for(lambda: any(path.is_file() for path in out.rglob("*")))
        getattr(process, ending)()
    if ending == "kill":
        results_in(data)  # Whatever next opens the store clears up.
    assert [path for path in out.iterdir() if path.suffix != ".duckdb"] == []
