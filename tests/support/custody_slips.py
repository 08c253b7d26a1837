"""The slips of a hurried operator, as moves of the custody machine. Each checks what must come of it."""

from itertools import product

from station.line.custody import Custody
from tests.support.custody_people import BATCHES, Operator
from tests.support.custody_shift import OPERATOR, require

_ITEM = "04006381333931"
_CARTON_CODES = (f"01{_ITEM}", f"02{_ITEM}37120", _ITEM[1:])
_LOT_LABEL = "L2026/1187"
_ONCE = [()]


class HurriedOperator(Operator):
    def moves(self):
        shift = self.shift
        tiles, view = shift.shown, shift.line.dispatcher.view()
        testing = [(at,) for at, tile in tiles.items() if tile.look == "TESTING"]
        placed = [(at,) for at in self.channels(full=True) if tiles[at].result and tiles[at].place]
        is_running = not view.stopped
        has_serials = any(
            each.batch == self._open_batch and each.cell_id.startswith("SN") for each in view.under_way
        )
        labels = [*_CARTON_CODES, *[_LOT_LABEL] * 3 * has_serials]
        tested = [cell.serial for cell in self.recent_cells() if cell.verdicts]
        has_retests = view.dropped or shift.events["RETEST"]
        return [
            (3, self.abort_and_open_the_right_batch, testing),
            (2, self.scan_a_label_as_a_cell, list(product(labels))),
            (2, self.scan_a_cell_as_a_label, list(product([*tested, _CARTON_CODES[-1]]))),
            (2, self.scan_a_cell_of_another_lot, _ONCE * is_running),
            (2, self.change_shifts, _ONCE * is_running),
            (2, self.load_a_cell_with_no_barcode, _ONCE * (is_running and not view.waiting)),
            (4 if placed else 1, self.restart, _ONCE),
            (8, self.lift_out, placed),
            (1, self.stop_and_read_the_list, _ONCE * bool(is_running and view.under_way)),
            (3, self.retest_from_the_list, _ONCE * bool(is_running and has_retests)),
        ]

    @property
    def _open_batch(self):
        return self.shift.console.open_batch.choice.batch

    @property
    def _other_batch(self):
        return next(batch for batch in BATCHES if batch != self._open_batch.upper())

    def _under_way(self):
        return {each.cell_id: each for each in self.shift.line.dispatcher.view().under_way}

    def abort_and_open_the_right_batch(self, channel):
        request = self.shift.line.dispatcher.channel(channel).request
        if self.shift.scan(f"CMD:CANCEL:{channel}").level != "refused":
            self.shift.aborted.add(request.request_id)
        self.open_batch(self._other_batch)

    def scan_a_label_as_a_cell(self, code):
        reply = self.shift.scan(code)
        require(reply.level == "refused", "label taken for a cell", reply.message)
        self.shift.scan("KEYS:YZ-AQ/WM_0.19")  # Or the next such move would be its second scan.

    def scan_a_cell_as_a_label(self, code):
        before = self._open_batch
        for text in ("CMD:BATCH", code, "CMD:BATCH"):
            self.shift.scan(text)
        is_as_before = (self._open_batch, self.shift.console.expects_batch) == (before, False)
        require(is_as_before, "batch changed", f"{code} opened {self._open_batch}")

    def scan_a_cell_of_another_lot(self):
        before, lot = self._open_batch, self._other_batch
        reply = self.shift.scan(f"(01){_ITEM}(10){lot}(21){self.new_cell().serial}")
        require(self._open_batch == before and lot in reply.message.upper(), "batch changed", reply.message)

    def change_shifts(self):
        self.shift.scan("OP:EARLY")
        self.shift.console.badges.forget(OPERATOR)
        self.shift.scan(serial := self.new_cell().serial)
        require(self._under_way()[serial].operator == OPERATOR.name, "wrong operator", serial)

    def load_a_cell_with_no_barcode(self):
        self.take_the_next_cell()
        for channel, tile in self.shift.tiles().items():
            if tile.look == "LOAD" and tile.place:
                self.put(channel, self.truth.cell(tile.cell_id))
        self.shift.clock.wind(1.0)

    def restart(self):
        before = {
            at: (tile.cell_id, tile.place, tile.action)
            for at, tile in self.shift.tiles().items()
            if tile.place and tile.look == "PASS" and self._lies_tested(at, tile.cell_id)
        }
        self.shift.restart()
        self.shift.clock.wind(1.0)
        after = {at: (tile.cell_id, tile.place, tile.action) for at, tile in self.shift.tiles().items()}
        require(before.items() <= after.items(), "position lost", f"{before} became {after}")
        self.shift.events["tiles kept over a restart"] += len(before)

    def _lies_tested(self, channel, serial):
        station_says, holder = self.shift.line.dispatcher.channel(channel), self.truth.holders[channel]
        is_settled = station_says.custody is Custody.TESTED and not station_says.reads_empty
        return is_settled and holder.is_looked_at and holder.touching is self.truth.cell(serial)

    def lift_out(self, channel):
        place = self.shift.shown[channel].place
        self.take_out(channel)
        self.shift.clock.wind(2.0)
        tile = self.shift.tiles()[channel]
        require(place in (tile.place + tile.previous), "position lost", f"{place} is not on {tile}")

    def stop_and_read_the_list(self):
        under_way = self._under_way().values()
        self.command("STOP")
        self.shift.clock.wind(2.0)
        listed = {each.cell_id for each in self.shift.console.retests.listed()}
        for request in under_way:
            record = self.shift.line.progress(request.request_id).record
            has_verdict = record is not None and record.outcome.verdict != "RETEST"
            require(has_verdict or request.cell_id in listed, "cell forgotten", request)

    def retest_from_the_list(self):
        self.command("RETEST")
