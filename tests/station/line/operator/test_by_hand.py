"""Readings by hand at the console, on a line that is wound by hand."""

import re
from itertools import count

import pytest

from instruments.sim.bench import Layout
from station.core.actor import Actor, Role
from station.core.config.station import Bins
from station.core.errors import InputError
from station.core.language.catalogues import translated
from station.core.recipe.limit import Limit
from station.core.specification import Specification
from station.importing.storing.by_hand import record_readings
from station.line.admission import Past
from station.line.operator import by_hand
from station.line.operator.keyboard import Keyboard
from station.line.operator.numbers import typed_number
from station.line.operator.screen import Screen
from station.line.operator.sheet import barcode_sheet
from station.line.operator.tiles import limits_in_force
from station.line.state import Request
from station.quality.batches.yields import batch_summary
from station.quality.cells.findings import clear_findings
from station.quality.corrections import void_test
from station.quality.deliveries.receiving import Receipt, receive
from station.quality.specifications import approve_specification, set_cell_type
from station.store.cells import newest_serials
from station.store.dispositions import disposition_of
from station.store.findings.register import findings_of
from station.store.reading import cell_history
from tests.support.custody_shift import OPERATOR, Shift

QA = Actor("quinn", Role.QA)
SPECIFICATION = Specification.parse(
    """
name = "p45b"
version = 1

[characteristics]
dcir_ohm = { max = 0.09 }
mass_kg = { min = 0.068, max = 0.072, sample = 3, accept = 0 }
diameter = { unit = "mm", min = 21.1, max = 21.55, sample = 8, accept = 1 }
appearance = { defects = ["dent", "Öl"], sample = 5, accept = 1 }

[grades]
A = { diameter = { max = 21.4 } }
B = {}
""",
    "The test",
)
_LOTS = count(1)


@pytest.fixture(scope="module")
def station():
    with Shift(Layout(2, 1, switched=False)) as shift:
        shift.clock.after_each_move = lambda: None  # Its checks know only of tests on a channel.
        shift.clock.wind(1)
        approve_specification(shift.store, QA, SPECIFICATION, "From the data sheet")
        yield shift


@pytest.fixture
def shift(station):
    """Each test has a batch of its own, and `shift.cell(1)` is a serial of it."""
    lot = next(_LOTS)
    station.batch, station.cell = f"BATCH-{lot}", lambda number: f"P45-{lot:02d}{number:04d}"
    set_cell_type(station.store, QA, station.batch, "p45b")
    station.scan(f"LOT:{station.batch}")
    yield station
    if station.console.by_hand.state.has_a_defect_waiting:
        station.scan("CMD:CANCEL")
    station.scan("CMD:BENCH")
    view = station.line.dispatcher.view()
    if not view.stopped and all(each.custody == "free" for each in view.channels):
        return
    station.scan("CMD:STOP")
    station.clock.wind(1)
    for channel in (1, 2):
        if station.truth.holders[channel].cell:
            station.truth.take_out(channel)
        station.scan(f"CMD:CLEAR:{channel}")
    station.scan("CMD:RESUME")
    station.clock.wind(2)


def scans(shift, *texts):
    return [shift.scan(text) for text in texts][-1]


def stored(shift, serial):
    tests = [each.outcome for each in cell_history(shift.store, serial) if each.source == "hand"]
    return [{**each.values, **each.readings} for each in tests]


def under_way(shift):
    return [request.cell_id for request in shift.line.dispatcher.view().under_way]


def begin(shift, serial):
    channel = shift.scan(serial).channel
    shift.truth.put_in(channel, shift.truth.new_cell(serial))
    shift.clock.wind(1.2)
    assert shift.tiles()[channel].look == "TESTING"
    return channel


def panel(shift):
    return shift._screen.state(OPERATOR).hand  # This screen leaves out the costly totals.


def tasks(shift):
    return {task.label: task.progress for task in shift.whole_screen().totals.batch.tasks}


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("+0021,350", "mm", 21.35),
        ("- 0.5 MM", "mm", -0.5),
        ('.75"', "mm", 19.05),
        ("0,0698kg", "g", 69.8),
        ("1 oz", "g", 28.349523125),
        ("8500 µΩ", "mΩ", 8.5),
        ("12.5 n", "N", 12.5),
    ],
)
def test_a_number_is_read_as_instruments_type_it(text, unit, value):
    assert typed_number(text.upper()).in_unit(unit) == value


def test_a_unit_of_another_kind_is_refused_and_two_numbers_are_none():
    with pytest.raises(InputError, match="unit g does not fit"):
        typed_number("21.35 g").in_unit("mm")
    assert [typed_number(text) for text in ("21.3521.36", "1.234,5", "21.35 21.36", "NAN", "-")] == [None] * 5


