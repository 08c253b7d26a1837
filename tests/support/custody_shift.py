"""A station for the custody machine, and what must hold of it."""

import tempfile
from collections import Counter
from contextlib import ExitStack
from functools import partial
from itertools import count
from pathlib import Path

from fastapi.testclient import TestClient

from station.core.actor import Actor, Role
from station.core.config.station import StationConfig
from station.core.verdict import Verdict
from station.line.custody import Custody
from station.line.operator.console import Console
from station.line.operator.screen import Screen
from station.server.api.v1 import build_api
from station.server.station import Station, Workstation
from station.store.opening import open_store
from station.store.reading import results_after
from tests.support.bench import recipe_file
from tests.support.custody_truth import Truth
from tests.support.stepped_line import stepped_bench, wound_line

OPERATOR, MES = Actor("olga", Role.OPERATOR), Actor("mes", Role.OPERATOR)
LOAD_TIMEOUT_S = 3.0
_SETTINGS = StationConfig(load_timeout_s=LOAD_TIMEOUT_S)
_RECIPE = recipe_file(
    ("duration_s = 10", "duration_s = 1"),
    ("rest_s = 40", "rest_s = 1.5"),
    ("rate_hz = 200", "rate_hz = 50"),
    ("states = 3", "states = 1"),
    ("window_s = 40", "window_s = 1.5"),
    ("max_retests = 2", "max_retests = 4"),
    ("tau1_s = { min = 0.076, max = 0.112 }\ntau2_s = { min = 1.4, max = 2.8 }\n", ""),
    ("r_pulse_ohm = { min = 0.0075, max = 0.013 }", "dcir_ohm = { min = 0.001, max = 0.1 }"),
)
_LOOKS_WITHIN_S = 2.5
_RESTART_S = 10.0


class ViolationError(AssertionError):
    def __init__(self, rule, how):
        super().__init__(rule, str(how))
        self.rule = rule

    def __str__(self):
        return ": ".join(self.args)


def require(holds, rule, how):
    if not holds:
        raise ViolationError(rule, how)


