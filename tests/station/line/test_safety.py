"""What the line does for a cell's safety, beyond one lane's own guards."""

import pytest

from instruments.clock import Clock
from instruments.sim.bench import Layout, VirtualBench
from instruments.sim.faults import Fault
from instruments.sim.holder import Visit
from instruments.sim.population import Population
from station.core.errors import ConflictError, InputError
from station.core.recipe.files import load_recipe
from station.line.line import running_line
from station.line.simulation.wiring import lanes_of, wired_to
from station.line.state import Request
from station.store.grading import grade_interrupted_tests
from station.store.recipes import save_recipe
from station.store.writing import NewTest, add_tests
from tests.support.bench import by_hand, held_at, impatient, wait_for


def lane_of(line):
    return line.dispatcher.view().lanes[0]


def test_a_cell_that_is_turned_round_while_the_store_is_busy_carries_no_current(store):
    with by_hand(store, Layout(1)) as (line, bench):
        line.start(Request("C1", "1", "op", "r"))
        wait_for(lambda: line.dispatcher.channel(1).phase == "loading")
        with store.db.transaction():
            bench.put_in(1, Visit("C1", "1"))
            wait_for(lambda: line.dispatcher.channel(1).phase == "testing")
            bench.put_in(1, Visit("C1", "1", Fault.REVERSED_CELL))
        assert line.dispatcher.wait_until_over("r", 60).record.as_json()["causes"] == ["reversed_cell"]


def test_a_switch_that_drops_out_in_a_test_locks_the_lane_until_its_relays_read_open(store):
    with by_hand(store, Layout(1, 2)) as (line, bench):
        switch = bench.lanes[0].instruments["switch"].server
        line.start(Request("C1", "1", "op", "r", channel=1))
        with held_at(line.dispatcher, "show_live") as wait_for_the_pulse:
            bench.put_in(1, Visit("C1", "1"))
            wait_for_the_pulse()
            assert bench.lanes[0].rig.powered
            switch.unplugged = True
        assert line.dispatcher.wait_until_over("r", 60).record.as_json()["causes"] == ["stuck_relay"]
        assert (lane_of(line).health, bench.lanes[0].rig.power_closed) == ("locked", {1})
        with pytest.raises(ConflictError, match="power relay can't be confirmed open"):
            line.start(Request("C2", "1", "op", channel=2))
        switch.unplugged = False
        wait_for(lambda: lane_of(line).health == "ready")
        assert not bench.lanes[0].rig.power_closed


@pytest.mark.parametrize(("role", "doubt"), [("switch", "relay can't be confirmed open"), ("cycler", "off")])
def test_after_a_kill_a_lane_that_cannot_be_made_safe_starts_locked(store, role, doubt):
    recipe = load_recipe()
    with VirtualBench(Layout(1), Population(), lambda: Clock(40)) as bench:
        instruments, config = bench.lanes[0].instruments, wired_to(bench, speed=40)
        instruments[role].server.unplugged = True
        with pytest.raises(InputError, match="did not answer"):
            running_line(store, config, [recipe], impatient(lanes_of(bench), 0.3)).__enter__()

        instruments["cycler"].device.execute("OUTP:SMOD HIMP")
        instruments["switch"].device.execute("ROUT:CLOS (@301)")
        store.claim(simulated=True)
        save_recipe(store, recipe)
        add_tests(
            store, [NewTest("C1", "1", "samsung-50e", recipe.recipe.version, "op", channel="1", lane="A")]
        )
        grade_interrupted_tests(store)
        with running_line(store, config, [recipe], impatient(lanes_of(bench), 0.3)) as line:
            assert (lane_of(line).health, doubt in lane_of(line).message) == ("locked", True)
            instruments[role].server.unplugged = False
            wait_for(lambda: lane_of(line).health == "ready")
            assert not bench.lanes[0].rig.power_closed
