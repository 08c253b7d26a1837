import hashlib
import io

import pytest

from station.core.actor import Actor, Role
from station.core.errors import NotAllowedError
from station.core.grading import fit_and_grade
from station.core.recipe.files import load_recipe
from station.importing.storing import log
from station.importing.storing.files import ImportOptions
from station.importing.storing.uploads import import_uploads
from station.quality.corrections import void_test
from station.store.opening import open_store
from station.store.reading import load_recordings, standing_record
from station.store.recipes import stored_recipe
from tests.support.cells import TAU_S
from tests.support.logs import HPPC, circuit_log, write_log
from tests.support.qa_stores import QA

LIMITS = "[limits]\ntau1_s = { min = 0.08, max = 0.1 }\n"


@pytest.fixture
def recipe(tmp_path):
    """The shipped recipe at 10 Hz, with a limit for real cells."""

    def recipe(logs_table=""):
        text = load_recipe().text.replace("rate_hz = 200", "rate_hz = 10").replace('"samsung-50e"', '"mine"')
        (tmp_path / "mine.toml").write_text(text.replace("[limits]\n", f"{logs_table}\n{LIMITS}"), "utf-8")
        return tmp_path / "mine.toml"

    return recipe


def test_a_log_becomes_a_test_with_its_source_and_trace(run_import, stored, tmp_path, data):
    path = write_log(tmp_path / "lot 7" / "0042.csv")
    assert run_import(path, "--channel", 3, "--supplier", "Acme").code == 0
    assert stored("cell_id, batch, channel, supplier, recipe, verdict, simulated") == [
        ("0042", "lot 7", "3", "Acme", "log-4.9A-10s-10Hz", "UNGRADED", False)
    ]
    assert stored("source, source_file, source_sha256") == [
        ("log", str(path.resolve()), hashlib.sha256(path.read_bytes()).hexdigest())
    ]
    with open_store(data) as store:
        values = standing_record(store, 1).outcome.values
        recipe = stored_recipe(store, "log-4.9A-10s-10Hz").recipe
        (refit,) = fit_and_grade([load_recordings(store, [1])[1]], recipe, simulated=False)
    assert [values[f"tau{mode}_s"] for mode in (1, 2, 3)] == pytest.approx(TAU_S, rel=0.01)
    assert refit.values == values
    assert recipe.safety.max_ocv_v < 0.5, "a recipe with made-up ratings must pulse no cell"


def test_logs_of_one_pulse_share_a_recipe_and_others_get_their_own(run_import, stored, tmp_path):
    write_log(tmp_path / "in" / "a.csv")
    write_log(tmp_path / "in" / "b.csv", ((0, 2), (-4.87, 10), (0, 45)))
    write_log(tmp_path / "in" / "c.csv", ((0, 2), (-4.9, 10), (0, 30)))
    write_log(tmp_path / "in" / "d.csv", ((0, 2), (4.9, 10), (0, 40)), rate_hz=1)
    assert run_import(tmp_path / "in").code == 0
    names = ["log-4.9A-10s-10Hz"] * 2 + ["log-4.9A-10s-10Hz-rest30s", "log-charge-4.9A-10s-1Hz"]
    assert stored("recipe, verdict") == [(name, "UNGRADED") for name in names]


def test_a_recipes_limits_give_verdicts_and_an_unsound_pulse_never_passes(
    run_import, stored, tmp_path, recipe
):
    write_log(tmp_path / "in" / "1.csv")
    write_log(tmp_path / "in" / "2.csv", tau_s=(0.13, 2, 15))
    write_log(tmp_path / "in" / "3.csv", ((0, 2), (-4.9, 8), (-4.2, 2), (0, 45)))
    write_log(tmp_path / "in" / "4.csv", ((0, 2), (-4.9, 10), (0, 20)))
    assert run_import(tmp_path / "in", "--recipe", recipe()).code == 0
    assert stored("verdict, causes") == [
        ("PASS", []),
        ("FAIL", ["tau1_s_high"]),
        ("RETEST", ["unsteady_current"]),
        ("RETEST", ["unsound_fit"]),
    ]


