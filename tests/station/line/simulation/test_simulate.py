import pytest

from benchmarks.kills import kill_repeatedly
from benchmarks.soak import soak
from instruments.sim.faults import Fault


def test_the_default_population_flags_batches_21_to_25_and_no_others(pulseqc, tmp_path):
    tests = pulseqc("simulate", "--data", tmp_path, "--batches", 32, "--cells", 8, "--json").json_lines
    assert len({test["cell_id"] for test in tests}) == 256
    assert {test["channel"] for test in tests} == set("12345678")
    healthy = [test["verdict"] for test in tests if not 21 <= int(test["batch"]) <= 25]
    assert 0 < healthy.count("FAIL") < 12
    assert healthy.count("PASS") + healthy.count("FAIL") == len(healthy)

    analysis = pulseqc("analyze", "--data", tmp_path, "--json").json
    assert analysis["flagged_batches"] == ["21", "22", "23", "24", "25"]
    assert analysis["shift_pct"]["tau1_s"] == pytest.approx(-21, abs=3)
    assert analysis["shift_pct"]["r_pulse_ohm"] == pytest.approx(66, abs=6)


def test_a_seed_gives_the_same_cells_and_a_second_run_adds_new_ones(pulseqc, tmp_path):
    def run(folder, seed):
        options = ("--batches", 1, "--cells", 2, "--seed", seed, "--json")
        tests = pulseqc("simulate", "--data", tmp_path / folder, *options).json_lines
        return [(test["test_id"], test["cell_id"], test["batch"], test["tau1_s"]) for test in tests]

    first = run("a", 7)
    assert run("b", 7) == first
    assert run("c", 8) != first
    assert [test[:3] for test in run("a", 7)] == [(3, "SIM-002-001", "2"), (4, "SIM-002-002", "2")]


def test_a_planted_defect_and_a_low_charge_show_in_the_measurements_of_their_batches(pulseqc, tmp_path):
    def run(folder, *options):
        return pulseqc(
            "simulate", "--data", tmp_path / folder, "--batches", 2, "--cells", 1, "--json", *options
        )

    usual, planted = run("a").json_lines, run("b", "--plant", "1:ohmic:2", "--charge", "2:10").json_lines
    assert planted[0]["r0_ohm"] / usual[0]["r0_ohm"] == pytest.approx(1.38, abs=0.02)
    assert planted[0]["r_pulse_ohm"] == pytest.approx(usual[0]["r_pulse_ohm"], rel=0.01)
    assert planted[1]["ocv_v"] - usual[1]["ocv_v"] == pytest.approx(3.39 - 3.6, abs=0.001)
    assert "this run tests batches 3 to 4" in run("b", "--plant", "1:ohmic").err


def test_at_least_twelve_faults_are_listed(pulseqc):
    assert len(set(pulseqc("simulate", "--list-faults").out.split())) >= 12


@pytest.mark.parametrize("fault", Fault)
def test_each_fault_is_a_retest_with_its_own_cause(pulseqc, tmp_path, fault):
    options = ("--batches", 1, "--cells", 2, "--fault", fault, "--json")
    tests = pulseqc("simulate", "--data", tmp_path, *options).json_lines
    assert [(test["verdict"], test["causes"], test["tau1_s"]) for test in tests] == [
        ("RETEST", [fault], None)
    ] * 2


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        (("--fault", "gremlins"), "There is no fault 'gremlins'"),
        (("--channel-bias", "9:5"), "names no channel"),
        (("--warm-batch", "3"), "Write a name and an amount"),
        (("--plant", "3"), "Write BATCH:CAUSE"),
        (("--plant", "3:rust"), "Choose a cause from ohmic, interface, diffusion, electrolyte"),
        (("--plant", "3:ohmic:nan"), "Give a severity"),
        (("--plant", "3:ohmic:1:25"), "Give a share"),
        (("--plant", "3:ohmic", "--plant", "3:ohmic:2"), "twice"),
        (("--charge", "3:0.3"), "from 5 to 95 %"),
        (("--charge", "3:12", "--charge", "3:50"), "twice"),
        (("--recipe", "missing.toml"), "There is no recipe"),
    ],
)
def test_bad_options_are_refused_before_anything_is_stored(pulseqc, tmp_path, options, complaint):
    ran = pulseqc("simulate", "--data", tmp_path / "data", *options)
    assert (ran.code, (tmp_path / "data").exists()) == (2, False)
    assert complaint in ran.err


def test_in_a_short_soak_every_verdict_is_the_true_one_and_every_fault_a_retest(tmp_path):
    found = soak(60, tmp_path, lanes_a_pairing=1)
    assert set(found.faulted) == {"RETEST"}
    assert set(found.sound) == {"PASS", "FAIL"}
    assert found.wrong == found.misnamed == found.refused == found.hazards == []


def test_no_reported_test_is_lost_to_a_kill(tmp_path):
    counts = kill_repeatedly(4, tmp_path)
    assert counts["reported and whole"] > 0
    assert counts["lost"] == counts["without one result"] == 0
