"""Voiding a test and moving a cell, as seen on the station and in its published folder."""

import pytest

from station.core.errors import InputError, NotAllowedError
from station.core.recipe.files import load_recipe
from station.core.verdict import Outcome, Verdict
from station.quality.batches.review import review_batch
from station.quality.batches.yields import batch_summary
from station.quality.corrections import move_cells, void_test
from station.quality.decisions import decide_batch
from station.quality.limits.regrading import count_ungraded
from station.quality.reports.export import exported_tests
from station.store import reading
from station.store.audit import audit_trail, batch_trail
from station.store.cells import batch_of, identify, recipes_of_batch
from station.store.dispositions import disposition_of
from station.store.opening import open_store
from station.store.published import open_published
from station.store.publishing.publish import publish
from station.store.recipes import adopt_recipe
from station.store.statistics.causes import rank_causes
from station.store.statistics.population import population, sound_tests, tally_by_batch
from station.store.statistics.selection import Selection, find_scope
from station.store.studies.series import cell_tests, choose_series
from station.store.writing import NewTest, Purpose, add_results, add_tests
from tests.support.qa_stores import BAD_CELL, GOOD, NO_CONTACT, OPERATOR, QA, analysed, store_cell, whole

pytestmark = pytest.mark.slow


@pytest.fixture(params=["station", "published"])
def view(request, store, tmp_path):
    """Gives the store to read. Each call publishes what is new, so earlier rows are already out."""

    def current():
        if request.param == "station":
            return store
        publish(store, tmp_path / "share")
        opening = open_published(tmp_path / "share")
        request.addfinalizer(lambda: opening.__exit__(None, None, None))
        return opening.__enter__()

    return current


def exported(store, *columns):
    return [tuple(row.values()) for row in exported_tests(store).select(columns).to_pylist()]


def test_a_voided_test_leaves_every_figure_and_its_cell_falls_back(store, view):
    store_cell(store, "A", GOOD | {"dcir_ohm": 0.04})
    wrong, only = store_cell(store, "A", BAD_CELL | {"dcir_ohm": 0.09}), store_cell(store, "B", BAD_CELL)
    assert batch_summary(view(), "1").failed == 2
    for test_id in (wrong, only):
        void_test(store, QA, test_id, "another cell was in the holder")

    seen = view()
    summary, selection = batch_summary(seen, "1"), whole(seen)
    assert (summary.cells, summary.tests, summary.first_pass_yield) == (1, 1, 1)
    assert tally_by_batch(seen, selection).loc["1", ["cells", "tests", "passed"]].tolist() == [1, 1, 1]
    assert population(seen, selection).cells["tau1_s"].tolist() == pytest.approx([0.092])
    assert rank_causes(seen, selection) == []
    assert [cell.test_id for cell in review_batch(seen, selection, analysed(seen), "1").cells] == [1]
    assert cell_tests(seen, choose_series(seen, None), "A")["dcir_ohm"].tolist() == [0.04]
    assert exported(seen, "verdict", "causes", "tau1_s")[1:] == [("RETEST", ["voided"], None)] * 2
    assert [entry.action for entry in batch_trail(seen, "1")] == ["void test 3", "void test 2"]
    assert [disposition_of(seen, cell).bin for cell in "AB"] == ["accept", "retest"]


def test_a_void_on_one_station_leaves_the_same_id_of_another_alone(store, tmp_path):
    void_test(store, QA, store_cell(store, "A"), "wrong cell")
    publish(store, tmp_path / "share")
    with open_store(tmp_path / "other", create=True) as other:
        store_cell(other, "B")
        publish(other, tmp_path / "share")
    with open_published(tmp_path / "share") as plant:
        assert (batch_summary(plant, "1").cells, batch_summary(plant, "1").passed) == (1, 1)


def test_a_voided_test_leaves_the_reference_cells_drift(store):
    first, second = (store_cell(store, "REF", purpose=Purpose.REFERENCE) for _ in range(2))
    void_test(store, QA, first, "wrong cell")
    assert len(sound_tests(store, whole(store), Purpose.REFERENCE)) == 1
    assert disposition_of(store, "REF", second).bin == "accept"
    tile = disposition_of(store, "REF", first)
    assert (tile.bin, tile.reason) == ("retest", "Voided by qa-engineer: wrong cell")


