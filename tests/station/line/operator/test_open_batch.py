"""Batches, recipes and cell identities, as scans set them."""

from contextlib import contextmanager
from itertools import count

import pytest

from instruments.sim.bench import Layout
from instruments.sim.faults import Fault
from instruments.sim.population import Population
from station.core.actor import Actor, Role
from station.core.config.station import Bins, Tray
from station.core.errors import ConflictError
from station.core.recipe.files import load_recipe
from station.core.verdict import Verdict
from station.importing.storing.supplier_sheet import read_supplier_sheet
from station.line.operator.console import Console
from station.line.operator.open_batch import OPEN_BATCH_FILE, Choice
from station.line.operator.screen import Screen
from station.line.simulation.wiring import full_speed_line
from station.line.state import Request
from station.quality.decisions import override_verdict
from station.quality.deliveries.receiving import Receipt, receive
from station.store.audit import log_decision
from station.store.decisions import KINDS, Reject
from tests.support.bench import recipe_file, wait_for
from tests.support.lots import sampled_lot

GUEST = Actor("guest", Role.OPERATOR)
USUAL, OTHER = "samsung-50e", "samsung-50e-2state"
IDS = map(str, count())


class Shift:
    def __init__(self, store, line, virtual_operator):
        self.line, self.virtual_operator = line, virtual_operator
        self.console = Console(store, line, Tray(rows=1, columns=2))
        self.screen = Screen(store, line, self.console, Bins())

    def scan(self, *texts):
        for text in texts:
            self.reply = self.console.scan(GUEST, text, scan_id := next(IDS))
            started = self.line.dispatcher.progress(scan_id)
            record = started and self.line.dispatcher.wait_until_over(scan_id, 60).record
        return record


@contextmanager
def shift_with(store, *recipes):
    first, *others = recipes or (load_recipe(USUAL), load_recipe(OTHER))
    with full_speed_line(store, first, Population(bad_share=0), Layout(2), others) as (line, operator, _):
        yield Shift(store, line, operator)


@pytest.fixture
def shift(store):
    with shift_with(store) as shift:
        yield shift


def test_a_gs1_serial_of_another_item_and_lot_is_another_cell(store, shift):
    good = shift.scan("010950110153000310GOOD\x1d21000001")
    log_decision(store, "qa", Reject("BAD"), "dented")
    other = shift.scan("010400638133393110BAD\x1d21000001")
    assert (good.batch, other.batch, good.cell_id != other.cell_id) == ("GOOD", "BAD", True)
    assert (shift.reply.level, "Batch BAD is rejected" in shift.reply.message) == ("warning", True)
    looks = {tile.cell_id: tile.look for tile in shift.screen.state(GUEST).tiles}
    assert looks == {good.cell_id: "PASS", other.cell_id: "HOLD"}
    assert shift.scan("010950110153000310GOOD\x1d21000001").cell_id == good.cell_id
    assert [each.verdict for each in shift.screen.state(GUEST).totals.recent] == ["PASS", "HOLD", "PASS"]


def test_a_serial_that_two_lots_share_means_the_cell_of_the_batch_that_it_comes_with(store, shift):
    first, twin = (shift.scan(f"(01)04006381333931(10){lot}(21)000001") for lot in ("LOTA", "LOTB"))
    override_verdict(store, Actor("qa", Role.QA), twin.cell_id, Verdict.FAIL, "leaking")
    for text in ("000001", "(01)04006381333931(21)000001"):
        assert (shift.scan("LOT:LOTB", text), "leaking" in shift.reply.message) == (None, True)
    with pytest.raises(ConflictError, match="leaking"):
        shift.line.start(Request("000001", "lotb", "mes"))
    assert shift.scan("LOT:LOTA", "000001").cell_id == first.cell_id


def test_a_cell_that_was_never_loaded_is_bound_to_no_batch(shift):
    shift.virtual_operator.plant("CELL-1", Fault.OPEN_CONTACT)
    shift.scan("LOT:WRONG", "CELL-1")
    assert shift.scan("LOT:RIGHT", "CELL-1").batch == "RIGHT"
    assert shift.scan("LOT:WRONG", "CELL-1").batch == "RIGHT"
    assert "It belongs to batch RIGHT, not WRONG" in shift.reply.message


def test_letter_case_makes_no_second_batch(shift):
    shift.line.start(Request("CELL-1", "lot-7", "mes"))
    assert shift.scan("LOT:LOT-7", "CELL-2").batch == "lot-7"


def test_a_label_that_was_not_received_and_a_serial_that_is_not_listed_are_pointed_out(
    store, shift, tmp_path
):
    (tmp_path / "theirs.csv").write_text("Serial,OCV (V)\nAB-0001,3.6\nAB-0002,3.6\n")
    receive(store, GUEST, "W51", Receipt(50, sheet=read_supplier_sheet(tmp_path / "theirs.csv", "W51")))
    said = []
    for text in ("LOT:W5L", "lot:w51", "ab-0001", "AB-0003"):
        shift.scan(text)
        said.append(
            (shift.reply.level, "not received" in shift.reply.message, "sheet" in shift.reply.message)
        )
    assert said == [("warning", True, False), *[("ok", False, False)] * 2, ("warning", False, True)]


