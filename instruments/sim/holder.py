"""A cell in its holder: the current that it has carried, its voltage, and any fault planted on this visit."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from instruments.roles import Readings
from instruments.sim.faults import Fault
from instruments.sim.population import Cell, seeded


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


class Holder:
    def __init__(self, cell: Cell, visit: Visit, key: object) -> None:
        self.cell, self.fault, self.key = cell, visit.fault, key
        self.polarity = -1.0 if visit.fault is Fault.REVERSED_CELL else 1.0
        self.fault_at_s = -math.inf if visit.fault is Fault.OPEN_CONTACT else math.inf
        self._steps: list[tuple[float, float]] = []
        random = seeded(key, "fault")
        share = random.uniform(0.1, 0.85)
        in_rest = visit.fault is Fault.CONTACT_LOST_IN_REST or (
            visit.fault not in (Fault.CONTACT_LOST_IN_PULSE, Fault.PULSE_CUT_SHORT) and random.random() < 0.5
        )
        self._fault_after_s = visit.pulse_s + share * visit.rest_s if in_rest else share * visit.pulse_s
        self._open_for_s = (
            math.inf if visit.fault is Fault.OPEN_CONTACT else random.choice([0.02, 0.3, math.inf])
        )
        self._gain = 1 + random.choice([-1, 1]) * random.uniform(0.08, 0.3)
        self.strikes_cycler = random.random() < 0.5
        """Where a link fault strikes: otherwise the voltmeter."""

    def carry(self, time_s: float, asked_a: float) -> None:
        if asked_a and self.fault and self.fault_at_s == math.inf and not self._steps:
            self.fault_at_s = time_s + self._fault_after_s
        if self.fault in (Fault.NO_CURRENT, Fault.OPEN_CONTACT):
            asked_a = 0.0
        current_a = asked_a * (self._gain if self.fault is Fault.WRONG_CURRENT else 1.0)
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
        voltage_v = np.full(time_s.shape, cell.ocv_v)
        for change_s, step_a in self._changes():
            since_s = time_s - change_s
            filled = -np.expm1(-np.maximum(since_s + aperture_s / 2, 0)[:, None] / cell.tau_s)
            loaded = np.clip(since_s / aperture_s + 1, 0, 1)
            voltage_v += step_a * (cell.ohmic_ohm * loaded + filled @ cell.branch_ohm)
        opens_s, closes_s = self.open_span_s
        return np.where((time_s >= opens_s) & (time_s < closes_s), np.nan, self.polarity * voltage_v)

    def voltage_now_v(self, time_s: float) -> float:
        """The same for one instant, which a cycler asks for hundreds of times in a pulse."""
        cell, (opens_s, closes_s) = self.cell, self.open_span_s
        if opens_s <= time_s < closes_s:
            return math.nan
        drops_v = (
            step_a * (cell.ohmic_ohm - np.expm1((change_s - time_s) / cell.tau_s) @ cell.branch_ohm)
            for change_s, step_a in self._changes()
            if change_s <= time_s
        )
        return float(self.polarity * (cell.ocv_v + sum(drops_v)))

    def _changes(self) -> Iterator[tuple[float, float]]:
        """When the current changed, and by how much."""
        before_a = 0.0
        for change_s in sorted({*self.open_span_s, *(start_s for start_s, _ in self._steps)}):
            if math.isfinite(change_s) and (step_a := self.current_a(change_s) - before_a):
                before_a += step_a
                yield change_s, step_a
