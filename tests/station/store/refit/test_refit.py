import pytest

from station.core.recipe.files import RecipeFile, load_recipe
from station.core.verdict import Reason, Recording, Verdict
from station.quality.corrections import void_test
from station.store.grading import grade_tests
from station.store.opening import open_store
from station.store.reading import select_records, standing_record
from station.store.recipes import adopt_recipe
from station.store.refit import run
from station.store.refit.fitting import refit_recordings
from station.store.refit.plan import FitChange, plan_job, plan_refit
from station.store.refit.report import report_refit
from station.store.writing import NewTest, add_recordings, add_tests
from tests.support.cells import circuit_trace, store_trace
from tests.support.qa_stores import QA

pytestmark = pytest.mark.slow
TWO_STATES = "-4.9 A for 10 s, 200 Hz, 2 states, 0.5 to 40 s"
CORRECTION = """
[temperature_correction]
activation_energy_mev = { tau1_s = 234 }
min_temperature_c = 15
max_temperature_c = 35
measured_with = "-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 40 s"
"""


def edited_recipe(*replacements, more=""):
    text = load_recipe().text
    for old, new in replacements:
        assert old in text
        text = text.replace(old, new)
    return RecipeFile.parse(text + more, "edited")


def store_under(store, file, cell_id, recording):
    recipe = adopt_recipe(store, file).recipe
    (test_id,) = add_tests(store, [NewTest(cell_id, "1", recipe.name, recipe.version, "tester")])
    if recording:
        add_recordings(store, {test_id: recording})
    grade_tests(store, [test_id], recipe)


def refits(store):
    return select_records(store, "WHERE kind = 'refit' ORDER BY test_id")


@pytest.fixture
def data(tmp_path):
    with open_store(tmp_path / "data", create=True) as store:
        for seed in range(5):
            store_trace(store, f"C{seed}", trace=circuit_trace(seed=seed))
    return tmp_path / "data"


def test_a_refit_reports_the_verdicts_that_would_change_and_changes_none(pulseqc, data):
    with open_store(data) as store:
        before = select_records(store, "ORDER BY test_id")
    report = pulseqc("refit", "--data", data, "--states", 2, "--blank-s", 0.5, "--json").json

    assert report["refitted"] == 5
    assert [(c["cell_id"], c["verdict"], c["refit_verdict"]) for c in report["changes"]] == [
        (f"C{seed}", "PASS", "FAIL") for seed in range(5)
    ]
    assert "drawn under the old settings" in report["recipes"][0]["notes"][0]
    with open_store(data) as store:
        assert [standing_record(store, record.test_id) for record in before] == before
        for record in refits(store):
            assert record.settings == TWO_STATES
            assert [record.outcome.values[f"tau{mode}_s"] for mode in (1, 2)] == pytest.approx(
                [2, 15], rel=0.01
            )


def test_the_report_reads_as_sentences_beside_a_progress_bar(pulseqc, data):
    ran = pulseqc("refit", "--data", data, "--states", 2)
    assert "5 from PASS to FAIL" in ran.out
    assert "5/5" in ran.err
    assert "No verdict would change." in pulseqc("refit", "--data", data, "--window-s", 30).out
    assert "give --states" in pulseqc("refit", "--data", data).out


def test_a_stopped_refit_goes_on_where_it_was_and_reports_on_all(pulseqc, data, monkeypatch):
    def stop_after_a_chunk(done, _total):
        if done:
            raise KeyboardInterrupt

    monkeypatch.setattr(run, "_MOST_TESTS_A_CHUNK", 2)
    with open_store(data) as store, pytest.raises(KeyboardInterrupt):
        run.run_refit(store, plan_refit(store, FitChange(states=2)), stop_after_a_chunk)

    for refitted in (3, 0):
        report = pulseqc("refit", "--data", data, "--states", 2, "--json").json
        assert (report["refitted"], report["recipes"][0]["already_done"]) == (refitted, 5 - refitted)
        assert len(report["changes"]) == 5
    with open_store(data) as store:
        assert [record.test_id for record in refits(store)] == [1, 2, 3, 4, 5]


def test_two_refits_at_once_store_each_result_once(data):
    with open_store(data) as store:
        jobs = plan_refit(store, FitChange(states=2))
        run.run_refit(store, jobs, lambda done, _: done or run.run_refit(store, jobs, lambda *_: None))
        assert len(refits(store)) == 5


def test_a_refit_joins_a_running_station_and_leaves_it_as_it_was(pulseqc, data, monkeypatch):
    monkeypatch.setattr(run, "_MOST_TESTS_A_CHUNK", 1)
    with open_store(data, host=True) as station:
        (running,) = add_tests(station, [NewTest("RUNNING", "1", "samsung-50e", 1, "tester")])
        add_recordings(station, {running: Recording(circuit_trace())})
        assert pulseqc("refit", "--data", data, "--window-s", 30, "--json").json["refitted"] == 5
        assert station.db.value("SELECT count(*) FROM results WHERE test_id = ?", running) == 0