def test_a_void_frees_the_cell_and_the_batch_that_it_bound(store):
    void_test(store, QA, store_cell(store, "A"), "wrong recipe")
    assert (batch_of(store, "A"), recipes_of_batch(store, "1")) == (None, [])
    store_cell(store, "A", batch="2")
    assert (batch_of(store, "A"), batch_summary(store, "2").tests) == ("2", 1)


def test_a_move_shows_everywhere_with_the_new_batchs_supplier_and_state(store, view):
    store_cell(store, "A", recording=NO_CONTACT, supplier="Acme")
    store_cell(store, "A", BAD_CELL)
    store_cell(store, "B")
    store_cell(store, "C", batch="Two", supplier="Volta")
    decide_batch(store, QA, "Two", "hold", "looks odd")
    assert batch_summary(view(), "1").cells == 2
    for cell in "ab":
        move_cells(store, QA, [cell], "TWO", "scanned under the wrong label")
    store_cell(store, "B")

    seen = view()
    assert set(exported(seen, "batch", "supplier")) == {("Two", "Volta")}
    summary = batch_summary(seen, "Two")
    assert (summary.cells, summary.tests, summary.failed, summary.passed_first) == (3, 5, 1, 2)
    assert population(seen, whole(seen)).cells["batch"].tolist() == ["Two"] * 3
    assert {(count.cause, count.tests) for count in rank_causes(seen, whole(seen))} == {
        ("open_contact", 1),
        ("tau1_s_low", 1),
    }
    assert disposition_of(seen, "B").bin == "quarantine"
    assert "Moved" not in disposition_of(seen, "A").reason
    assert [[e.action for e in batch_trail(seen, batch)].count("move cell") for batch in ("1", "Two")] == [
        2,
        2,
    ]


def test_whoever_follows_the_results_learns_of_a_void_and_a_move(store):
    voided, moved = store_cell(store, "A"), store_cell(store, "B")
    cursor = reading.results_after(store, 0, 10)[-1].result_id
    void_test(store, QA, voided, "wrong cell")
    move_cells(store, QA, ["B"], "2", "wrong label", new_batch=True)
    news = [(r.test_id, r.batch, r.outcome.verdict) for r in reading.results_after(store, cursor, 10)]
    assert news == [(voided, "1", "RETEST"), (moved, "2", "PASS")]
    assert [r.cell_id for r in reading.tests_after(store, 0, 10, batch="2", cell_id=None)[0]] == ["B"]


def test_the_figures_of_a_refit_follow_a_move_and_a_void(store):
    test_ids = [store_cell(store, cell) for cell in "AB"]
    add_results(store, dict.fromkeys(test_ids, Outcome(Verdict.PASS, values=GOOD)), "other fit", "refit")

    def batches():
        return sorted(population(store, Selection(find_scope(store, settings="other fit"))).cells["batch"])

    assert batches() == ["1", "1"]
    move_cells(store, QA, ["A"], "2", "wrong label", new_batch=True)
    assert batches() == ["1", "2"]
    void_test(store, QA, test_ids[1], "wrong cell")
    assert batches() == ["2"]


def test_a_moved_test_is_still_to_be_graded_and_a_voided_one_is_not(store):
    *_, last = (store_cell(store, cell, simulated=False) for cell in "ABC")
    move_cells(store, QA, ["A"], "2", "wrong label", new_batch=True)
    void_test(store, QA, last, "wrong cell")
    assert count_ungraded(store, find_scope(store)) == 2


def test_a_moved_cell_keeps_its_code_and_a_running_test_moves_with_it(store):
    store_cell(store, identify(store, "7", "04012345000016", "1", None))
    (running,) = add_tests(store, [NewTest("7", "1", "samsung-50e", 2, "tester")])
    move_cells(store, QA, ["7"], "2", "wrong label", new_batch=True)
    add_results(store, {running: Outcome(Verdict.PASS)}, "any")
    assert (identify(store, "7", "04012345000016", "1", None), disposition_of(store, "7", running).batch) == (
        "7",
        "2",
    )


