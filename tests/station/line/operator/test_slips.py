"""The ordinary slips of a hurried operator, on a line that is wound by hand."""

import pytest

from instruments.sim.bench import Layout
from station.core.language.catalogues import translated
from station.store.cells import batch_of
from station.store.decisions import Finding
from station.store.findings.register import add_findings
from tests.support.custody_people import Operator
from tests.support.custody_shift import OPERATOR, Shift
from tests.support.custody_truth import FLAT_V
from tests.support.qa_stores import NO_CONTACT, store_cell

ITEM = "04006381333931"


@pytest.fixture
def shift():
    with Shift(Layout(2, 1, switched=False)) as shift:
        shift.clock.wind(1)
        shift.scan("LOT:RIGHT")
        yield shift


def load(shift, serial):
    (channel,) = (at for at, tile in shift.tiles().items() if (tile.look, tile.cell_id) == ("LOAD", serial))
    shift.truth.put_in(channel, shift.truth.cells.get(serial) or shift.truth.new_cell(serial))
    shift.clock.wind(1.2)
    assert shift.tiles()[channel].look == "TESTING"
    return channel


def begin(shift, code, serial=None):
    shift.scan(code)
    return load(shift, serial or code)


def finish(shift, channel):
    shift.clock.wind(4)
    return shift.tiles()[channel]


def empty(shift, *channels):
    for channel in channels:
        shift.truth.take_out(channel)
    shift.clock.wind(2)


def open_batch(shift):
    return shift.console.open_batch.choice.batch


def under_way(shift):
    return [request.cell_id for request in shift.line.dispatcher.view().under_way]


def to_retest(shift):
    return [each.cell_id for each in shift.console.retests.listed()]


@pytest.mark.parametrize("again", ["CELL-0002", "CMD:AGAIN", "CMD:RETEST:CELL-0002"])
def test_one_test_is_aborted_and_its_cell_can_then_join_the_right_batch(shift, again):
    other = begin(shift, "CELL-0001")
    shift.scan("LOT:WRONG")
    wrong = begin(shift, "CELL-0002")
    assert shift.scan(shift.tiles()[wrong].buttons[0].code).level != "refused"
    assert (finish(shift, wrong).look, finish(shift, other).look) == ("RETEST", "PASS")
    empty(shift, wrong)
    shift.scan("LOT:RIGHT")
    assert "batch WRONG" in shift.scan(again).message
    assert finish(shift, load(shift, "CELL-0002")).look == "PASS"
    assert batch_of(shift.store, "CELL-0002") == "RIGHT"


def test_f3_aborts_only_the_last_scan_however_often_it_is_pressed(shift):
    first, last = begin(shift, "CELL-0001"), begin(shift, "CELL-0002")
    shift.scan("CMD:CANCEL")
    shift.clock.wind(0.3)
    assert shift.scan("CMD:CANCEL").level == "refused"
    assert (finish(shift, first).look, finish(shift, last).look) == ("PASS", "RETEST")


def test_once_a_test_is_valid_the_screen_sends_the_operator_to_qa(shift):
    shift.scan("LOT:WRONG")
    finish(shift, channel := begin(shift, "CELL-0001"))
    for code in ("CMD:CANCEL", f"CMD:CANCEL:{channel}"):
        assert "ask QA" in shift.scan(code).message
    empty(shift, channel)
    shift.scan("LOT:RIGHT")
    assert "ask QA" in shift.scan("CELL-0001").message


@pytest.mark.parametrize(
    "code",
    [f"01{ITEM}", f"01{ITEM}15270101", f"02{ITEM}37120", "00340123450000000017", f"(02){ITEM}", "1TRIGHT"],
)
def test_a_cartons_code_is_no_cell_even_as_the_first_scan_or_twice(shift, code):
    assert [shift.scan(code).level for _ in range(2)] == ["refused"] * 2
    assert under_way(shift) == []