def test_faults_and_dead_cells_keep_their_verdicts_and_bare_tests_are_counted(pulseqc, data):
    with open_store(data) as store:
        store_under(store, load_recipe(), "NOISY", Recording(circuit_trace(), faults=(Reason("noise", "."),)))
        store_under(store, load_recipe(), "DEAD", Recording(defects=(Reason("dead", "."),), ocv_v=1.0))
        store_under(store, load_recipe(), "BARE", None)
    (summary,) = pulseqc("refit", "--data", data, "--window-s", 30, "--json").json["recipes"]
    assert (summary["refitted"], summary["without_recording"], summary["would_change"]) == (7, 1, 0)


def test_each_recipe_and_each_pulse_keeps_settings_of_its_own(pulseqc, data):
    with open_store(data) as store:
        gentler = edited_recipe(("version = 2", "version = 3"), ("current_a = -4.9", "current_a = -2"))
        store_under(store, gentler, "GENTLE", Recording(circuit_trace(current_a=-2)))
        store_under(store, load_recipe("samsung-50e-2state"), "OTHER", Recording(circuit_trace()))
    one = pulseqc("refit", "--data", data, "--window-s", 30, "--recipe", "samsung-50e-2state", "--json").json
    assert one["refitted"] == 1
    every = pulseqc("refit", "--data", data, "--window-s", 30, "--json").json
    assert [(summary["settings"], summary["refitted"]) for summary in every["recipes"]] == [
        ("-4.9 A for 10 s, 200 Hz, 3 states, 0.01 to 30 s", 5),
        ("-2 A for 10 s, 200 Hz, 3 states, 0.01 to 30 s", 1),
        ("-4.9 A for 10 s, 200 Hz, 2 states, 0.5 to 30 s", 0),
    ]


def test_with_no_options_old_tests_catch_up_with_the_newest_version(pulseqc, data):
    with open_store(data) as store:
        changes = (
            ("version = 2", "version = 3"),
            ("states = 3", "states = 2"),
            ("blank_s = 0.01", "blank_s = 0.5"),
        )
        adopt_recipe(store, edited_recipe(*changes))
    (summary,) = pulseqc("refit", "--data", data, "--json").json["recipes"]
    assert (summary["settings"], summary["refitted"]) == (TWO_STATES, 5)
    assert summary["notes"][0] == "Graded by the limits of version 3."


def test_a_limit_on_a_mode_that_the_new_fit_lacks_is_left_out_and_named():
    job = plan_job([load_recipe().recipe], FitChange(states=1), simulated=True)
    assert set(job.recipe.limits_for(simulated=True)) == {"tau1_s", "r_pulse_ohm"}
    assert "A 1-state fit has no τ₂, so that is not graded." in job.notes


def test_simulation_limits_never_grade_a_real_refit():
    job = plan_job([load_recipe().recipe], FitChange(window_s=30), simulated=False)
    assert not job.recipe.limits_for(simulated=False)
    assert "UNGRADED" in job.notes[0]


def test_a_temperature_correction_holds_only_under_its_own_settings():
    recipe = edited_recipe(more=CORRECTION).recipe
    assert plan_job([recipe], FitChange(states=3), simulated=True).recipe.settings == recipe.settings
    job = plan_job([recipe], FitChange(window_s=30), simulated=True)
    assert "25 °C" not in job.recipe.settings
    assert "temperature correction" in job.notes[-1]


def test_the_core_gives_the_first_results_again_from_the_stored_rows_alone(data):
    with open_store(data) as store:
        rows = store.db.arrow("SELECT * FROM recordings ORDER BY test_id")
        first = select_records(store, "ORDER BY test_id")
    for outcome, record in zip(
        refit_recordings(rows, load_recipe().recipe, simulated=True), first, strict=True
    ):
        assert outcome.verdict is Verdict.PASS
        assert outcome.values == pytest.approx(record.outcome.values, rel=1e-6)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (("--window-s", 60), "recorded only 40 s"),
        (("--blank-s", 40), "shorter than --window-s"),
        (("--blank-s", "nan"), "shorter than --window-s"),
        (("--recipe", "other"), "Name one of: samsung-50e."),
    ],
)
def test_settings_that_cannot_work_are_refused_with_nothing_stored(pulseqc, data, options, words):
    ran = pulseqc("refit", "--data", data, *options)
    assert (ran.code, ran.out) == (2, "")
    assert words in ran.err
    with open_store(data) as store:
        assert not refits(store)


def test_an_empty_store_has_nothing_to_refit(pulseqc, tmp_path):
    with open_store(tmp_path, create=True):
        pass
    assert "holds no traces" in pulseqc("refit", "--data", tmp_path, "--states", 2).err


def test_a_voided_test_is_neither_refitted_nor_reported(store):
    before, after, _ = (store_trace(store, cell) for cell in "ABC")
    void_test(store, QA, before, "wrong cell")
    (job,) = plan_refit(store, FitChange(window_s=35), None)
    assert run.run_refit(store, [job], lambda *_: None) == [2]
    void_test(store, QA, after, "wrong cell")
    report = report_refit(store, job, 1)
    assert (report.tests, report.changes) == (1, ())
