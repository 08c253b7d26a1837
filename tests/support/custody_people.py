"""What a clumsy operator, QA and an MES can do. Each `moves` gives (weight, move, its possible arguments)."""

from contextlib import suppress
from itertools import product

from station.core.actor import Actor, Role
from station.core.errors import InputError, NotFoundError
from station.core.verdict import Verdict
from station.line.custody import Custody
from station.quality.corrections import move_cells, void_test
from station.quality.decisions import decide_batch, lift_failure, override_verdict
from tests.support.custody_shift import LOAD_TIMEOUT_S, require
from tests.support.custody_truth import FLAT_V, FULLER_V, USUAL_V

BATCHES = ("LOT-7", "LOT-8")
_QA = Actor("quinn", Role.QA)
_CHANGE_OF_CELL_S = 0.7
"""The least in which a hand takes one cell out of a holder and puts another in."""
_RECENT = 4
_ONCE = [()]


def _each(values):
    return [(value,) for value in values]


class Hands:
    """They make every mistake but those that `CustodyMachine` lists."""

    def __init__(self, shift):
        self.shift, self.truth = shift, shift.truth

    def new_cell(self, ocv_v=USUAL_V):
        return self.truth.new_cell(f"SN{next(self.shift.numbers):05d}", ocv_v)

    def recent_cells(self):
        held = [holder.cell for holder in self.truth.holders.values() if holder.cell]
        cells = [*held, *list(self.truth.cells.values())[-_RECENT:], *list(self.shift.finished_requests)[-2:]]
        return [cell for cell in dict.fromkeys(cells) if self.truth.cell(cell.serial) is cell]

    def channels(self, *, full):
        return [at for at, holder in self.truth.holders.items() if (holder.cell is not None) == full]

    def put(self, channel, cell, *, well=True):
        holder = self.truth.holders[channel]
        if (elsewhere := self.truth.channel_of(cell)) not in (None, channel):
            self.truth.take_out(elsewhere)
        if holder.cell not in (None, cell):
            self.truth.take_out(channel)
        if holder.cell is None and holder.last_held is not cell:
            self.shift.clock.wind(max(0, holder.emptied_at_s + _CHANGE_OF_CELL_S - self.shift.clock.now_s()))
        tile = self.shift.tiles()[channel]
        is_named = tile.cell_id is not None and self.truth.cell(tile.cell_id) is cell
        asked = self.shift.line.dispatcher.channel(channel)
        is_turning_blue = asked.custody is Custody.RESERVED and asked.request.channel is None
        if is_turning_blue or (tile.look == "LOAD" and not is_named):
            return
        # Only a tile that asks for the cell, or asks whether it is there, may hide a bad seating.
        has_contact = well or not (is_named and tile.buttons and tile.look != "TESTING")
        self.shift.events["bad seatings"] += not has_contact
        self.truth.put_in(channel, cell, has_contact=has_contact)