def test_a_code_unlike_the_batchs_serials_needs_a_second_scan_straight_after(shift):
    shift.scan("50E-0004417")
    assert [shift.scan(code).level for code in ("L2026/1187", "50E-0004418", "L2026/1187")] == [
        *("refused", "ok", "refused")
    ]
    assert "L2026/1187" not in under_way(shift)
    shift.scan("L2026/1187")
    assert "L2026/1187" in under_way(shift)


def test_f2_takes_no_serial_and_no_product_code_and_f2_again_cancels_it(shift):
    finish(shift, begin(shift, "50E-0004417"))
    shift.scan("CMD:BATCH")
    for code in ("50E-0004417", "50E-0004418", "4006381333931", f"01{ITEM}21S1", "04QCB76G27203JB6V0003852"):
        assert (shift.scan(code).level, open_batch(shift), under_way(shift)) == ("refused", "RIGHT", []), code
    shift.scan("CMD:BATCH")
    shift.scan("50E-0004418")
    assert (open_batch(shift), under_way(shift)) == ("RIGHT", ["50E-0004418"])


def test_a_gs1_cell_of_another_lot_is_announced_and_the_open_batch_stays(shift):
    reply = shift.scan(stranger := f"(01){ITEM}(10)OTHER(21)S1")
    shift.scan("CELL-0001")
    assert (reply.level, "lot OTHER" in reply.message, "RIGHT stays open" in reply.message) == (
        *("warning", True, True),
    )
    assert [each.batch for each in shift.line.dispatcher.view().under_way] == ["OTHER", "RIGHT"]
    shift.scan("CMD:BATCH")
    shift.scan(stranger)
    assert open_batch(shift) == "OTHER"


def test_a_restart_keeps_the_tile_of_a_cell_with_no_barcode_unless_another_lies_there(shift):
    kept, swapped = (begin(shift, "CMD:NEXT", f"RIGHT-T000{number}") for number in (1, 2))
    finish(shift, swapped)
    shift.restart(lambda: shift.truth.put_in(swapped, shift.truth.new_cell("FLAT", FLAT_V)))
    tile = finish(shift, kept)
    assert (tile.cell_id, tile.place, tile.action) == ("RIGHT-T0001", "Tray 1, A1", "→ Accept bin")
    assert shift.tiles()[swapped].look == "REMOVE"


def test_a_tray_position_stays_in_sight_while_its_cell_is_in_the_hand(shift):
    finish(shift, channel := begin(shift, "CMD:NEXT", "RIGHT-T0001"))
    begin(shift, "CMD:NEXT", "RIGHT-T0002")
    shift.scan("CMD:NEXT")
    empty(shift, channel)
    assert shift.tiles()[channel].previous == "Before: RIGHT-T0001 (Tray 1, A1) PASS → Accept bin"
    load(shift, "RIGHT-T0003")
    assert "(Tray 1, A1) PASS" in shift.tiles()[channel].previous
    recent = {each.cell_id: each.place for each in shift.whole_screen().totals.recent}
    assert recent["RIGHT-T0001"] == "Tray 1, A1"


def test_a_cell_that_touches_again_as_it_is_lifted_keeps_its_position_on_the_tile(shift):
    finish(shift, channel := begin(shift, "CMD:NEXT", "RIGHT-T0001"))
    Operator(shift).reseat(channel, 0.6, well=True)
    tile = finish(shift, channel)
    assert (tile.look, tile.previous) == ("REMOVE", "Before: RIGHT-T0001 (Tray 1, A1)")
    empty(shift, channel)
    assert "(Tray 1, A1) PASS → Accept bin" in shift.tiles()[channel].previous


