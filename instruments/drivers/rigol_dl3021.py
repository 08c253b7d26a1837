"""Rigol DL3021 electronic load, as a cycler that only discharges.

It runs in battery mode, the one mode that has both a timer and a voltage cut-off.
"""

import math

import numpy as np

from instruments.errors import InstrumentError
from instruments.link import Link
from instruments.roles import MISSING_CURRENT_SHARE, Cycler, Identity, PulsePlan, Readings

_RANGES_A = (4.0, 40.0)
_MAX_POWER_W = 200.0
_READING_S = 0.25  # A reading averages over the last 0.2 s.
_CURRENT_DUE_S = 1.5
_MIN_DURATION_S = 2
_WATCH_EVERY_S = 0.05
_REVERSED = {9: "reverse voltage", 11: "reverse voltage"}
_TRIPS = {
    1: "over-current",
    3: "over-power",
    10: "unregulated",
    12: "over-voltage",
    13: "shutdown",
    **_REVERSED,
}
"""By their bits in the questionable status."""
_CYCLE_THE_POWER = "Cycle its power with no cell in"


class RigolDL3021(Cycler):
    models = ("DL3021", "DL3021A")
    installation_keys = ("timer_lead_s",)
    start_delay_s = 0.7
    blocks_reversed_cell = False
    voltage_tolerance_v = 0.04

    def __init__(self, link: Link) -> None:
        super().__init__(link)
        self._currents_a: list[float] = []
        self._resting_v: float | None = None
        self._sinking = False
        self._size_a = self._rest_s = 0.0
        self._settled_s = self._rest_ends_s = math.inf
        self._proven_reply: str | None = None
        """What FUNC:MODE? said while, on this connection, the load behaved as in battery mode."""

    def connect(self) -> Identity:
        self._proven_reply = None
        return super().connect()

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
        try:
            self.link.query(":SOUR:INP:STAT OFF", "*CLS", ":SOUR:INP:STAT?")
        except InstrumentError as error:
            if error.cause != "late_reply" or not self.link.address.is_socket:
                raise
            self.connect()
            raise self.problem(
                "answers one command, but not two in one write. Use its address TCPIP0::HOST::INSTR, or USB"
            ) from error

    def is_off(self) -> bool:
        return self.link.number(":SOUR:INP:STAT?") == 0

    def arm(self, plan: PulsePlan) -> None:
        self._enter_battery_mode()
        self._size_a = -plan.current_a
        timer_s = round(plan.duration_s + (self.installation.timer_lead_s or 0.0))
        self._program(self._size_a, timer_s, plan.floor_v, senses=True)
        self._currents_a, self._resting_v, self._rest_s = [], None, plan.rest_s
        self._settled_s, self._rest_ends_s = _CURRENT_DUE_S, math.inf

    def fire(self) -> None:
        self._resting_v = self.link.number(":MEAS:VOLT?")
        self._sinking = self._size_a > 0
        if not self._sinking:
            return
        # The pre-check uses the sense leads, and so can't see force leads that are crossed.
        if self._conditions(_REVERSED):
            raise self.problem(
                "finds a reverse voltage. Take the cell out, and have the load's leads checked"
            )
        self.link.send(":SOUR:INP:STAT ON")

    def is_running(self, elapsed_s: float) -> bool:
        if not self._sinking:
            # Counted from the poll after the input read as off, so the rest is never short.
            self._rest_ends_s = min(self._rest_ends_s, elapsed_s + self._rest_s)
            return elapsed_s < self._rest_ends_s
        reading_a = self.link.number(":MEAS:CURR?")
        self._sinking = not self.is_off()
        flows = reading_a >= MISSING_CURRENT_SHARE * self._size_a
        if flows:
            self._settled_s = min(self._settled_s, elapsed_s + _READING_S)
        if self._sinking and elapsed_s >= self._settled_s:
            self._currents_a.append(-reading_a)  # A load calls discharge positive.
            if not flows:
                self.switch_off()
                return False
        return True

    def resting_voltage_v(self) -> float | None:
        return self._resting_v

    def measured_currents_a(self) -> Readings:
        self.link.check_errors()
        # At 0 A the input stays off, so any trip is an earlier run's.
        if self._size_a and (trips := self._conditions(_TRIPS)):
            raise InstrumentError(
                "pulse_cut_short", f"{self.link.name} tripped ({', '.join(trips)}). Check its panel."
            )
        return np.array(self._currents_a)

    def rehearse(self, plan: PulsePlan, *, has_a_cell: bool) -> list[str]:
        self.arm(plan)
        if has_a_cell:
            return ["Its timer and its voltage stop were not tried. Run this with the holder empty too."]
        stops_at_0_v = self._seconds_on(floor_v=plan.floor_v) is not None
        timed_s = self._seconds_on(timer_s=_MIN_DURATION_S)
        if timed_s is not None and timed_s < _MIN_DURATION_S / 2:
            raise self.problem(
                "does not switch its input on a second time in battery mode. Update its firmware"
            )
        # Where the timer waits for the current, it runs out later than this with no cell, or never.
        if self.installation.timer_lead_s is None and timed_s and timed_s < _MIN_DURATION_S + _READING_S:
            raise self.problem(
                f"starts its timer at input-on, so a pulse would be about {self.start_delay_s:g} s short. "
                f"Set timer_lead_s = {self.start_delay_s:g} in its table of the station file; "
                "`pulseqc doctor --trial` then measures it"
            )
        if stops_at_0_v:
            return []
        return [
            "With no cell, its voltage stop did not end the input, so it may be stuck in another mode. "
            f"If a trial draws no current, it is. {_CYCLE_THE_POWER} then."
        ]

    def _conditions(self, names: dict[int, str]) -> list[str]:
        """Gives the names of those bits that the load reports now."""
        condition = int(self.link.number(":STAT:QUES:COND?"))
        return sorted({name for bit, name in names.items() if condition >> bit & 1})

    def _enter_battery_mode(self) -> None:
        """The load may ignore a change of mode, and its report of the mode is unreliable too."""
        link = self.link
        link.send_unchecked()
        # So that it draws nothing in fixed or list mode, where nothing would end the current.
        link.set_and_confirm(":SOUR:FUNC", "CURR", reads="CC")
        link.set_and_confirm(":SOUR:CURR:LEV:IMM", 0)
        link.send(":TRIG:SOUR BUS", ":SOUR:FUNC:MODE BATT")
        reply = link.query(":SOUR:FUNC:MODE?").upper()
        if reply.startswith("BATT") or reply == self._proven_reply:
            return
        if not self.installation.is_switched:
            raise self.problem(
                f"reports the mode {reply}, not battery mode. {_CYCLE_THE_POWER}. "
                "Add a switch if it goes on saying so: the mode can then be tried with no cell"
            )
        # Only battery mode stays on with no stop set, and goes off at 0 V with one.
        if self._seconds_on() is not None or self._seconds_on(floor_v=1.0) is None:
            raise self.problem(
                f"is not in battery mode: it reports {reply}, and ignores its stops. {_CYCLE_THE_POWER}"
            )
        self._proven_reply = reply

    def _program(self, size_a: float, timer_s: int, floor_v: float, *, senses: bool) -> None:
        """A timer or floor of 0 is none."""
        for header, value in (
            (":SOUR:SENS", int(senses)),
            (":SOUR:BATT:LEV:IMM", 0),
            (":SOUR:BATT:RANG", next(range_a for range_a in _RANGES_A if range_a >= size_a)),
            (":SOUR:BATT:LEV:IMM", size_a),
            (":SOUR:BATT:TIM", timer_s),
            (":SOUR:BATT:TEN", int(timer_s > 0)),
            (":SOUR:BATT:VST", floor_v),
            (":SOUR:BATT:VEN", int(floor_v > 0)),
            # An earlier user's capacity stop would end the pulse, and their starting voltage block it.
            (":SOUR:BATT:CEN", 0),
            (":SOUR:BATT:VON", 0),
        ):
            self.link.set_and_confirm(header, value)

    def _seconds_on(self, timer_s: int = 0, floor_v: float = 0.0) -> float | None:
        """With no cell and at 0 A: how long the input stays on, or None if nothing ends it."""
        clock = self.installation.clock
        self._program(0.0, timer_s, floor_v, senses=False)
        self.link.send(":SOUR:INP:STAT ON")
        on_s = clock.now_s()
        while not self.is_off():
            if clock.now_s() - on_s > timer_s + _CURRENT_DUE_S:
                self.link.set_and_confirm(":SOUR:INP:STAT", 0)
                return None
            clock.sleep(_WATCH_EVERY_S)
        return clock.now_s() - on_s