class Operator(Hands):
    def moves(self):
        tiles, holders = self.shift.shown, self.truth.holders
        full, empty, cells = self.channels(full=True), self.channels(full=False), self.recent_cells()
        asking = [at for at in empty if tiles[at].look == "LOAD"]
        done = [at for at in full if tiles[at].look not in ("LOAD", "QUEUED", "TESTING")]
        judged = [at for at in done if tiles[at].result]
        passed = [at for at in judged if tiles[at].look == "PASS"]
        unwatched = [at for at in passed if self.shift.is_testing_beside(at)]
        failed = [cell for cell in cells if cell.failed_at_s is not None]
        loose = [at for at in full if not holders[at].has_contact]
        in_doubt = [at for at, tile in tiles.items() if tile.look in ("RETEST", "CONFIRM") and tile.buttons]
        free = [at for at in empty if at not in asking]
        view = self.shift.line.dispatcher.view()
        has_room = not (view.stopped or view.waiting) and any(tile.phase == "free" for tile in tiles.values())
        eagerness = 1 if view.stopped or view.waiting else 4
        voltages = [USUAL_V, USUAL_V, USUAL_V, FLAT_V, FULLER_V]
        return [
            (2 * eagerness, self.scan_a_new_cell, _each(voltages)),
            (eagerness, self.scan_a_known_cell, list(product(cells, ["once", "in lower case", "twice"]))),
            (eagerness, self.scan_a_known_cell, list(product(failed, ["once"]))),
            (eagerness, self.take_the_next_cell, _ONCE),
            (15, self.scan_and_load, _each(voltages) if has_room else []),
            (10, self.clear, _each(at for at in tiles if at in in_doubt or tiles[at].look == "REMOVE")),
            (20, self.swap_during_the_next_test, _each(passed) if has_room else []),
            (40, self.load, _each(asking)),
            (6, self.load_badly, _each(asking)),
            (20, self.push_home, _each(loose)),
            (3, self.reseat, list(product(full, [0.15, 0.6, 2.0], [True, False]))),
            (8, self.take_out, _each(done)),
            (1, self.take_out, _each(full)),
            (3, self.drop_in, list(product(free, [USUAL_V, USUAL_V, FLAT_V]))),
            (4, self.drop_in_and_scan_another, _each(at for at in free if tiles[at].phase == "free")),
            (4, self.load_badly_and_move_on, _each(asking)),
            (1, self.put, list(product(free, cells))),
            (6, self.swap, list(product(judged, [FLAT_V, FLAT_V, USUAL_V, FULLER_V]))),
            (30, self.swap, list(product(unwatched, [FLAT_V, FLAT_V, USUAL_V]))),
            (1, self.swap, list(product(full, [FLAT_V, USUAL_V]))),
            (8 if loose else 2, self.walk_away, _ONCE if asking or loose else []),
            (2, self.command, _each(["CANCEL", *(f"CANCEL:{at}" for at in tiles)])),
            (3, self.command, [(f"AGAIN:{at}",) for at in in_doubt]),
            (6, self.command, [(f"CLEAR:{at}",) for at in in_doubt if at not in loose]),
            (40 if view.stopped else 1, self.command, [("RESUME" if view.stopped else "STOP",)]),
            (1, self.open_batch, _each([*BATCHES, BATCHES[0].lower()])),
        ]

    def scan_a_new_cell(self, ocv_v):
        self.shift.scan(self.new_cell(ocv_v).serial)

    def scan_a_known_cell(self, cell, how):
        self.shift.events["scans of failed cells"] += cell.failed_at_s is not None
        for _ in range(2 if how == "twice" else 1):
            self.shift.scan(cell.serial.lower() if how == "in lower case" else cell.serial)

    def take_the_next_cell(self):
        reply = self.shift.scan("CMD:NEXT")
        if reply.level != "refused":
            serial = reply.message.split()[0]
            if earlier := self.truth.cells.get(serial.upper()):
                require(not earlier.verdicts, "wrong cell", f"{serial} was given to a second cell")
            self.truth.new_cell(serial)

    def load(self, channel):
        self.put(channel, self.truth.cell(self.shift.shown[channel].cell_id))

    def scan_and_load(self, ocv_v):
        cell = self.new_cell(ocv_v)
        self.shift.scan(cell.serial)
        for channel, tile in self.shift.tiles().items():
            if (tile.look, tile.cell_id) == ("LOAD", cell.serial):
                self.put(channel, cell)
        self.shift.clock.wind(1.0)

    def clear(self, channel):
        self._follow(self.shift.shown[channel])

    def load_badly(self, channel):
        self.put(channel, self.truth.cell(self.shift.shown[channel].cell_id), well=False)

    def load_badly_and_move_on(self, channel):
        self.load_badly(channel)
        self.scan_a_new_cell(USUAL_V)
        self.walk_away()

    def push_home(self, channel):
        """Whatever the tile says by now."""
        self.truth.put_in(channel, self.truth.holders[channel].cell)

    def reseat(self, channel, out_s, well):
        cell = self.truth.holders[channel].cell
        self.truth.take_out(channel)
        self.shift.clock.wind(out_s)
        self.put(channel, cell, well=well)

    def take_out(self, channel):
        self.truth.take_out(channel)

    def drop_in(self, channel, ocv_v):
        self.put(channel, self.new_cell(ocv_v))

    def drop_in_and_scan_another(self, channel):
        self.drop_in(channel, USUAL_V)
        self.scan_a_new_cell(USUAL_V)

    def swap(self, channel, ocv_v):
        self.put(channel, self.new_cell(ocv_v))
        self.shift.events["swaps while the lane tests"] += self.shift.is_testing_beside(channel)

    def swap_during_the_next_test(self, channel):
        self.scan_and_load(USUAL_V)
        self.swap(channel, FLAT_V)

    def walk_away(self):
        self.shift.clock.wind(LOAD_TIMEOUT_S + 0.5)

    def command(self, name):
        self.shift.scan(f"CMD:{name}")

    def open_batch(self, label):
        self.shift.scan("CMD:BATCH")
        self.shift.scan(label)

    def test_a_cell_with_care(self):
        """Knows nothing but what the screen says."""
        self.command("RESUME")
        for request in self.shift.line.dispatcher.view().waiting[1:]:
            self.shift.line.cancel(request.request_id, "the operator")
        cell = self.new_cell()
        reply = self.shift.scan(cell.serial)
        for _ in range(60):
            if cell.verdicts:
                break
            for channel in self.truth.holders:
                self.shift.check()
                self._follow(self.shift.shown[channel])
            self.shift.clock.wind(1.0)
        how = f"{reply.message} came to {cell.verdicts}, at {list(self.shift.tiles().values())}"
        require(list(cell.verdicts.values()) == [Verdict.PASS], "stuck", how)

    def _follow(self, tile):
        holder = self.truth.holders[tile.channel]
        if tile.look == "LOAD":
            if holder.touching is not self.truth.cell(tile.cell_id):
                self.load(tile.channel)
        elif tile.look not in ("QUEUED", "TESTING"):
            if holder.cell:
                self.take_out(tile.channel)
            if tile.buttons:
                self.shift.scan(tile.buttons[-1].code)