def test_after_stop_every_cell_to_retest_is_listed_and_can_be_started_from_the_list(shift):
    channel = begin(shift, "CMD:NEXT", "RIGHT-T0001")
    for code in ("CMD:NEXT", "CELL-0001", "CELL-0002", "CMD:STOP"):
        shift.scan(code)
    finish(shift, channel)
    assert to_retest(shift) == ["RIGHT-T0001", "RIGHT-T0002", "CELL-0001", "CELL-0002"]
    empty(shift, channel)
    for code in (
        "CMD:RESUME",
        "CMD:CLEAR:1",
        "CMD:CLEAR:2",
        "CMD:FORGET:CELL-0002",
        "LOT:NEXT",
        "CMD:RETEST",
    ):
        shift.scan(code)
    shift.clock.wind(1)
    assert finish(shift, load(shift, "RIGHT-T0001")).look == "PASS"
    assert (batch_of(shift.store, "RIGHT-T0001"), to_retest(shift)) == ("RIGHT", ["RIGHT-T0002", "CELL-0001"])
    shift.scan("LOT:RIGHT")
    assert shift.scan("CMD:NEXT").message.startswith("RIGHT-T0003")


def test_a_stop_uses_up_none_of_a_cells_tests(shift):
    for _ in range(shift.line.recipe().retest.max_retests + 2):
        channel = begin(shift, "CELL-0001")
        shift.scan("CMD:STOP")
        shift.clock.wind(1)
        shift.scan("CMD:RESUME")
        empty(shift, channel)
    assert finish(shift, begin(shift, "CELL-0001")).look == "PASS"


def test_a_refusal_lists_channels_as_a_person_would():
    with Shift(Layout(1, 3)) as shift:
        shift.clock.wind(1)
        for code in ("CELL-0001", "CELL-0002", "CELL-0003", "CMD:STOP"):
            shift.scan(code)
        assert shift.scan("CMD:CLEAR").message.startswith("Channels 1, 2 and 3 are in doubt.")


def test_a_badge_names_tests_until_it_is_forgotten(shift):
    shift.scan("OP:EARLY")
    shift.console.badges.forget(OPERATOR)
    shift.scan("CELL-0001")
    assert [each.operator for each in shift.line.dispatcher.view().under_way] == [OPERATOR.name]


@pytest.mark.parametrize("after_s", [0.0, 1.2])
def test_an_abort_in_the_pulse_or_the_rest_spares_the_other_cells_of_an_overlapped_lane(after_s):
    with Shift(Layout(1, 3, overlapped=True)) as shift:
        shift.clock.wind(1)
        first = begin(shift, "CELL-0001")
        shift.scan("CELL-0002")
        (second,) = (at for at, tile in shift.tiles().items() if tile.look == "LOAD")
        shift.truth.put_in(second, shift.truth.new_cell("CELL-0002"))
        shift.clock.wind(after_s)
        shift.scan(f"CMD:CANCEL:{first}")
        assert (finish(shift, first).look, finish(shift, second).look) == ("RETEST", "PASS")
        shift.check()


def test_a_cell_that_was_pulsed_is_counted_down_until_it_has_rested(shift, monkeypatch):
    channel = begin(shift, "CELL-0001")
    shift.clock.wind(0.5)
    shift.scan("CMD:CANCEL")
    monkeypatch.setattr(shift.clock, "speed", 1.0)
    finish(shift, channel)
    state = shift.whole_screen()
    (listed,) = state.retests
    assert 0 < listed.seconds_left <= 300
    assert state.tiles[channel - 1].buttons[0].label == f"Rest {listed.seconds_left} s"
    assert "must rest" in shift.scan("CMD:RETEST").message


def test_a_cell_with_an_open_finding_is_announced(shift):
    add_findings(shift.store, [Finding("CELL-0001", "leaking", "drop", "bench", "Its OCV fell by 40 mV.")])
    reply = shift.scan("CELL-0001")
    assert (reply.level, "fell by 40 mV" in reply.message) == ("warning", True)
    assert "undicht" in translated(reply, "de").message


def test_a_long_list_of_cells_to_retest_fills_up_over_several_looks(shift):
    for number in range(3):
        store_cell(shift.store, f"CELL-{number}", recording=NO_CONTACT)
    assert [len(shift.console.retests.listed(0)) for _ in range(4)] == [1, 2, 3, 3]
