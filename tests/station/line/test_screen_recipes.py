"""Quick screens: on each kind of lane, and joined with the pulses of the same cells."""

from contextlib import contextmanager

import pytest

from instruments.sim.bench import Layout
from instruments.sim.faults import Fault
from instruments.sim.population import Population
from station.core.actor import Actor, Role
from station.core.config.station import StationConfig
from station.core.errors import ConflictError, InputError
from station.core.files.toml import parse_toml
from station.core.grading import grade
from station.core.recipe.files import RecipeFile, load_recipe
from station.core.verdict import Recording, Verdict
from station.line.admission import check_retest
from station.line.measurement.doctor import examine
from station.line.measurement.lanes import check_ratings
from station.line.operator.console import Console
from station.line.operator.screen import Screen
from station.line.rests import RestClock
from station.line.simulation.wiring import SCREEN_LANE, full_speed_line
from station.line.state import Request
from station.quality.batches.yields import batch_summary
from station.quality.decisions import override_verdict
from station.quality.deliveries.inspection import inspect_batch
from station.quality.reports.content import report_on
from station.store.dispositions import disposition_of
from station.store.opening import open_store
from station.store.reading import load_recordings
from station.store.recipes import adopt_recipe
from station.store.statistics.selection import Selection, find_scope
from station.store.writing import NewTest, add_results, add_tests
from tests.support.bench import EXACT, recipe_file, rigged_lane
from tests.support.cells import OHMIC_OHM
from tests.support.lots import cells_of, sampled_lot
from tests.support.qa_stores import store_cell

PULSE, SCREEN = "samsung-50e", "samsung-50e-screen"
LANES = (Layout(1), SCREEN_LANE)
QA = Actor("quinn", Role.QA)


def screen_file(*changes):
    text = load_recipe(SCREEN).text
    for old, new in changes:
        assert old in text
        text = text.replace(old, new)
    return RecipeFile.parse(text, "screen.toml")


def limiting(limit):
    return screen_file(("ocv_v = { min = 3.5, max = 3.7 }", limit))


@contextmanager
def station(store, screen=None, others=()):
    pulse, population = recipe_file(("rest_s = 300", "rest_s = 0")), Population(bad_share=0)
    with full_speed_line(store, pulse, population, LANES, [screen or screen_file(), *others]) as parts:
        line, virtual_operator, bench = parts

        def test(cell, recipe, *, bad=False, channel=None, batch="1"):
            virtual_operator.plant(cell, bad=bad)
            request = Request(cell, batch, "op", recipe=recipe, channel=channel)
            line.start(request)
            return line.dispatcher.wait_until_over(request.request_id, 60).record

        test.line = line
        yield test
        assert bench.hazards() == []


@pytest.mark.parametrize(
    "layout",
    [
        {"acir_meter": "hioki-bt3562"},
        {"cycler": None, "switched": False},
        {"cycler": None, "channels_per_lane": 2},
        {},
        {"channels_per_lane": 2, "overlapped": True},
    ],
)
def test_any_lane_screens_within_half_a_second_and_takes_no_charge(layout):
    recipe = screen_file().recipe
    with rigged_lane(**layout) as rig:
        rig.load(**EXACT)
        began_s, recording = rig.lane.clock.now_s(), rig.measure(recipe=recipe)
        assert rig.lane.clock.now_s() - began_s < 0.5
        acir = {"acir_ohm": OHMIC_OHM} if "acir_meter" in layout else {}
        assert recording.at_rest == pytest.approx({"ocv_v": 3.6, **acir}, rel=5e-4)
        assert (recording.faults, recording.pulsed) == ((), False)
        checks = examine(rig.lanes, [recipe], trial=True)
        assert [each.detail for each in checks if each.status in ("warning", "problem")] == []
        assert rig.charge_drawn_c() == 0


@pytest.mark.parametrize(
    ("differences", "cause"),
    [
        ({"fault": Fault.REVERSED_CELL}, "reversed_cell"),
        ({"fault": Fault.OPEN_CONTACT}, "open_contact"),
        ({"ohmic_ohm": 1e4}, "overload_reading"),
        ({"ohmic_ohm": -0.001}, "impossible_acir"),
    ],
)
def test_an_unsound_screen_says_why(differences, cause):
    with rigged_lane(acir_meter="hioki-bt3562") as rig:
        rig.load(**differences)
        assert [fault.cause for fault in rig.measure(recipe=screen_file().recipe).faults] == [cause]


@pytest.mark.parametrize("readings_ohm", [(0.029, 0.031, 0.029), (0.029, float("nan"), 0.029)])
def test_a_resistance_that_wavers_is_no_steady_contact(readings_ohm):
    with rigged_lane(acir_meter="hioki-bt3562") as rig:
        rig.lane.meter.read = ((3.6, ohm) for ohm in readings_ohm).__next__
        assert rig.measure(recipe=screen_file().recipe).faults[0].cause == "unsteady_contact"