@pytest.mark.parametrize(
    ("typed", "us_keys", "text"),
    [
        ("21,35", None, "21,35"),
        ('é&:"(', "21.35", "21.35"),  # A calliper set to US, on a French computer.
        ("21,35", "@!m#%", "21,35"),  # Both are French.
        ("ß0.5", "-0.5", "-0.5"),  # US, on a German computer.
        ("+", None, "+"),
        ("12,5 N", None, "12,5 N"),
        ("10.5Z", "10.5Y", "10.5Y"),  # A serial, from the scanner.
    ],
)
def test_a_calliper_is_understood_whatever_the_scanner_is_set_to(typed, us_keys, text):
    keyboard = Keyboard()
    keyboard.read("CMDÖBATCH", "CMD:BATCH")  # The scanner is set to US.
    assert keyboard.read(typed, us_keys) == text


def test_cells_are_measured_graded_and_counted_and_none_is_started(shift):
    one, two, three = map(shift.cell, (1, 2, 3))
    assert panel(shift) is None
    shown = []
    shift.scan("READ:DIAMETER")
    for serial, typed in ((one, "+021,35 mm"), (two, "2.15 cm"), (three, "21.6")):
        scans(shift, serial, typed)
        shown.append(panel(shift).result)
    assert [(each.cell_id, each.look, each.bin) for each in shown] == [
        (one, "PASS", "Grade A bin"),
        (two, "PASS", "Grade B bin"),
        (three, "FAIL", "Reject bin"),
    ]
    assert translated(shown[2].reason, "de").endswith("ist zu hoch: 21.60 mm, Grenze 21.1–21.55 mm.")
    receive(shift.store, QA, shift.batch, Receipt(size=100))
    scans(shift, "READ:MASS_KG", one, "69,8")
    assert stored(shift, one) == [{"diameter": 21.35}, {"mass_kg": 0.0698}]
    assert tasks(shift) == {
        "DCIR": "20 to do",
        "Mass": "2 to do",
        "Diameter": "5 to do",
        "Appearance": "5 to do",
    }
    assert under_way(shift) == []


def test_one_key_goes_through_what_a_person_can_read_and_back_to_the_bench(shift):
    modes = [shift.scan("CMD:READ") and shift.console.by_hand.state.characteristic for _ in range(4)]
    assert [each and each.name for each in modes] == ["mass_kg", "diameter", "appearance", None]
    assert shift.scan("READ:DCIR_OHM").level == "refused"


def test_an_implausible_number_is_stored_only_once_it_is_confirmed(shift):
    cell = shift.cell(1)
    assert "far from the limits" in scans(shift, "READ:DIAMETER", cell, "213.5").message
    assert (shift.scan("213.5").level, stored(shift, cell)) == ("refused", [])
    shift.scan("+")
    assert stored(shift, cell) == [{"diameter": 213.5}]


def test_a_number_is_never_a_cell_and_a_serial_never_a_number(shift):
    assert "Choose a reading" in shift.scan("21.35").message
    assert "Scan the cell first" in scans(shift, "READ:MASS_KG", "69.8").message
    # The second serial takes the place of the first.
    assert "Nothing was recorded for 700001" in scans(shift, "700001", "700002").message
    assert [shift.scan("4417").level for _ in range(2)] == ["refused"] * 2
    shift.scan("70")
    assert (stored(shift, "700001"), stored(shift, "700002")) == ([], [{"mass_kg": 0.07}])
    # On the bench, a second scan vouches for an odd serial, but not for a number.
    scans(shift, "CMD:BENCH", "069", "069", "READ:MASS_KG")
    record_readings(shift.store, QA, "71", shift.batch, {"diameter": 21.3})
    assert "could be a serial" in scans(shift, "700003", "71").message
    shift.scan("+71")
    assert stored(shift, "700003") == [{"mass_kg": 0.071}]
    scans(shift, "LOT:NO-TYPE", "21.35", "21.35")
    assert under_way(shift) == []


def test_a_reading_after_a_refused_scan_does_not_go_to_the_cell_before(shift):
    assert scans(shift, "READ:DIAMETER", shift.cell(1), "4006381333931").level == "refused"
    assert (shift.scan("21.35").level, stored(shift, shift.cell(1))) == ("refused", [])