@pytest.mark.parametrize(
    ("choice", "current_a", "ocv_v"),
    [
        ("", -4.9, 3.9),
        ('pick = "last"', -4.9, 3.5),
        ("near_ocv_v = 3.68", -4.9, 3.7),
        ('direction = "charge"', 4.9, 3.8),
    ],
)
def test_the_recipe_says_which_pulse_grades_the_cell(
    run_import, stored, tmp_path, recipe, choice, current_a, ocv_v
):
    pulses = [(-2.0, 10), (-4.9, 10), (4.9, 10), (-4.9, 10), (-4.9, 30), (-4.9, 10)]
    log = circuit_log([(0, 2), *(step for pulse in pulses for step in (pulse, (0, 120)))])
    # The open-circuit voltage falls by 0.1 V late in each rest, from 4.0 V.
    log["voltage_v"] += 0.4 - 0.1 * (log.step_time_s == 100).cumsum()
    log.to_csv(tmp_path / "cell.csv")
    assert run_import(tmp_path / "cell.csv", "--recipe", recipe(f"[logs]\n{choice}")).code == 0
    assert stored("current_a, ocv_v") == [pytest.approx((current_a, ocv_v), abs=1e-3)]


@pytest.mark.parametrize(
    ("steps", "rate_hz", "cause"),
    [
        (
            ((0, 2), (-2.5, 10), (0, 45)),
            10,
            "no discharge pulse of 4.9 A for 10 s, as recipe mine asks. It has -2.5 A",
        ),
        (HPPC, 100, "is logged at 100 Hz, but recipe mine is for 10 Hz"),
        (((0, 60),), 10, "no pulse found"),
    ],
)
def test_a_log_that_the_recipe_is_not_for_is_refused(
    run_import, stored, tmp_path, recipe, steps, rate_hz, cause
):
    ran = run_import(write_log(tmp_path / "cell.csv", steps, rate_hz=rate_hz), "--recipe", recipe())
    assert (ran.code, ran.err.count("\n"), stored("test_id")) == (2, 1, [])
    assert cause in ran.err


def test_importing_again_adds_nothing_even_if_the_file_was_renamed_or_has_grown(run_import, stored, tmp_path):
    path = write_log(tmp_path / "cell.csv")
    run_import(path)
    copy = tmp_path / "copy.csv"
    copy.write_bytes(path.read_bytes())
    path.write_text(path.read_text() + "57.1,0.0,3.6\n")
    report = run_import(copy, path, "--json").json
    assert [(file["status"], file["tests"]) for file in report["files"]] == [("already imported", 0)] * 2
    assert stored("cell_id") == [("cell",)]


def test_one_bad_file_is_reported_and_the_rest_go_in(run_import, stored, tmp_path):
    for seed, name in enumerate("ac"):
        write_log(tmp_path / "in" / f"{name}.csv", seed=seed)
    (tmp_path / "in" / "b.csv").write_bytes(b"PK\x03\x04")
    ran = run_import(tmp_path / "in")
    assert (ran.code, stored("cell_id")) == (2, [("a",), ("c",)])
    assert "b.csv" in ran.err
    assert "2 imported, 1 refused" in ran.out