@pytest.mark.parametrize(
    ("mend", "words"),
    [
        (lambda store: void_test(store, QA, 2, "again"), "already voided"),
        (lambda store: void_test(store, QA, 99, "why"), "no finished test 99"),
        (lambda store: void_test(store, QA, 1, " "), "a name and a reason"),
        (lambda store: move_cells(store, QA, ["A"], "2", " ", new_batch=True), "a name and a reason"),
        (lambda store: move_cells(store, QA, ["A"], "1", "why"), "already in batch 1"),
        (lambda store: move_cells(store, QA, ["Z"], "1", "why"), "no tested cell Z"),
        (lambda store: move_cells(store, QA, ["A"], "typo", "why"), "no batch typo"),
        (lambda store: move_cells(store, QA, ["A"], "x" * 65, "why", new_batch=True), "64 characters"),
        (lambda store: move_cells(store, QA, ["A"], "LFP", "why", new_batch=True), "holds lfp cells"),
        (lambda store: move_cells(store, QA, ["A"], "TABLE", "why"), "holds imported cells"),
    ],
)
def test_a_mend_that_makes_no_sense_changes_nothing(store, mend, words):
    store_cell(store, "A")
    void_test(store, QA, store_cell(store, "B"), "wrong cell")
    others = [NewTest("L", "LFP", "lfp", 1, "t"), NewTest("T", "TABLE", "imported", 1, "t", source="table")]
    add_results(store, dict.fromkeys(add_tests(store, others), Outcome(Verdict.PASS)), "other")
    with pytest.raises(InputError, match=words):
        mend(store)
    assert (len(audit_trail(store)), store.db.value("SELECT count(*) FROM batches")) == (1, 3)


@pytest.mark.parametrize("is_screened_first", [True, False])
def test_a_cell_moves_between_a_screen_and_a_pulse_only_of_its_own_type(store, is_screened_first):
    for batch, name in {"SCREENED": "samsung-50e-screen", "NMC": "samsung-50e", "LFP": "lfp-26650"}.items():
        recipe = adopt_recipe(store, load_recipe(name)).recipe
        tests = add_tests(store, [NewTest(f"{batch}-{n}", batch, name, recipe.version, "t") for n in (1, 2)])
        add_results(store, dict.fromkeys(tests, Outcome(Verdict.PASS)), recipe.settings)
    alien, alike = (("SCREENED-1", "LFP"), ("SCREENED-1", "NMC"))
    if not is_screened_first:
        alien, alike = ("LFP-1", "SCREENED"), ("NMC-1", "SCREENED")
    with pytest.raises(InputError, match="was tested as"):
        move_cells(store, QA, alien[:1], alien[1], "wrong label")
    move_cells(store, QA, alike[:1], alike[1], "wrong label")
    assert batch_of(store, alike[0]) == alike[1]


def test_only_qa_mends(store):
    test_id = store_cell(store, "A")
    with pytest.raises(NotAllowedError):
        void_test(store, OPERATOR, test_id, "why")
    with pytest.raises(NotAllowedError):
        move_cells(store, OPERATOR, ["A"], "2", "why", new_batch=True)


def test_the_commands_say_where_the_cell_now_belongs(tmp_path, pulseqc):
    with open_store(tmp_path, create=True) as own:
        store_cell(own, "A")
        store_cell(own, "A", BAD_CELL)
    signed = ("--name", "Ann", "--reason", "mix-up", "--data", tmp_path)
    assert "A of batch 1 is PASS, and belongs in Accept." in pulseqc("qa", "void", 2, *signed).out
    assert pulseqc("qa", "void", 2**63, *signed).code == 2
    assert "--new-batch" in pulseqc("qa", "move", "A", "2", *signed).err
    assert "A of batch 2" in pulseqc("qa", "move", "a", "2", "--new-batch", *signed).out
    assert pulseqc("qa", "lift", "A", *signed).code == 2
    assert pulseqc("qa", "override", "A", "FAIL", *signed).code == 0
    assert "belongs in Reject" in pulseqc("qa", "lift", "A", *signed).out