def test_a_slip_is_taken_back_but_a_failure_is_left_to_qa(shift, monkeypatch):
    cell = shift.cell(1)
    assert "Taken back" in scans(shift, "READ:DIAMETER", cell, "21.35", "CMD:CANCEL").message
    assert (tasks(shift)["Diameter"], shift.scan("CMD:CANCEL").level) == ("0 done", "refused")
    refusal = scans(shift, cell, "21.95", "CMD:CANCEL").message
    assert panel(shift).result.look == "FAIL"
    void_test(shift.store, QA, int(re.search(r"ask QA to void test (\d+)", refusal)[1]), "A typing slip")
    monkeypatch.setattr(by_hand, "TAKE_BACK_S", -1)
    assert "within 2 minutes" in scans(shift, cell, "21.45", "CMD:CANCEL").message
    assert panel(shift).result.look == "PASS"


def test_a_cell_cannot_be_measured_until_it_passes(shift):
    cell = shift.cell(1)
    assert "3 times" in scans(shift, "READ:DIAMETER", *(cell, "21.6") * 3, cell, "21.5").message


def test_cells_with_no_barcode_are_numbered_looked_at_and_found_again(shift):
    first, second = (f"{shift.batch}-T000{number}" for number in (1, 2))
    scans(shift, "READ:APPEARANCE", "CMD:NEXT", "2", "CMD:NEXT", "+")
    assert (stored(shift, first), stored(shift, second)) == ([{"appearance": ("Öl",)}], [{"appearance": ()}])
    shift.scan("READ:DIAMETER")
    (option,) = panel(shift).options
    assert option.label == "Next: Tray 1, A2"
    scans(shift, option.code, "21.3")
    assert (stored(shift, second)[-1], panel(shift).options) == ({"diameter": 21.3}, ())


def test_a_defect_ends_its_cells_test_or_wait_and_no_other(shift):
    dented, sound, waiting = map(shift.cell, (1, 2, 3))
    channel, other = begin(shift, dented), begin(shift, sound)
    scans(shift, waiting, "CMD:DEFECT", "1", waiting, "DEFECT:DENT")
    assert shift.scan(f"CMD:CELL:{other}:{dented}").level == "refused"  # A click on a tile that has moved on.
    shift.scan(f"CMD:CELL:{channel}")
    assert "Only QA" in shift.scan("CMD:CANCEL").message
    shift.clock.wind(4)
    tiles = shift.tiles()
    assert [why.cause for why in cell_history(shift.store, dented)[0].outcome.reasons] == ["stopped"]
    assert f"{dented} → Reject bin" in tiles[channel].reason
    assert "hat einen Mangel: dent" in translated(tiles[channel].reason, "de")
    assert (tiles[other].look, under_way(shift)) == ("PASS", [])
    assert {dented, waiting}.isdisjoint(each.cell_id for each in shift.console.retests.listed())
    assert all("is damaged" in shift.scan(code).message for code in (waiting, f"CMD:AGAIN:{channel}"))


def test_damage_from_elsewhere_stops_a_cell_before_its_pulse(shift):
    cell = shift.cell(1)
    channel = shift.scan(cell).channel
    record_readings(shift.store, QA, cell, shift.batch, {"appearance": ["dent"]})
    shift.truth.put_in(channel, shift.truth.new_cell(cell))
    shift.clock.wind(3)
    assert ([each.source for each in cell_history(shift.store, cell)], under_way(shift)) == (["hand"], [])


def test_a_defect_that_waits_for_its_cell_starts_nothing_and_is_not_lost_in_silence(shift):
    assert (
        "scan the cell that has it"
        in scans(shift, shift.cell(1), "CMD:STOP", "CMD:RESUME", "DEFECT:DENT", "CMD:RETEST").message
    )
    assert "scan the cell that has it" in shift.scan("LOT:ANOTHER").message
    assert scans(shift, "CMD:CANCEL", shift.cell(2)).level != "refused"
    assert under_way(shift) == [shift.cell(2)]


@pytest.mark.parametrize(
    ("codes", "words"),
    [
        (["DEFECT:SCRATCH"], "SCRATCH"),
        (["LOT:NO-TYPE-1", "DEFECT:DENT"], "DENT"),
        (["LOT:NO-TYPE-2", "CMD:DEFECT"], "Damage"),
        (["DEFECT:DENT", "LOT:NO-TYPE-3"], "dent"),
        (["DEFECT:DENT", "CMD:READ", "CMD:BENCH"], "dent"),
        (["CMD:DEFECT", "CMD:DEFECT", "CMD:BENCH"], "Damage"),
    ],
)
def test_damage_that_was_signalled_is_recorded_for_the_next_cell_whatever_is_listed(shift, codes, words):
    cell = shift.cell(1)
    assert "Don't test it" in scans(shift, *codes, cell).message
    assert ("is damaged" in shift.scan(cell).message, under_way(shift)) == (True, [])
    panel(shift)
    assert [each.message for each in findings_of(shift.store, [cell])] == [f"It is damaged: {words}."]
    assert batch_summary(shift.store, disposition_of(shift.store, cell).batch).failed == 1


