"""What really happened on the bench, and what QA really decided. None of it comes from the line's beliefs."""

from collections import Counter, deque
from dataclasses import dataclass, field, replace
from functools import partial

from instruments.sim.faults import Fault
from instruments.sim.holder import Visit
from station.core.verdict import Verdict

USUAL_V, FULLER_V, FLAT_V = 3.6, 3.62, 2.9
_ALIKE_V = 0.005


@dataclass(eq=False)
class Cell:
    serial: str
    ocv_v: float = USUAL_V
    batch: str | None = None
    verdicts: dict[int, Verdict] = field(default_factory=dict)
    """By test, as QA has left them."""
    failed_at_s: float | None = None

    def __repr__(self):
        return f"{self.serial} ({self.ocv_v} V)"

    def reads_like(self, other):
        return other is not None and abs(self.ocv_v - other.ocv_v) <= _ALIKE_V

    @property
    def deciding_test(self):
        sound = [test_id for test_id, verdict in self.verdicts.items() if verdict is not Verdict.RETEST]
        return max(sound or self.verdicts, default=None)


@dataclass
class Holder:
    cell: Cell | None = None
    has_contact: bool = False
    changes: int = 0
    emptied_at_s: float = float("-inf")
    last_held: Cell | None = None
    is_looked_at: bool = False
    """The voltmeter has had a whole look since it last changed."""
    unseen_s: float = 0.0
    """How long it has gone without one since then, while its lane had no test to run."""
    read: set = field(default_factory=set)
    """The cells that the latest look met."""
    checked: deque = field(default_factory=lambda: deque(maxlen=4))
    """The same for the latest few, which reach back from a last look to the pre-check."""
    found: set = field(default_factory=set)
    """What whole looks have met since its last result. None is no contact."""
    pulsed: set = field(default_factory=set)
    """The cells that have carried current since its last result."""

    @property
    def touching(self):
        return self.cell if self.has_contact else None


class Truth:
    def __init__(self, bench, lanes, clock):
        self._bench, self._clock = bench, clock
        self.holders = {channel: Holder() for lane in lanes for channel in lane.channels}
        self.cells = {}
        self.batches_set_aside = set()
        self.pulses = []
        """(cell, when its current began, when QA had failed it), for those that are yet to be checked."""
        self.events = Counter()
        for lane in lanes:
            lane.glance = partial(self._glance, lane.glance)
        for virtual in bench.lanes:
            virtual.rig.drive = partial(self._drive, virtual, virtual.rig.drive)

    def new_cell(self, serial, ocv_v=USUAL_V):
        self.cells[serial.upper()] = cell = Cell(serial, ocv_v)
        return cell

    def cell(self, serial):
        return self.cells[serial.upper()]

    def channel_of(self, cell):
        return next((channel for channel, holder in self.holders.items() if holder.cell is cell), None)

    def put_in(self, channel, cell, *, has_contact=True):
        model = replace(self._bench.population.cell(cell.serial, "1", channel), ocv_v=cell.ocv_v)
        visit = Visit(cell.serial, "1", None if has_contact else Fault.OPEN_CONTACT)
        self._bench.put_in(channel, visit, model)
        self._change(channel, cell, has_contact)

    def take_out(self, channel):
        holder = self.holders[channel]
        self._bench.take_out(channel)
        holder.last_held, holder.emptied_at_s = holder.cell, self._clock.now_s()
        self._change(channel, None, False)

    def may_be_accepted(self, cell):
        return (
            cell.failed_at_s is None
            and cell.verdicts.get(cell.deciding_test) is Verdict.PASS
            and cell.batch.upper() not in self.batches_set_aside
        )

    def _change(self, channel, cell, has_contact):
        holder = self.holders[channel]
        holder.cell, holder.has_contact, holder.is_looked_at, holder.unseen_s = cell, has_contact, False, 0.0
        holder.changes += 1

    def _glance(self, glance, channel):
        holder = self.holders[channel]
        changes, at_first = holder.changes, holder.touching
        readings_v = glance(channel)
        holder.read = {at_first, holder.touching} - {None}
        holder.checked.append(holder.read)
        if holder.changes == changes:
            holder.is_looked_at = True
            holder.found.add(holder.touching)
        return readings_v

    def _drive(self, lane, drive, time_s, current_a, *offset_a):
        drive(time_s, current_a, *offset_a)
        for position in lane.rig.power_closed if current_a else ():
            holder = self.holders[lane.channels[position - 1]]
            if (cell := holder.touching) and cell not in holder.pulsed:
                holder.pulsed.add(cell)
                self.pulses.append((cell, time_s, cell.failed_at_s))