def test_each_scan_goes_to_a_lane_that_suits_its_recipe(store):
    with station(store, limiting("acir_ohm = { max = 0.04 }")) as test:
        for cell in "AB":
            screened, pulsed = test(cell, SCREEN), test(cell, PULSE)
            assert (screened.channel, pulsed.channel) == ("2", "1")
            assert (screened.outcome.verdict, screened.settings) == ("PASS", "no pulse")
            assert screened.outcome.values["acir_ohm"] < pulsed.outcome.values["r0_ohm"]
        assert load_recordings(store, [screened.test_id])[screened.test_id].pulsed is False
        for recipe, channel, lacking in ((PULSE, 2, "a cycler"), (SCREEN, 1, "an ACIR meter")):
            with pytest.raises(ConflictError, match=lacking):
                test("C", recipe, channel=channel)


def test_a_later_screen_never_hides_a_failed_pulse(store):
    with station(store) as test:
        screen = Screen(store, test.line, Console(store, test.line), StationConfig().bins)
        verdicts = [test("A", SCREEN), test("A", PULSE, bad=True), last := test("A", SCREEN)]
        assert [each.outcome.verdict for each in verdicts] == ["PASS", "FAIL", "PASS"]
        test("B", SCREEN, channel=1)
        state = screen.state(QA)
        assert (result := state.tiles[1].result).look == "FAIL"
        assert [each.verdict for each in state.totals.recent] == ["PASS", "FAIL", "FAIL", "FAIL"]
        assert check_retest(store, "A", "production", screen_file().recipe, 1e9, RestClock()).failed
    assert result.reason.startswith("It failed its pulse test.")
    assert disposition_of(store, "A").bin == disposition_of(store, "A", last.test_id).bin == "reject"
    summary = batch_summary(store, "1")
    assert (summary.cells, summary.passed, summary.failed, summary.tests) == (2, 1, 1, 4)


def test_a_pulse_hides_no_failed_screen_and_qa_can_pass_a_cell_that_failed_both(store):
    with station(store, limiting("acir_ohm = { max = 0.001 }")) as test:
        for cell in "AB":
            test(cell, SCREEN)
            test(cell, PULSE, bad=cell == "B")
    assert [disposition_of(store, cell).bin for cell in "AB"] == ["reject", "reject"]
    assert disposition_of(store, "A").reason.startswith("It failed its screen. ACIR is high")
    override_verdict(store, QA, "B", Verdict.PASS, "Limits were wrong")
    assert (disposition_of(store, "B").bin, batch_summary(store, "1").passed) == ("accept", 1)


def test_a_screen_with_no_limits_leaves_a_pulses_pass_alone(store):
    with station(store, limiting("")) as test:
        assert test("A", SCREEN).outcome.verdict == disposition_of(store, "A").verdict == "UNGRADED"
        test("A", PULSE)
        assert disposition_of(store, "A", test("A", SCREEN).test_id).bin == "accept"
        with pytest.raises(ConflictError, match="only on a channel with an ACIR meter"):
            test("A", SCREEN, channel=1)


def test_a_later_table_of_other_readings_leaves_a_pulses_verdict_alone(pulseqc, tmp_path):
    with open_store(tmp_path / "data", create=True) as store:
        store_cell(store, "A", {"tau1_s": 0.5, "tau2_s": 2.0, "r_pulse_ohm": 0.01}, simulated=False)
        override_verdict(store, QA, "A", Verdict.PASS, "To have a verdict")
    (table := tmp_path / "weights.csv").write_text("cell_id,batch,mass_kg\nA,1,0.069\n")
    assert pulseqc("import", table, "--data", tmp_path / "data").code == 0
    with open_store(tmp_path / "data") as store:
        assert (disposition_of(store, "A").bin, batch_summary(store, "1").passed) == ("accept", 1)


def test_screens_use_up_no_tries_unless_they_fail(store):
    with station(store) as test:
        assert [test("A", recipe).outcome.verdict for recipe in [SCREEN] * 4 + [PULSE]] == ["PASS"] * 5
    with station(store, screen_file(("version = 1", "version = 2"), ("min = 3.5,", "min = 3.69,"))) as test:
        assert [test("B", SCREEN).outcome.verdict for _ in range(3)] == ["FAIL"] * 3
        with pytest.raises(ConflictError, match="all 3 of its tests"):
            test("B", SCREEN)


def test_a_batch_has_one_screen_and_one_pulse_for_one_type_of_cell(store):
    other = screen_file((f'"{SCREEN}"', '"other"'))
    lfp = screen_file((f'"{SCREEN}"', '"lfp"'), ("min_voltage_v = 2.5", "min_voltage_v = 2.0"))
    with station(store, others=[other, lfp]) as test:
        test("A", PULSE)
        with pytest.raises(ConflictError, match=f"belongs to recipe {PULSE}, not lfp"):
            test("B", "lfp")
        test("B", SCREEN)
        with pytest.raises(ConflictError, match=f"belongs to recipe {SCREEN}, not other"):
            test("C", "other")
        console = Console(store, test.line)
        for code in (f"RECIPE:{SCREEN}", "BATCH:1"):
            console.scan(QA, code, code)
        assert (console.open_batch.choice.batch, console.open_batch.choice.recipe) == ("1", SCREEN)