def test_unlisted_damage_keeps_its_number_ends_a_wait_and_can_be_cleared_by_qa(shift):
    first, second = (f"{shift.batch}-T000{number}" for number in (1, 2))
    scans(shift, "DEFECT:SCRATCH", "CMD:NEXT", "CMD:NEXT")
    assert under_way(shift) == [second]
    scans(shift, "DEFECT:SCRATCH", second)
    assert under_way(shift) == []
    clear_findings(shift.store, QA, [first], "Only the sleeve is marked")
    assert findings_of(shift.store, [first]) == []


def test_a_number_that_no_defect_has_is_refused_and_the_cell_stays_in_hand(shift):
    assert "No defect has that number" in scans(shift, "READ:APPEARANCE", shift.cell(1), "4").message
    shift.scan("1")
    assert stored(shift, shift.cell(1)) == [{"appearance": ("dent",)}]


def test_no_bin_is_named_while_the_batch_needs_more_of_the_cell(shift):
    cell = shift.cell(1)
    receive(shift.store, QA, shift.batch, Receipt(size=100))
    for number in (2, 3, 4):  # These complete the sample of masses.
        record_readings(shift.store, QA, shift.cell(number), shift.batch, {"mass_kg": 0.07})
    scans(shift, "READ:DIAMETER", cell, "21.3")
    shown = panel(shift)
    assert (shown.has_more_to_check, shown.result.bin) == (True, "More to check")
    assert translated(shown.result.reason, "de") == "Noch zu prüfen: DCIR und Appearance."
    scans(shift, shift.cell(2), "21.6")
    assert panel(shift).result.bin == "Reject bin"


def test_no_bin_is_named_for_a_cell_that_is_on_the_line(shift):
    scans(shift, shift.cell(1), "READ:DIAMETER", shift.cell(1), "21.3")
    assert panel(shift).result.bin == "More to check"
    shift.scan("CMD:STOP")
    assert panel(shift).result.bin == "Grade A bin"


def test_stop_works_in_the_middle_of_an_entry_and_readings_go_on(shift):
    scans(shift, "READ:DIAMETER", shift.cell(1), "21CMD:STOP", "21.3", "DEFECT:DENT", shift.cell(2))
    assert shift.line.dispatcher.view().stopped
    assert stored(shift, shift.cell(1)) + stored(shift, shift.cell(2)) == [
        {"diameter": 21.3},
        {"appearance": ("dent",)},
    ]


def test_readings_leave_the_benchs_rules_and_figures_alone_and_the_tile_names_the_grade(shift):
    cell = shift.cell(1)
    scans(shift, "READ:DIAMETER", cell, "21.3", shift.cell(2), "21.9", "CMD:BENCH")
    assert shift.line.admission.admit(Request(cell, shift.batch, "olga"))[1] == Past(None, 0)
    channel = begin(shift, cell)
    shift.clock.wind(4)
    screen = Screen(shift.store, shift.line, shift.console, Bins(grades={"A": "Blue crate"})).state(OPERATOR)
    batch, newest = screen.totals.batch, screen.totals.recent[0]
    assert (batch.cells, batch.first_pass_yield, newest_serials(shift.store, shift.batch)) == (1, 1.0, [cell])
    assert shift.cell(2) not in [each.cell_id for each in screen.totals.recent]
    assert (newest.cell_id, newest.bin) == (cell, "Blue crate (grade A)")
    assert screen.tiles[channel - 1].action.endswith("→ Blue crate (grade A)")


@pytest.mark.parametrize(
    ("of_recipe", "value", "shown"),
    [
        (Limit(min=0.01, max=0.1), 0.05, Limit(min=0.01, max=0.09)),
        (Limit(max=0.06), 0.05, Limit(max=0.06)),
        (Limit(min=0.1), 0.05, Limit(min=0.1)),
        (Limit(min=0.1), 0.2, Limit(max=0.09)),
    ],
)
def test_a_tile_shows_the_tighter_or_the_breached_limit(of_recipe, value, shown):
    assert limits_in_force({"dcir_ohm": of_recipe}, SPECIFICATION, {"dcir_ohm": value})["dcir_ohm"] == shown


def test_every_code_on_the_sheet_is_obeyed_even_for_a_name_that_no_scanner_can_type(shift):
    codes = re.findall(r"<figcaption>((?:READ|DEFECT):.*?)<", barcode_sheet(specification=SPECIFICATION))
    assert (len(codes), "".join(codes).isascii()) == (5, True)
    assert "refused" not in {shift.scan(code).level for code in codes}
    shift.scan(shift.cell(1))
    assert stored(shift, shift.cell(1)) == [{"appearance": ("Öl",)}]