@pytest.mark.parametrize("decision", ["release", "reject"])
def test_the_operator_is_not_sent_to_qa_about_a_lot_that_qa_has_decided(store, shift, decision):
    sampled_lot(store, "W51")

    def sent_to_qa():
        shift.scan("LOT:W51")
        sample = shift.screen.state(GUEST).totals.batch.sample
        return "Tell QA" in shift.reply.message, "Tell QA" in sample.news, sample.tested

    assert sent_to_qa() == (True, True, 20)
    log_decision(store, "qa", KINDS[decision]("W51"), "as the sample fell")
    assert sent_to_qa() == (False, False, 20)
    shift.scan("AB-0001")
    assert "Tell QA" not in shift.reply.message


def test_a_tile_stops_calling_for_the_emergency_stop_once_its_lane_is_safe(shift):
    shift.virtual_operator.plant("AB-0001", Fault.STUCK_RELAY)
    assert "emergency stop" in shift.scan("LOT:1", "AB-0001").outcome.reasons[0].message
    wait_for(lambda: "confirmed safe" in shift.screen.state(GUEST).tiles[0].reason)
    assert {lane.health for lane in shift.line.dispatcher.view().lanes} == {"ready"}


def test_a_rejected_batchs_label_says_so(store, shift):
    log_decision(store, "qa", Reject("21"), "dented")
    shift.scan("LOT:21")
    assert (shift.reply.level, shift.reply.message[:21]) == ("warning", "Batch 21 is rejected.")


def test_what_is_plainly_no_serial_starts_nothing(store, shift):
    shift.scan("LOT:2026-W51", "50E-0004417")
    for text in ("2026-W51", "4006381333931", "https://x.invalid/a", "RECIPE:NONE", "50E-000441850E-0004419"):
        assert (shift.scan(text), shift.reply.level) == (None, "refused"), text
    assert shift.scan("CMDÖSTOP") is None
    assert (shift.line.dispatcher.view().stopped, store.db.value("SELECT count(*) FROM tests")) == (True, 1)


def test_a_batch_belongs_to_one_recipe(shift):
    assert shift.scan("LOT:A", "CELL-1").recipe == USUAL
    shift.scan(f"RECIPE:{OTHER}")
    assert shift.console.open_batch.choice.batch != "A"
    assert shift.scan("LOT:B", "CELL-2").recipe == OTHER
    shift.scan("LOT:A")
    assert f"The recipe is now {USUAL}" in shift.reply.message
    assert shift.scan("CELL-3").recipe == USUAL
    with pytest.raises(ConflictError, match=f"Batch B belongs to recipe {OTHER}"):
        shift.line.start(Request("CELL-4", "b", "mes", recipe=USUAL))
    assert shift.line.start(Request("CELL-4", "b", "mes")).progress.request.recipe == OTHER


def test_a_restart_keeps_the_open_batch_unless_its_recipe_is_gone(store):
    with shift_with(store) as shift:
        shift.scan(f"RECIPE:{OTHER}", "LOT:B", "QTY:200", "CELL-1")
        assert Console(store, shift.line).open_batch.choice == Choice(OTHER, "B", 200, is_labelled=True)
    with shift_with(store, load_recipe(USUAL)) as shift:
        assert shift.console.open_batch.choice == Choice(USUAL, "TRAINING")
        shift.scan("LOT:B")
        assert "which this station does not offer" in shift.reply.message
        assert (shift.scan("CELL-2"), shift.reply.level) == (None, "refused")
        (store.folder / OPEN_BATCH_FILE).write_text("{")
        assert Console(store, shift.line).open_batch.choice.batch == "TRAINING"


def test_cells_with_no_barcode_get_serials_and_tray_positions_whatever_the_pattern(store):
    with shift_with(store, recipe_file(("# serial_pattern", "serial_pattern"))) as shift:
        shift.scan("LOT:B")
        given = [(shift.scan("CMD:NEXT").cell_id, shift.reply.message.split(":")[0]) for _ in range(3)]
        assert given == [
            ("B-T0001", "B-T0001 (Tray 1, A1)"),
            ("B-T0002", "B-T0002 (Tray 1, A2)"),
            ("B-T0003", "B-T0003 (Tray 2, A1)"),
        ]
        assert "Tray 2, A1" in [tile.place for tile in shift.screen.state(GUEST).tiles]
        assert shift.scan("b-t0001").cell_id == "B-T0001"


def test_a_number_is_never_that_of_a_cell_with_a_barcode(shift):
    assert shift.scan("LOT:B", "B-T0001", "CMD:NEXT").cell_id == "B-T0002"


@pytest.mark.parametrize("cell_id", ["ЯЧЕЙКА-1", "4006381333931"])
def test_a_stored_cell_can_be_scanned_whatever_its_id_looks_like(shift, cell_id):
    shift.line.start(Request(cell_id, "B", "mes", "r"))
    shift.line.dispatcher.wait_until_over("r", 60)
    assert shift.scan(cell_id).cell_id == cell_id