class Qa(Hands):
    def moves(self):
        tested = [cell for cell in self.recent_cells() if cell.verdicts]
        failed = [cell for cell in tested if cell.failed_at_s is not None]
        batches = sorted({cell.batch for cell in tested})
        return [
            (2, self.fail, _each(cell for cell in tested if cell not in failed)),
            (1, self.lift, _each(failed)),
            (1, self.pass_by_override, _each(tested)),
            (2, self.decide, list(product(batches, ["hold", "reject", "release", "release"]))),
            (1, self.void, [(cell, test_id) for cell in tested for test_id in cell.verdicts]),
            (1, self.move, list(product(tested, BATCHES))),
        ]

    def fail(self, cell):
        override_verdict(self.shift.store, _QA, cell.serial, Verdict.FAIL, "leaking")
        cell.failed_at_s, cell.verdicts[cell.deciding_test] = self.shift.clock.now_s(), Verdict.FAIL
        self.shift.check_request_of(cell)

    def lift(self, cell):
        lift_failure(self.shift.store, _QA, cell.serial, "it was only glue")
        cell.failed_at_s = None
        self.shift.check_request_of(cell)

    def pass_by_override(self, cell):
        with suppress(InputError):
            override_verdict(self.shift.store, _QA, cell.serial, Verdict.PASS, "checked by hand")
            cell.failed_at_s, cell.verdicts[cell.deciding_test] = None, Verdict.PASS
        self.shift.check_request_of(cell)

    def decide(self, batch, action):
        with suppress(InputError):
            decide_batch(self.shift.store, _QA, batch, action, "the supplier rang")
        aside = self.truth.batches_set_aside
        (aside.discard if action == "release" else aside.add)(batch.upper())
        for cell in [cell for cell in self.shift.finished_requests if cell.batch == batch][-1:]:
            self.shift.check_request_of(cell)

    def void(self, cell, test_id):
        with suppress(InputError):
            void_test(self.shift.store, _QA, test_id, "wrong holder")
        cell.verdicts[test_id] = Verdict.RETEST
        self.shift.check_request_of(cell)

    def move(self, cell, batch):
        with suppress(InputError, NotFoundError):
            move_cells(self.shift.store, _QA, [cell.serial], batch, "wrong label")
            cell.batch = batch
        self.shift.check_request_of(cell)


class Mes(Hands):
    def __init__(self, shift):
        super().__init__(shift)
        self._orders = shift.orders

    def moves(self):
        sent, holders = list(self._orders)[-_RECENT:], self.truth.holders
        held = [(holders[at].cell, at) for at in self.channels(full=True)]
        empty, cells = self.channels(full=False), self.recent_cells()
        return [
            (1, self.start, list(product([None, *cells], [None]))),
            (1, self.start, [(cell, at) for cell, at in held if cell in cells]),
            (2, self.place_and_start, list(product([None, None, *cells], empty))),
            (1, self.repeat, _each(sent)),
            (1, self.cancel, _each(sent)),
            (2, self.poll, _each(sent)),
        ]

    def start(self, cell, channel):
        request_id = f"mes-{next(self.shift.numbers)}"
        serial = (cell or self.new_cell()).serial
        order = {"cell_id": serial, "batch": BATCHES[0].lower(), "channel": channel, "request_id": request_id}
        if self.shift.api.post("/tests", json=order).is_success:
            self._orders[request_id] = order

    def place_and_start(self, cell, channel):
        cell = cell or self.new_cell()
        self.put(channel, cell)
        if self.truth.channel_of(cell) == channel:
            self.start(cell, channel)

    def repeat(self, request_id):
        answer = self.shift.api.post("/tests", json=self._orders[request_id])
        require(answer.status_code == 200, "started twice", f"{request_id} was answered {answer.text}")
        self.shift.check_status(answer)

    def cancel(self, request_id):
        self.shift.check_status(self.shift.api.delete(f"/requests/{request_id}"))

    def poll(self, request_id):
        self.shift.check_status(self.shift.api.get(f"/requests/{request_id}"))
