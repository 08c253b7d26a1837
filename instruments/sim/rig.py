"""One lane's wiring, and the judge of whether it was ever unsafe."""

import math
import threading
from collections import defaultdict, deque
from collections.abc import Callable

import numpy as np

from instruments.clock import Clock
from instruments.roles import Readings
from instruments.sim.holder import Holder
from instruments.sim.quirks import Quirks

# The bench judges by these and by the cell's ratings, never by a recipe's safety window.
_MIN_C, _MAX_C = 0.0, 45.0
_GRACE_S = 0.2
_LONGEST_PULSE_S = 135.0
_REMEMBERED, _USUAL_REST_S = 64, 40.0


class Rig:
    def __init__(self, clock: Clock, quirks: Quirks, *, switched: bool, overlapped: bool = False) -> None:
        self.clock, self.quirks, self.switched = clock, quirks, switched
        self.overlapped = overlapped
        """Each position has a voltmeter, and the cycler's sense leads go through the power relays."""
        self.lock = threading.RLock()
        self.holders: dict[int, Holder] = {}
        self.sense_closed: set[int] = set() if switched else {1}
        self.power_closed: set[int] = set() if switched else {1}
        self.hazards: list[str] = []
        self.movers: dict[int | None, list[Callable[[float], None]]] = defaultdict(list)
        """Each instrument's way to catch up with the clock, by the position that it is wired to for good."""
        self.overlapped_pulses = 0
        """Those that began within a usual rest of another position's."""
        self.now_s = 0.0
        self._asked_a, self._asked_since_s = 0.0, 0.0
        self._sense_settled_s = -math.inf
        self._history: deque[tuple[float, int, float]] = deque([(-math.inf, 0, 0.0)], maxlen=_REMEMBERED)
        """From when which position was connected, or 0, and the current that was asked for."""

    def catch_up(self, position: int | None = None) -> None:
        """Nothing runs in the background: before each command, the instruments replay the time gone by.

        A position's own voltmeter does so only when that position is concerned.
        """
        self.now_s = self.clock.now_s()
        for move in (*self.movers[None], *(self.movers[position] if position else ())):
            move(self.now_s)
        self._check_load(self.now_s)

    def report(self, hazard: str) -> None:
        if hazard not in self.hazards:
            self.hazards.append(hazard)

    @property
    def powered(self) -> Holder | None:
        return next((self.holders[at] for at in sorted(self.power_closed) if at in self.holders), None)

    @property
    def sensed(self) -> Holder | None:
        return next((self.holders[at] for at in sorted(self.sense_closed) if at in self.holders), None)

    def current_a(self, time_s: float) -> float:
        return self.powered.current_a(time_s) if self.powered else 0.0

    def holder_at(self, position: int | None) -> Holder | None:
        """The one that an instrument meets: at its own position, or else through the sense relays."""
        return self.holders.get(position) if position else self.sensed

    def sensed_v(self, time_s: Readings, aperture_s: float, position: int | None = None) -> Readings:
        """NaN where the sense leads meet no cell."""
        if (holder := self.holder_at(position)) is None:
            return np.full(time_s.shape, np.nan)
        voltage_v = holder.voltage_v(time_s, aperture_s)
        if position is None:
            return np.where(time_s < self._sense_settled_s, np.nan, voltage_v)
        from_s, connected, current_a = np.array(self._history).T
        added_v = np.where(
            connected == position, self.quirks.relay_step_v, self.quirks.crosstalk_ohm * current_a
        )
        return np.asarray(
            voltage_v + added_v[np.maximum(from_s.searchsorted(time_s + aperture_s / 2) - 1, 0)]
        )

    def sensed_now_v(self, time_s: float) -> float:
        return self.sensed.voltage_now_v(time_s) if self.sensed else np.nan

    def drive(self, time_s: float, current_a: float, offset_a: float = 0.0) -> None:
        """The cycler asks for this current from now on."""
        if current_a != self._asked_a:
            self._check_load(time_s)
            self._asked_a, self._asked_since_s = current_a, time_s
            self._remember(time_s)
        if holder := self.powered:
            if current_a:
                self._check_start(holder, current_a)
            holder.carry(time_s, current_a, offset_a)

    def set_relays(self, sense: set[int], power: set[int]) -> None:
        sense = power if self.overlapped else sense
        if self._asked_a and (power, sense) != (self.power_closed, self.sense_closed):
            self.report("a relay switched under current")
        if self.powered and power != self.power_closed:
            self.powered.carry(self.now_s, 0.0)
        if sense != self.sense_closed:
            self._sense_settled_s = self.now_s + self.quirks.relay_settle_s
        self.sense_closed, self.power_closed = sense, power
        self._remember(self.now_s)
        self.check_wiring()

    def _remember(self, time_s: float) -> None:
        state = (min(self.power_closed, default=0), self._asked_a)
        if state != self._history[-1][1:]:
            if self._asked_a:
                recent = (each for each in self._history if time_s - each[0] < _USUAL_REST_S)
                self.overlapped_pulses += any(at != state[0] and current_a for _, at, current_a in recent)
            self._history.append((time_s, *state))

    def check_wiring(self) -> None:
        if len((self.sense_closed | self.power_closed) & self.holders.keys()) > 1:
            self.report("two cells were connected at once")

    def _check_start(self, holder: Holder, current_a: float) -> None:
        cell, rated = holder.cell, holder.cell.cell_type
        for unsafe, hazard in (
            (holder.polarity < 0, "current through a reversed cell"),
            (
                not rated.min_voltage_v <= cell.ocv_v <= rated.max_voltage_v,
                "current through a cell outside its voltage range",
            ),
            (not _MIN_C <= cell.temperature_c <= _MAX_C, "current through a cell too hot or too cold"),
            (
                not -rated.max_discharge_a <= current_a <= rated.max_charge_a,
                "current beyond the cell's rating",
            ),
            (self.sensed is not holder, "the sense leads did not follow the force leads"),
        ):
            if unsafe:
                self.report(hazard)

    def _check_load(self, time_s: float) -> None:
        holder, loaded_s = self.powered, time_s - self._asked_since_s
        if holder is None or not self._asked_a or loaded_s < _GRACE_S:
            return
        if loaded_s > _LONGEST_PULSE_S:
            self.report("current flowed with nothing to end it")
        voltage_v, rated = holder.voltage_now_v(time_s - _GRACE_S), holder.cell.cell_type
        if voltage_v < rated.min_voltage_v or voltage_v > rated.max_voltage_v:
            self.report("the cell was held outside its voltage range")
