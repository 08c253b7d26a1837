from itertools import count

import pytest

from instruments.sim.bench import Layout
from instruments.sim.population import Population
from station.core.actor import Actor, Role
from station.core.config.station import Bins
from station.line.operator.console import Console
from station.line.operator.screen import Screen
from station.line.simulation.wiring import full_speed_line
from station.store.accounts.users import add_user, remove_user
from station.store.audit import log_decision
from station.store.decisions import Hold
from tests.support.bench import recipe_file

GUEST = Actor("guest", Role.OPERATOR)


@pytest.fixture
def line(store):
    recipe = recipe_file(("# serial_pattern", "serial_pattern"))
    with full_speed_line(store, recipe, Population(bad_share=0), Layout(2)) as (line, _, _):
        yield line


@pytest.fixture
def console(store, line):
    return Console(store, line)


@pytest.fixture
def scan(console, line):
    ids = map(str, count())

    def scan(text):
        reply = console.scan(GUEST, text, scan_id := next(ids))
        started = line.dispatcher.progress(scan_id)
        return reply, started and line.dispatcher.wait_until_over(scan_id, 60).record

    return scan


def test_badge_label_and_cells_are_all_scanned(scan):
    for text in ("op:line-2", "CMD:BATCH", "their own label"):
        assert scan(text)[0].level == "ok"
    _, record = scan("cell-0001")
    assert (record.cell_id, record.batch, record.operator) == ("CELL-0001", "THEIR OWN LABEL", "LINE-2")
    assert scan("010950110153000310LOT7\x1d21CELL-0002")[1].batch == "LOT7"


def test_a_real_station_wants_a_badge_and_a_batch_first(store, line):
    store.db.execute("UPDATE store SET simulated = false")
    console = Console(store, line)
    assert "Scan your badge first" in console.scan(GUEST, "CELL-0001", "a").message
    console.scan(GUEST, "OP:LINE-2", "b")
    assert "Scan the batch label first" in console.scan(GUEST, "CELL-0001", "c").message


def test_with_accounts_a_badge_must_be_one_of_them(store, console, scan):
    add_user(store, "day-shift", Role.QA, "a long password")
    assert scan("OP:nobody")[0].level == "refused"
    scan("OP:DAY-SHIFT")
    assert console.operator(GUEST) == "day-shift"


def test_a_removed_users_badge_names_no_more_tests(store, scan):
    for name in ("day-shift", "night-shift"):
        add_user(store, name, Role.OPERATOR, "a long password")
    scan("OP:DAY-SHIFT")
    remove_user(store, "day-shift")
    reply, record = scan("CELL-0001")
    assert ("Scan your badge" in reply.message, record) == (True, None)
    scan("OP:NIGHT-SHIFT")
    assert scan("CELL-0001")[1].operator == "night-shift"


@pytest.mark.parametrize("text", ["SHORT", "CELL_0001", "A" * 70, "CELL\x070001", "CELL-\ud83d0001", "LOT:"])
def test_a_bad_scan_starts_nothing(scan, text):
    reply, record = scan(text)
    assert (reply.level, record) == ("refused", None)


def test_a_cell_tested_before_is_announced_with_its_verdict(scan):
    scan("CELL-0001")
    reply, _ = scan("cell-0001")
    assert reply.level == "warning"
    assert "was tested before: PASS" in reply.message
    assert "try 2" in reply.message


def test_a_scan_sent_again_gets_the_same_answer(store, console, scan):
    reply, _ = scan("CELL-0001")
    assert console.scan(GUEST, "CELL-0001", "0") == reply
    assert store.db.value("SELECT count(*) FROM tests") == 1


def test_a_passed_cell_of_a_held_batch_goes_to_quarantine(store, line, console, scan):
    def shown():
        state = Screen(store, line, console, Bins()).state(GUEST)
        return state.totals.batch.state, [tile.result.bin for tile in state.tiles if tile.result]

    scan("CELL-0001")
    assert shown() == ("open", ["Accept bin"])
    log_decision(store, "qa", Hold("TRAINING"), "odd")
    assert shown() == ("held", ["Quarantine"])