def test_a_lot_is_screened_in_full_and_decided_on_its_pulsed_sample(pulseqc, tmp_path):
    data = ("--data", tmp_path)
    assert pulseqc("batch", "receive", "1", "--size", 6, "--recipe", PULSE, *data).code == 0
    plan = ("--aql", 6.5, "--name", "QA", "--reason", "Agreed")
    assert pulseqc("batch", "plan", "1", *plan, *data, "--json").code == 0

    def shown():
        lot = pulseqc("batch", "show", "1", *data, "--json").json
        return lot["recommendation"], lot["plan"]["n"]

    with open_store(tmp_path, host=True) as store, station(store) as test:
        for cell in "ABCDEF":
            test(cell, SCREEN)
        assert shown() == ("continue", 2)
        assert test("A", None).recipe == PULSE
        test("B", PULSE)
        assert shown() == ("accept", 2)
        test("B", PULSE, bad=True)
        test("B", SCREEN)
        assert shown() == ("reject", 2)
    for command in (("analyze",), ("refit", "--states", 2), ("export", "--out", tmp_path / "all.csv")):
        assert pulseqc(*command, *data).code == 0
    assert pulseqc("report", "1", "--out", tmp_path / "1.html", *data).code == 0
    report = (tmp_path / "1.html").read_text(encoding="utf-8")
    assert f"Under {SCREEN} (no pulse)" in report
    assert "OCV (V)" in report.partition("<h2>Cells</h2>")[2].partition("</table>")[0]
    (share := tmp_path / "share").mkdir()
    assert pulseqc("publish", share, *data).code == 0
    assert pulseqc("analyze", "--data", share, "--recipe", SCREEN, "--metric", "acir_ohm").code == 0


def test_a_screens_outlier_is_a_caution_beside_a_pulsed_sample(store):
    sampled_lot(store, "L1")
    recipe, cells = adopt_recipe(store, screen_file()).recipe, cells_of("L1", 60)["cell_id"]
    test_ids = add_tests(store, [NewTest(cell, "L1", SCREEN, 1, "op") for cell in cells])
    readings_ohm = [*(0.029 + 1e-5 * at for at in range(59)), 0.05]
    recordings = (Recording(ocv_v=3.6, acir_ohm=each) for each in readings_ohm)
    outcomes = [grade(each, None, recipe, simulated=True) for each in recordings]
    add_results(store, dict(zip(test_ids, outcomes, strict=True)), recipe.settings)
    found = inspect_batch(store, "L1")
    assert (found.sample.recipe, found.recommendation, found.outliers) == (PULSE, "accept", ["L1-0059"])


def test_simulate_screens_with_acir_meters(pulseqc, tmp_path):
    options = ("simulate", "--data", tmp_path, "--recipe", SCREEN, "--batches", 1, "--cells", 2, "--json")
    tests = pulseqc(*options).json_lines
    assert [(test["verdict"], test["tau1_s"]) for test in tests] == [("PASS", None)] * 2
    assert [test["acir_ohm"] for test in tests] == pytest.approx([0.029] * 2, rel=0.15)
    assert "needs a pulse" in pulseqc(*options, "--fault", "no_current").err
    assert "holds no traces" in pulseqc("refit", "--states", 2, "--data", tmp_path).err


def test_a_report_on_the_pulses_names_the_cells_that_failed_their_screen(store):
    with station(store, limiting("acir_ohm = { max = 0.001 }")) as test:
        test("ONLY-SCREENED", SCREEN)
        test("B", PULSE)
    pulses, screens = (
        report_on(store, Selection(find_scope(store, each)), "1", None) for each in (PULSE, SCREEN)
    )
    assert "ONLY-SCREENED" in str([each.table for each in pulses.sections])
    assert "with no pulse" in screens.sections[-1].sentences[0]


def test_a_recipe_that_no_lane_can_run_is_refused():
    with pytest.raises(InputError, match=r"tau1_s needs a \[pulse\] table"):
        limiting("tau1_s = { max = 1 }")
    with pytest.raises(InputError, match=r"If that is mΩ, write 0\.029"):
        check_ratings(limiting("acir_ohm = { max = 29 }"), [])
    with rigged_lane(cycler=None, opened=False) as rig:
        for file, lacking in (
            (recipe_file(), "a cycler"),
            (limiting("acir_ohm = { max = 1 }"), "an ACIR meter"),
        ):
            with pytest.raises(InputError, match=f"needs a lane with {lacking}"):
                check_ratings(file, rig.lanes, simulated=True)


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [("channels = [1]", "exactly one of"), ("channels = [1, 2]\nacir_meter = METER", "a lane of its own")],
)
def test_a_lane_that_cannot_read_its_channels_is_refused(keys, complaint):
    meter = '{ model = "hioki-bt3562", address = "TCPIP0::127.0.0.1::1::SOCKET" }'
    with pytest.raises(InputError, match=complaint):
        parse_toml(f'[[lanes]]\nname = "S"\n{keys.replace("METER", meter)}', StationConfig, "station.toml")