def test_a_file_is_stored_whole_or_not_at_all(run_import, tmp_path, data, monkeypatch):
    def full_disk(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(log, "add_results", full_disk)
    assert run_import(write_log(tmp_path / "cell.csv")).code == 1
    with open_store(data) as store:
        tables = ("tests", "recordings", "cells", "batches", "recipes")
        assert [store.db.value(f"SELECT count(*) FROM {table}") for table in tables] == [0] * 5


@pytest.mark.parametrize(
    ("name", "pattern"),
    [
        ("L-07_0042_ch3.csv", "{batch}_{cell}_ch{channel}"),
        ("L-07/hppc 0042 (3) final.CSV", "{batch}/* {cell} ({channel})*.csv"),
    ],
)
def test_a_pattern_takes_the_labels_from_the_files_name(run_import, stored, tmp_path, name, pattern):
    ran = run_import(
        write_log(tmp_path / name), write_log(tmp_path / "other.csv", seed=1), "--pattern", pattern
    )
    assert stored("batch, cell_id, channel") == [("L-07", "0042", "3")]
    assert "other.csv does not match the pattern" in ran.err


def test_a_manifest_labels_the_files_that_it_lists(run_import, stored, tmp_path):
    for seed, name in enumerate(["x/cell.csv", "y/cell.csv", "z/cell.csv", "Zelle ä.csv"]):
        write_log(tmp_path / "in" / name, seed=seed)
    manifest = tmp_path / "in" / "manifest.csv"
    manifest.write_bytes(
        "File;Cell ID;Batch;Channel;Temperature (°C)\nx\\cell.csv;001;A;1;24,5\ny/cell;002;B;;\n"
        "D:\\lab\\ZELLE ä.csv;003;B;2;\nlost.csv;004;B;3;\n".encode("cp1252")
    )
    ran = run_import(tmp_path / "in", "--manifest", manifest, "--channel", 9)
    assert stored("cell_id, batch, channel, temperature_c") == [
        ("001", "A", "1", 24.5),
        ("002", "B", "9", None),
        ("003", "B", "2", None),
    ]
    assert "cell.csv is not in the manifest" in ran.err
    assert "not given: 1, such as lost.csv" in ran.out


def test_a_file_name_that_two_batches_use_is_not_taken_for_one_cell(run_import, stored, tmp_path):
    ran = run_import(write_log(tmp_path / "A" / "1.csv"), write_log(tmp_path / "B" / "1.csv", seed=1))
    assert stored("cell_id, batch") == [("1", "A")]
    assert "puts cell 1 in batch B, but the store has it in batch A" in ran.err


def test_a_log_with_a_cells_id_and_a_dcir_column_is_no_table_of_results(run_import, stored, tmp_path):
    circuit_log().assign(cell_id="A1", dcir_ohm=0.04).to_csv(tmp_path / "cell.csv")
    run_import(tmp_path / "cell.csv")
    assert stored("source") == [("log",)]


def test_a_log_never_enters_a_folder_of_simulated_results(run_import, stored, tmp_path, data):
    with open_store(data, create=True) as store:
        store.claim(simulated=True)
    ran = run_import(write_log(tmp_path / "cell.csv"))
    assert (ran.code, stored("test_id")) == (2, [])
    assert "holds simulated results" in ran.err


def test_only_qa_uploads_and_an_uploads_name_is_no_path(store, tmp_path):
    content = write_log(tmp_path / "cell.csv").read_bytes()
    uploads = [("..\\../cell.csv", io.BytesIO(content))]
    with pytest.raises(NotAllowedError):
        import_uploads(store, Actor("op", Role.OPERATOR), uploads, None, ImportOptions(), print)
    (report,) = import_uploads(store, Actor("qa", Role.QA), uploads, None, ImportOptions(), print).files
    assert report.file == "cell.csv"
    assert report.message.startswith("cell.csv has no batch")


def test_a_voided_log_comes_in_again_only_as_another_cell(run_import, stored, tmp_path, data):
    path = write_log(tmp_path / "lot 7" / "0042.csv")
    run_import(path)
    with open_store(data) as store:
        void_test(store, QA, 1, "it is the log of 0044")
    assert "already imported" in run_import(path).out
    assert run_import(path.rename(path.with_name("0044.csv"))).code == 0
    assert stored("test_id, cell_id, batch")[-1] == (2, "0044", "lot 7")
