"""Each way in which a cell could be tested under another's name, with the cells moved by hand."""

from contextlib import contextmanager
from dataclasses import replace
from itertools import count

import pytest

from instruments.sim.bench import Layout
from instruments.sim.faults import Fault
from instruments.sim.holder import Visit
from station.core.actor import Actor, Role
from station.core.config.station import Bins
from station.core.errors import ConflictError
from station.core.verdict import Verdict
from station.line.holders import HOLDERS_FILE
from station.line.operator.console import Console
from station.line.operator.screen import Screen
from station.line.state import Request
from station.quality.decisions import override_verdict
from tests.support.bench import SkippingClock, by_hand, held_at, recipe_file, wait_for

GUEST, QA = Actor("guest", Role.OPERATOR), Actor("quality", Role.QA)


class Shift:
    def __init__(self, store, line, bench):
        self.line, self.bench, self.console = line, bench, Console(store, line)
        self.screen, self.ids = Screen(store, line, self.console, Bins()), map(str, count())

    def scan(self, text):
        self.last = next(self.ids)
        return self.console.scan(GUEST, text, self.last)

    def tile(self, channel=1):
        return self.screen.state(GUEST).tiles[channel - 1]

    def sees(self, look, cell_id=None, channel=1):
        wait_for(lambda: ((tile := self.tile(channel)).look, tile.cell_id) == (look, cell_id))

    def put_in(self, serial, channel=1, fault=None, **differences):
        cell = replace(self.bench.population.cell(serial, "1", channel, bad=False), **differences)
        self.bench.put_in(channel, Visit(serial, "1", fault), cell)

    def passes(self, serial, channel=1):
        self.scan(serial)
        self.sees("LOAD", serial, channel)
        self.put_in(serial, channel)
        self.sees("PASS", serial, channel)


@contextmanager
def shift_on(store, layout, **settings):
    with by_hand(store, layout, **settings) as (line, bench):
        shift = Shift(store, line, bench)
        wait_for(lambda: {tile.look for tile in shift.screen.state(GUEST).tiles} == {"FREE"})
        yield shift


def run_out_of_time(clock, shift, request_id):
    def is_over():
        clock.skip_the_time_to_load()
        return shift.line.dispatcher.wait_until_over(request_id, 0.1).stage in ("done", "cancelled")

    wait_for(is_over)


def verdicts(store):
    rows = store.db.rows("SELECT cell_id, verdict FROM records ORDER BY result_id")
    return [(row["cell_id"], row["verdict"]) for row in rows]


def test_a_badly_seated_cell_that_is_pushed_home_late_is_not_the_next_one(store):
    with shift_on(store, Layout(1), clock=(clock := SkippingClock(40))) as shift:
        shift.scan("CELL-A")
        seated = shift.last
        shift.sees("LOAD", "CELL-A")
        shift.put_in("CELL-A", fault=Fault.OPEN_CONTACT)
        shift.scan("CELL-B")
        waiting = shift.last
        run_out_of_time(clock, shift, seated)
        shift.sees("RETEST", "CELL-A")
        shift.put_in("CELL-A")
        assert shift.line.dispatcher.wait_until_over(waiting, 2).stage == "waiting"
        assert "take it out of channel 1" in shift.scan("CMD:AGAIN").message
        shift.bench.take_out(1)
        shift.sees("LOAD", "CELL-A")
        shift.put_in("CELL-A")
        shift.sees("PASS", "CELL-A")
    assert verdicts(store) == [("CELL-A", "RETEST"), ("CELL-A", "PASS")]


def test_a_cancelled_scan_frees_its_channel_only_once_someone_has_looked(store):
    with shift_on(store, Layout(1)) as shift:
        for serial in ("CELL-A", "CELL-B", "CELL-C"):
            shift.scan(serial)
        shift.sees("LOAD", "CELL-A")
        assert shift.scan("CMD:CANCEL").message == "The scan of CELL-C is cancelled."
        assert shift.scan("CMD:CANCEL:1").message == "The scan of CELL-A is cancelled."
        shift.sees("CONFIRM", "CELL-A")
        assert shift.screen.state(GUEST).waiting == ("CELL-B",)
        shift.scan("CMD:CLEAR")
        shift.sees("LOAD", "CELL-B")
    assert verdicts(store) == []


