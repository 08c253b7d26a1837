"""A cell in its holder: the current that it has carried, its voltage, and any fault planted on this visit."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count

import numpy as np

from instruments.roles import Readings
from instruments.sim.cell_type import CellType
from instruments.sim.faults import Fault
from instruments.sim.population import USUAL_TYPE, Cell, seeded

USUAL_SIZES = {Fault.STILL_RELAXING: -0.02, Fault.SENSE_BOUNCE: 0.002, Fault.VOLTMETER_GAIN: -0.1}
"""The volts still to relax, the bounce's seconds, and the error as a share of the reading."""
_OF_A_LINK = (Fault.LATE_REPLY, Fault.GARBLED_REPLY, Fault.DROPPED_LINK, Fault.INSTRUMENT_ERROR)
_LEFTOVER_TAU_S = (30.0, 150.0)


@dataclass(frozen=True)
class Visit:
    """A cell to put into a channel. The pulse and rest times say where a planted fault may strike."""

    serial: str
    batch: str
    fault: Fault | None = None
    bad: bool | None = None
    """None leaves it to the population."""
    pulse_s: float = 10.0
    rest_s: float = 40.0
    cell_type: CellType = USUAL_TYPE
    fault_size: float | None = None
    """In place of the usual one."""


class Holder:
    def __init__(
        self, cell: Cell, visit: Visit, key: object, edge_s: float = 0.0, *, rests_alone: bool = False
    ) -> None:
        """A cell that `rests_alone` has left the cycler and the switch by then."""
        self.cell, self.fault, self.key = cell, visit.fault, key
        self.polarity = -1.0 if visit.fault is Fault.REVERSED_CELL else 1.0
        self.fault_at_s = -math.inf if visit.fault is Fault.OPEN_CONTACT else math.inf
        self._steps: list[tuple[float, float]] = []
        random = seeded(key, "fault")
        share = random.uniform(0.1, 0.85)
        in_rest = visit.fault is Fault.CONTACT_LOST_IN_REST or (
            visit.fault not in (Fault.CONTACT_LOST_IN_PULSE, Fault.PULSE_CUT_SHORT) and random.random() < 0.5
        )
        self._open_for_s = (
            math.inf if visit.fault is Fault.OPEN_CONTACT else random.choice([0.02, 0.3, math.inf])
        )
        self._gain = 1 + random.choice([-1, 1]) * random.uniform(0.08, 0.3)
        self.strikes_cycler = random.random() < 0.5
        """Where a link fault strikes: otherwise the voltmeter."""
        if rests_alone and (
            visit.fault is Fault.STUCK_RELAY or (visit.fault in _OF_A_LINK and self.strikes_cycler)
        ):
            in_rest = False
        self._fault_after_s = visit.pulse_s + share * visit.rest_s if in_rest else share * visit.pulse_s
        self._edge_s = edge_s
        self._sizes = {
            kind: size if visit.fault_size is None else visit.fault_size
            for kind, size in USUAL_SIZES.items()
            if kind is visit.fault
        }
        self._leftover_tau_s = random.uniform(*_LEFTOVER_TAU_S)
        self._first_read_s = math.inf
        self.looks = count()

    def size_of(self, fault: Fault) -> float:
        """0 unless it is planted."""
        return self._sizes.get(fault, 0.0)

    def carry(self, time_s: float, asked_a: float, offset_a: float = 0.0) -> None:
        """`offset_a` is what the cycler draws beside the current that was set."""
        if asked_a and self.fault and self.fault_at_s == math.inf:
            self.fault_at_s = time_s + self._fault_after_s
        if self.fault in (Fault.NO_CURRENT, Fault.OPEN_CONTACT):
            asked_a = offset_a = 0.0
        current_a = offset_a + asked_a * (self._gain if self.fault is Fault.WRONG_CURRENT else 1.0)
        if current_a != (self._steps[-1][1] if self._steps else 0.0):
            self._steps.append((time_s, current_a))

    def take_fault(self, time_s: float, *kinds: Fault) -> Fault | None:
        """A fault that strikes once, if it is of these kinds and is due."""
        fault = self.fault
        if fault in kinds and time_s >= self.fault_at_s:
            self.fault = None
            return fault
        return None

    @property
    def open_span_s(self) -> tuple[float, float]:
        if self.fault is Fault.OPEN_CONTACT:
            return -math.inf, math.inf
        if self.fault in (Fault.CONTACT_LOST_IN_PULSE, Fault.CONTACT_LOST_IN_REST):
            return self.fault_at_s, self.fault_at_s + self._open_for_s
        return math.inf, math.inf

    def current_a(self, time_s: float) -> float:
        opens_s, closes_s = self.open_span_s
        if opens_s <= time_s < closes_s:
            return 0.0
        return next((current_a for start_s, current_a in reversed(self._steps) if start_s <= time_s), 0.0)

    def voltage_v(self, time_s: Readings, aperture_s: float) -> Readings:
        """Averaged over the aperture that starts at each time. NaN where there is no contact."""
        cell = self.cell
        # However long a cell waits for its turn, it is to be met with the whole of what it has to relax.
        self._first_read_s = min(self._first_read_s, float(time_s.min(initial=math.inf)))
        voltage_v: Readings = cell.ocv_v + self._leftover_v(time_s)
        for change_s, step_a in self.changes():
            since_s = time_s - change_s
            filled = -np.expm1(-np.maximum(since_s + aperture_s / 2, 0)[:, None] / cell.tau_s)
            loaded = np.clip((since_s + aperture_s) / (aperture_s + self._edge_s), 0, 1)
            voltage_v += step_a * (cell.ohmic_ohm * loaded + filled @ cell.branch_ohm)
        if bounce_s := self.size_of(Fault.SENSE_BOUNCE):
            since_s = time_s - self.fault_at_s
            open_s = np.minimum(since_s + aperture_s, bounce_s) - np.maximum(since_s, 0)
            voltage_v *= 1 - np.clip(open_s / aperture_s, 0, 1)
        opens_s, closes_s = self.open_span_s
        return np.where((time_s >= opens_s) & (time_s < closes_s), np.nan, self.polarity * voltage_v)

    def voltage_now_v(self, time_s: float) -> float:
        """The same for one instant, which a cycler asks for hundreds of times in a pulse."""
        cell, (opens_s, closes_s) = self.cell, self.open_span_s
        if opens_s <= time_s < closes_s or 0 <= time_s - self.fault_at_s < self.size_of(Fault.SENSE_BOUNCE):
            return math.nan
        drops_v = (
            step_a * (cell.ohmic_ohm - np.expm1((change_s - time_s) / cell.tau_s) @ cell.branch_ohm)
            for change_s, step_a in self.changes()
            if change_s <= time_s
        )
        return float(self.polarity * (cell.ocv_v + self._leftover_v(np.float64(time_s)) + sum(drops_v)))

    def _leftover_v(self, time_s: Readings | np.float64) -> Readings:
        since_s = np.maximum(time_s - self._first_read_s, 0)
        return np.asarray(-self.size_of(Fault.STILL_RELAXING) * np.exp(-since_s / self._leftover_tau_s))

    def changes(self) -> Iterator[tuple[float, float]]:
        """When the current changed, and by how much."""
        before_a = 0.0
        for change_s in sorted({*self.open_span_s, *(start_s for start_s, _ in self._steps)}):
            if math.isfinite(change_s) and (step_a := self.current_a(change_s) - before_a):
                before_a += step_a
                yield change_s, step_a
