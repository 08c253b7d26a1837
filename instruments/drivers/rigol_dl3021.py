"""Rigol DL3021 electronic load, as a cycler that only discharges.

It runs in battery mode, the one mode that has both a timer and a voltage cut-off.
"""

import math

import numpy as np

from instruments.errors import InstrumentError
from instruments.link import Link
from instruments.roles import Cycler, PulsePlan, Readings

_RANGES_A = (4.0, 40.0)
_MAX_POWER_W = 200.0
_SETTLED_AFTER_S = 1.0  # The current is late, and a reading averages over the last 0.2 s.
_MIN_DURATION_S = 2
_TRIPS = {1: "over-current", 3: "over-power", 12: "over-voltage", 13: "shutdown"}


class RigolDL3021(Cycler):
    models = ("DL3021", "DL3021A")
    start_delay_s = 0.7
    blocks_reversed_cell = False

    def __init__(self, link: Link) -> None:
        super().__init__(link)
        self._currents_a: list[float] = []
        self._sinking = False
        self._rest_s = 0.0
        self._rest_ends_s = math.inf

    @classmethod
    def objection_to(cls, plan: PulsePlan) -> str | None:
        if plan.charge_current_a:
            return "a load can't charge"
        if -plan.current_a > _RANGES_A[-1] or -plan.current_a * plan.ceiling_v > _MAX_POWER_W:
            return f"it sinks at most {_RANGES_A[-1]:g} A and {_MAX_POWER_W:g} W"
        if plan.duration_s < _MIN_DURATION_S or plan.duration_s % 1:
            return f"it times pulses in whole seconds, from {_MIN_DURATION_S} s"
        return None

    def switch_off(self) -> None:
        self.link.query(":SOUR:INP:STAT OFF", "*CLS", ":SOUR:INP:STAT?")

    def is_off(self) -> bool:
        return self.link.number(":SOUR:INP:STAT?") == 0

    def arm(self, plan: PulsePlan) -> None:
        size_a = -plan.current_a
        # The load has been seen to ignore a change of mode silently, and then nothing would end the pulse.
        self.link.set_and_confirm(":SOUR:FUNC:MODE", "BATT")
        for header, value in (
            (":SOUR:SENS", 1),
            (":SOUR:BATT:RANG", next(range_a for range_a in _RANGES_A if range_a >= size_a)),
            (":SOUR:BATT:LEV:IMM", size_a),
            (":SOUR:BATT:TIM", plan.duration_s),
            (":SOUR:BATT:TEN", 1),
            (":SOUR:BATT:VST", plan.floor_v),
            (":SOUR:BATT:VEN", 1),
        ):
            self.link.set_and_confirm(header, value)
        self._currents_a, self._rest_s, self._rest_ends_s = [], plan.rest_s, math.inf

    def fire(self) -> None:
        self.link.send(":SOUR:INP:STAT ON")
        self._sinking = True

    def is_running(self, elapsed_s: float) -> bool:
        if self._sinking:
            reading_a = self.link.number(":MEAS:CURR?")
            self._sinking = not self.is_off()
            if self._sinking and elapsed_s >= _SETTLED_AFTER_S:
                self._currents_a.append(-reading_a)  # A load calls discharge positive.
        else:
            # Counted from the poll after the input read as off, so the rest is never short.
            self._rest_ends_s = min(self._rest_ends_s, elapsed_s + self._rest_s)
        return elapsed_s < self._rest_ends_s

    def measured_currents_a(self) -> Readings:
        self.link.check_errors()
        condition = int(self.link.number(":STAT:QUES:COND?"))
        if trips := [name for bit, name in _TRIPS.items() if condition >> bit & 1]:
            raise InstrumentError(
                "pulse_cut_short", f"{self.link.name} tripped ({', '.join(trips)}). Check its panel."
            )
        return np.array(self._currents_a)