class Shift(ExitStack):
    def __init__(self, layout):
        super().__init__()
        folder = Path(self.enter_context(tempfile.TemporaryDirectory()))
        self.store = self.enter_context(open_store(folder / "data", create=True))
        _plan_queries_cheaply(self.store)
        config, lanes, self.bench, self.clock = self.enter_context(stepped_bench(layout, _SETTINGS))
        self.truth = Truth(self.bench, lanes, self.clock)
        self.events = self.truth.events
        self._running = self.enter_context(ExitStack())
        self._new_line = partial(wound_line, self.store, _RECIPE, config, lanes, self.clock)
        self._start()
        self.shown = self.tiles()
        """The tiles as they were at the last check."""
        self.numbers = count(1)
        self.finished_requests = {}
        """By cell, the id of its latest."""
        self.orders = {}
        """What the MES has sent since the last restart, by request id."""
        self.aborted = set()
        """The ids of the requests whose tests the operator has aborted."""
        self._results_checked, self._last_result_id, self._moved_at_s = 0, 0, 0.0
        self._began_s = {}
        """By cell, its latest request and when that test began. QA's decision is asked for then."""
        self.clock.after_each_move = self._follow_the_lanes

    def _start(self):
        self.line = self._running.enter_context(self._new_line())
        self.console = Console(self.store, self.line)
        self._screen = Screen(self.store, self.line, self.console, _SETTINGS.bins)
        # The counters take a sixth of the time, and name no bin. Nor does the list of cells to retest.
        self._screen._totals, self._screen._retests = lambda *_: None, lambda *_: ()
        workstation = Workstation(self.line, self.console, self._screen, None)
        self.api = self._running.enter_context(_client_of(Station(_SETTINGS, self.store, None, workstation)))

    def restart(self, meanwhile=lambda: None):
        self.line.stop_for_shutdown()
        self.clock.wind(60, lambda: not self.line.dispatcher.view().under_way)
        with self.clock.skipping(_RESTART_S):
            self._running.close()
        meanwhile()
        self.orders.clear()
        self._results_checked, self._moved_at_s = 0, self.clock.now_s()
        self._start()

    def whole_screen(self):
        return Screen(self.store, self.line, self.console, _SETTINGS.bins).state(OPERATOR)

    def scan(self, text):
        return self.console.scan(OPERATOR, text, f"scan-{next(self.numbers)}")

    def tiles(self):
        return {tile.channel: tile for tile in self._screen.state(OPERATOR).tiles}

    def is_testing_beside(self, channel):
        return self.line.dispatcher.view().is_blind(self.line.dispatcher.channel(channel))

    def check(self):
        require(not (hazards := self.bench.hazards()), "hazard", hazards)
        self._check_pulses()
        self._check_claims()
        self.shown = self.tiles()
        for tile in self.shown.values():
            self._check_tile(tile)

    def check_status(self, answer):
        if answer.is_success and answer.json()["bin"]:
            status = answer.json()
            self._check_bin(status["cell_id"], status["bin"], f"request {status['request_id']}")

    def check_request_of(self, cell):
        if cell in self.finished_requests:
            self.check_status(self.api.get(f"/requests/{self.finished_requests[cell]}"))

    def _follow_the_lanes(self):
        passed_s, self._moved_at_s = self.clock.now_s() - self._moved_at_s, self.clock.now_s()
        for channel in self.line.dispatcher.view().channels:
            if channel.custody is Custody.TESTING:
                cell = self.truth.cell(channel.request.cell_id)
                if self._began_s.get(cell, (None,))[0] != channel.request:
                    self._began_s[cell] = channel.request, self.clock.now_s()
        for channel, holder in self.truth.holders.items():
            if holder.cell and not holder.is_looked_at:
                holder.unseen_s = 0.0 if self.is_testing_beside(channel) else holder.unseen_s + passed_s
        if self.line.dispatcher.finished > self._results_checked:
            self._results_checked = self.line.dispatcher.finished
            for record in results_after(self.store, self._last_result_id, 1000):
                self._last_result_id = record.result_id
                if record.kind == "first":
                    self._check_result(record)

    def _check_result(self, record):
        channel, verdict = int(record.channel), record.outcome.verdict
        holder, cell = self.truth.holders[channel], self.truth.cell(record.cell_id)
        measured = holder.pulsed or holder.read
        if verdict is not Verdict.RETEST or record.outcome.values.keys() - {"ocv_v"}:
            require(measured == {cell}, "wrong cell", f"the {verdict} of {measured} is stored under {cell}")
        elif record.outcome.values:
            require(cell in measured.union(*holder.checked), "wrong cell", f"{measured} was read as {cell}")
        holder.pulsed, holder.found = set(), set()
        cell.batch, cell.verdicts[record.test_id] = record.batch, verdict
        self.finished_requests[cell] = self.line.dispatcher.channel(channel).last_request.request_id
        if self.finished_requests[cell] in self.aborted:
            is_of_no_weight = verdict is Verdict.RETEST or cell.failed_at_s is not None
            require(is_of_no_weight, "aborted test counts", f"{cell} got {verdict}")
        self.events.update(["tests", verdict.value])
        self.events["timeouts"] += not measured

    def _check_pulses(self):
        while self.truth.pulses:
            cell, pulsed_s, failed_at_s = self.truth.pulses.pop()
            self.events["pulses"] += 1
            _, began_s = self._began_s.get(cell, (None, pulsed_s))
            is_allowed = failed_at_s is None or began_s <= failed_at_s
            require(is_allowed, "failed cell pulsed", f"{cell} was pulsed after QA failed it")

    def _check_claims(self):
        claims = Counter()
        for channel in self.line.dispatcher.view().channels:
            # A channel in doubt claims nothing: it asks.
            owner = channel.owner if channel.custody is Custody.TESTED else None
            if serial := channel.request.cell_id if channel.request else owner:
                claims[serial.upper()] += 1
        require(max(claims.values(), default=0) < 2, "claimed twice", dict(claims))

    def _check_tile(self, tile):
        accept, reject = _SETTINGS.bins.passed, _SETTINGS.bins.failed
        if accept in tile.previous:
            self._check_bin(tile.previous.split()[1], "accept", f"tile {tile.channel}")
        if tile.result is None:
            if accept in tile.reason:
                self._check_bin(tile.cell_id, "accept", f"tile {tile.channel}")
            return
        where = "accept" if accept in tile.action else "reject" if reject in tile.action else "aside"
        require((tile.look == "PASS") == (where == "accept"), "wrong bin", f"{tile.look} {tile.action}")
        self._check_bin(tile.cell_id, where, f"tile {tile.channel}")
        holder, named = self.truth.holders[tile.channel], self.truth.cell(tile.cell_id)
        if tile.look != "RETEST" and holder.touching not in (None, named):
            how = f"tile {tile.channel} shows the {tile.look} of {named} over {holder.cell}"
            has_shown = not all(map(named.reads_like, holder.found))
            require(not (holder.is_looked_at and has_shown), "verdict over another cell", how)
            require(holder.is_looked_at or holder.unseen_s < _LOOKS_WITHIN_S, "never looked", how)

    def _check_bin(self, serial, where, who):
        cell = self.truth.cell(serial)
        if cell.failed_at_s is not None:
            self.events["bins checked of failed cells"] += 1
            require(where == "reject", "wrong bin", f"{who} says {where} for {cell}, which QA failed")
        elif where == "accept":
            how = f"{who} accepts {cell} of {cell.batch}, with {cell.verdicts}"
            require(self.truth.may_be_accepted(cell), "wrong bin", how)


def _plan_queries_cheaply(store):
    """On a store this small, planning a query takes far longer than running it."""
    optimizers = {row["name"] for row in store.db.rows("SELECT name FROM duckdb_optimizers()")}
    spared = ",".join(sorted(optimizers - {"unused_columns", "filter_pushdown"}))
    store.db.execute(f"SET GLOBAL disabled_optimizers = '{spared}'")
    store.db.execute("SET threads = 1")


def _client_of(station):
    api = build_api(station)

    async def as_the_mes(scope, receive, send):
        await api(scope | {"state": {"actor": MES}}, receive, send)

    return TestClient(as_the_mes, headers={"Authorization": "Bearer unchecked"})