@pytest.mark.parametrize("is_killed", [False, True])
def test_a_restart_does_not_take_a_holder_in_doubt_for_empty(store, is_killed):
    path = store.folder / HOLDERS_FILE
    with shift_on(store, Layout(2)) as shift:
        shift.scan("CELL-A")
        while_running = wait_for(lambda: path.exists() and b"CELL-A" in (kept := path.read_bytes()) and kept)
    if is_killed:
        path.write_bytes(while_running)
    with by_hand(store, Layout(2)) as (line, bench):
        shift = Shift(store, line, bench)
        shift.sees("FREE", channel=2)
        shift.sees("CONFIRM", "CELL-A")
        shift.scan("CMD:CLEAR")
        shift.sees("FREE")
    with shift_on(store, Layout(2)):
        pass


def test_a_key_that_could_mean_two_channels_clears_neither(store):
    with shift_on(store, Layout(2)) as shift:
        shift.scan("CELL-A")
        shift.scan("CELL-B")
        shift.sees("LOAD", "CELL-A")
        shift.sees("LOAD", "CELL-B", 2)
        shift.scan("CMD:STOP")
        assert "Channels 1 and 2 are in doubt" in shift.scan("CMD:CLEAR").message
        shift.scan("CMD:CLEAR:2")
        shift.sees("FREE", channel=2)
        assert shift.tile(1).look == "CONFIRM"


def test_a_cell_swapped_while_the_lane_is_busy_loses_the_pass(store):
    with shift_on(store, Layout(1, 2)) as shift:
        shift.passes("CELL-A")
        shift.scan("CELL-B")
        shift.sees("LOAD", "CELL-B", 2)
        with held_at(shift.line.dispatcher, "show_begun"):
            shift.put_in("CELL-B", 2)
            shift.sees("TESTING", "CELL-B", 2)
            shift.put_in("FLAT", 1, ocv_v=2.9)
        shift.sees("REMOVE")
        assert shift.tile().result is None


def test_an_unscanned_cell_is_not_tested_under_the_next_scan(store):
    with shift_on(store, Layout(1, 2)) as shift:
        shift.scan("CELL-A")
        shift.sees("LOAD", "CELL-A")
        with held_at(shift.line.dispatcher, "show_begun"):
            shift.put_in("CELL-A")
            shift.sees("TESTING", "CELL-A")
            shift.put_in("UNSCANNED", 2)
            shift.scan("CELL-B")
        shift.sees("REMOVE", channel=2)
        assert shift.screen.state(GUEST).waiting == ("CELL-B",)
    assert verdicts(store) == [("CELL-A", "PASS")]


def test_a_cell_that_qa_fails_is_rejected_on_its_tile_and_not_pulsed_again(store):
    with shift_on(store, Layout(1)) as shift:
        shift.passes("CELL-A")
        override_verdict(store, QA, "CELL-A", Verdict.FAIL, "leaking")
        assert (shift.tile().look, shift.tile().action) == ("FAIL", "→ Reject bin")
        assert shift.screen.state(GUEST).totals.recent[0].verdict == "FAIL"
        reply = shift.scan("cell-a")
        assert (reply.level, "leaking" in reply.message) == ("refused", True)


def test_a_cell_that_qa_fails_while_it_waits_is_not_pulsed(store):
    with shift_on(store, Layout(1), recipes=[recipe_file(("rest_s = 300", "rest_s = 30"))]) as shift:
        shift.passes("CELL-A")
        shift.bench.take_out(1)
        wait_for(lambda: shift.scan("CELL-A").level != "refused")
        shift.sees("LOAD", "CELL-A")
        override_verdict(store, QA, "CELL-A", Verdict.FAIL, "leaking")
        shift.sees("CONFIRM", "CELL-A")
        shift.put_in("CELL-A")
        progress = shift.line.dispatcher.wait_until_over(shift.last, 60)
        assert (progress.stage, "leaking" in progress.reason) == ("cancelled", True)
    assert store.db.value("SELECT count(*) FROM tests") == 1


def test_a_machine_that_names_a_channel_waits_for_its_last_cell_to_leave(store):
    with shift_on(store, Layout(1), clock=(clock := SkippingClock(40))) as shift:
        shift.passes("CELL-A")
        shift.line.start(Request("CELL-B", "1", "mes", "r", channel=1))
        run_out_of_time(clock, shift, "r")
        assert "never seen to leave" in shift.line.dispatcher.wait_until_over("r", 60).reason
        assert shift.tile().look == "PASS"
        with pytest.raises(ConflictError, match="QA can void"):
            shift.line.cancel("0", "mes")
