"""Keithley 2460 or 2461 source-measure unit, as a cycler."""

import numpy as np

from instruments.drivers.keithley import BUFFER, DEAD_CLIENT, PLAIN_VOLTS, TERMINALS, timer, unset_terminals
from instruments.errors import InstrumentError
from instruments.roles import MISSING_CURRENT_SHARE, Cycler, PulsePlan, Readings

_MAX_CURRENT_A = 7.0
_MAX_VOLTAGE_V = 10.0  # The 7 A range ends here.
_PROTECTIONS_V = (5, 10, 20)
_PROTECTION_MARGIN_V, _CHARGE_LEADS_V = 0.5, 1.0
_LIST = '"pulseqc"'
_REST_POINT, _DISCHARGE_POINT, _CHARGE_POINT = 1, 2, 3
_CHECK_EVERY_S = 0.05
_TIMER_EVENTS = 1_000_000
"""Far more than a plan takes: a loop that outlasted its timer would wait for ever, with the current on."""
_BUFFER_READINGS = 10_000
_MEASURE_NPLC = 0.1
_REST_MARGIN_S, _BEFORE_OPENING_S = 0.05, 0.02
_BEFORE_HANDING_ON_S = 0.002
"""What flows at 0 A then ends before the fit begins. Any later, its step would bend τ₁ or τ₂."""
_LIMIT_ERROR_SHARE, _BELOW_THE_LIMIT_V = 0.003, 0.005
"""The voltage limit may act this share too low, and would then hold a charge inside the window.

The share is the 2450's, 13 mV at 4.2 V. The 2460's own figure is unconfirmed.
"""
_REHEARSAL_S = 2.0
_ACTIVE_STATES = ("RUNNING", "WAITING", "ABORTING")
_BUILDING = "BUILDING"
"""The model has blocks, but was not started. ABOR may leave it so, and it switches nothing on by itself."""
_ENDED_STATES = ("IDLE", "EMPTY", "FAILED", "ABORTED")


class Keithley2460(Cycler):
    models = ("2460", "2461")
    has_languages = True
    installation_keys = ("terminals",)
    if_silent = DEAD_CLIENT
    start_delay_s = 0.3
    voltage_tolerance_v = 0.007
    _plan: PulsePlan
    _readings: Readings
    """(current, voltage): one at rest, then those of each pulse."""

    @classmethod
    def objection_to(cls, plan: PulsePlan) -> str | None:
        if max(-plan.current_a, plan.charge_current_a) > _MAX_CURRENT_A:
            return f"it carries at most {_MAX_CURRENT_A:g} A"
        if plan.ceiling_v > _MAX_VOLTAGE_V:
            return f"it is driven up to {_MAX_VOLTAGE_V:g} V only"
        return None

    def switch_off(self) -> None:
        # "Off" is a 0 V source by default, which would drain the cell. So the mode comes first.
        self.link.query("ABOR", "OUTP:SMOD HIMP", "OUTP OFF", "*CLS", "OUTP?")

    def is_off(self) -> bool:
        modes = [self.link.query(f"OUTP:{function}:SMOD?").upper() for function in ("CURR", "VOLT")]
        output_off = self.link.number("OUTP?") == 0
        is_open = output_off and all(mode.startswith("HIMP") for mode in modes)
        return is_open and self._state() not in _ACTIVE_STATES

    def arm(self, plan: PulsePlan) -> None:
        link = self.link
        link.send_unchecked(f"SOUR:CONF:LIST:DEL {_LIST}")  # An error, where there is no list yet.
        link.send('TRIG:LOAD "EMPTY"', 'SENS:FUNC "VOLT"', "SOUR:FUNC CURR", "SOUR:CURR 0", "SOUR:CURR:DEL 0")
        if terminals := self.installation.terminals:
            link.set_and_confirm("ROUT:TERM", TERMINALS[terminals])
        link.send("SENS:VOLT:RANG 7" if plan.ceiling_v < 7 else "SENS:VOLT:RANG 10", "SENS:VOLT:AZER OFF")
        link.send(f"SENS:VOLT:NPLC {_MEASURE_NPLC}", *PLAIN_VOLTS, f"TRAC:POIN {_BUFFER_READINGS},{BUFFER}")
        link.send("SENS:AZER:ONCE")  # With autozero off, the readings would otherwise drift.
        link.set_and_confirm("SENS:VOLT:RSEN", 1)
        link.set_and_confirm("SOUR:CURR:READ:BACK", 1)
        # It takes the lowest range that it has for this, and refuses a level that does not fit.
        link.send(f"SOUR:CURR:RANG {max(-plan.current_a, plan.charge_current_a, 1.0):g}")
        # Neither is a floor: both must be above the cell. VLIM comes last, since the others may alter it.
        link.set_and_confirm("SOUR:VOLT:PROT", _protection(plan))
        link.set_and_confirm("SOUR:CURR:VLIM", plan.ceiling_v)
        # Each point stores the off state too.
        link.set_and_confirm("OUTP:CURR:SMOD", "HIMP")
        self._store_points(plan)
        for number, (_, duration_s) in enumerate(_pulses(plan), start=1):
            link.send(*timer(number, duration_s / _passes(duration_s), _TIMER_EVENTS, at_once=False))
        link.send(*(f"TRIG:BLOC:{block}" for block in _trigger_model(plan, self.start_delay_s)))
        self._plan, self._readings = plan, np.empty((0, 2))

    def fire(self) -> None:
        # No *WAI or *OPC?: either would hold back a stop. An earlier run's readings must not be fetched.
        self.link.send(f"TRAC:CLE {BUFFER}", "INIT")

    def is_running(self, elapsed_s: float) -> bool:
        state = self._state()
        if state in ("FAILED", "ABORTED"):
            raise InstrumentError(
                "pulse_cut_short", f"{self.link.name} broke off the pulse ({state.lower()}). Check its panel."
            )
        self._fetch()
        smallest_a = min(filter(None, (-self._plan.current_a, self._plan.charge_current_a)), default=0.0)
        if (np.abs(self._readings[1:, 0]) < MISSING_CURRENT_SHARE * smallest_a).any():
            # With force open and sense on the cell, force runs far enough from sense to damage the unit.
            self.switch_off()
            return False
        # Just after INIT it may still say BUILDING, with the pulse yet to come.
        return state not in _ENDED_STATES

    def measured_currents_a(self) -> Readings:
        self.link.check_errors()
        return self._readings[1 : _passes(self._plan.duration_s), 0]

    def resting_voltage_v(self) -> float | None:
        return float(self._readings[0, 1]) if len(self._readings) else None

    def rehearse(self, plan: PulsePlan, *, has_a_cell: bool) -> list[str]:
        link = self.link
        for _ in range(2):  # The second must replace what the first has stored.
            self.arm(plan)
        waits = ("NOT 1,1", "WAIT 2,TIM1", f"BRAN:COUN 3,{_passes(_REHEARSAL_S)},2")
        link.send('TRIG:LOAD "EMPTY"', *(f"TRIG:BLOC:{block}" for block in waits), "INIT")
        link.close()
        self.connect()
        self.installation.clock.sleep(1.5 * _REHEARSAL_S)
        if (state := self._state()) not in _ENDED_STATES:
            raise self.problem("is left waiting: its trigger timer does not start. Update its firmware")
        if state != "IDLE":
            raise self.problem(
                "gives up its trigger model when the link closes, so nothing would end a pulse if the PC "
                "failed. Don't use it until its maker has explained that"
            )
        return [] if self.installation.terminals else [unset_terminals(link)]

    def _store_points(self, plan: PulsePlan) -> None:
        link = self.link
        if not link.send_unchecked(f"SOUR:CONF:LIST:CRE {_LIST}"):
            raise self.problem(
                "does not take SOUR:CONF:LIST:DEL or :CRE, so its levels can't be stored. Update its firmware"
            )
        for level_a in (0.0, plan.current_a, plan.charge_current_a):
            link.set_and_confirm("SOUR:CURR", level_a)
            link.send(f"SOUR:CONF:LIST:STOR {_LIST}")
        link.set_and_confirm("SOUR:CURR", 0)

    def _fetch(self) -> None:
        known, stored = len(self._readings), int(self.link.number(f"TRAC:ACT? {BUFFER}"))
        if stored > known:
            reply = self.link.query(f"TRAC:DATA? {known + 1},{stored},{BUFFER},SOUR,READ")
            new = self.link.parse(reply, 2 * (stored - known)).reshape(-1, 2)
            self._readings = np.concatenate([self._readings, new])

    def _state(self) -> str:
        reply = self.link.query("TRIG:STAT?")
        state = reply.partition(";")[0].upper()
        if state not in (*_ACTIVE_STATES, _BUILDING, *_ENDED_STATES):
            raise self.link.garbled(reply)
        return state


def _protection(plan: PulsePlan) -> str:
    """It acts at the force terminals, which a charge lifts above the cell."""
    needed_v = plan.ceiling_v + _PROTECTION_MARGIN_V + (_CHARGE_LEADS_V if plan.charge_current_a else 0)
    return f"PROT{next(level_v for level_v in _PROTECTIONS_V if level_v >= needed_v)}"


def _pulses(plan: PulsePlan) -> list[tuple[int, float]]:
    """Each one's point and length."""
    discharge = [(_DISCHARGE_POINT, plan.duration_s)] if plan.current_a else []
    return discharge + ([(_CHARGE_POINT, plan.charge_duration_s)] if plan.charge_current_a else [])


def _passes(duration_s: float) -> int:
    return max(2, round(duration_s / _CHECK_EVERY_S))


def _trigger_model(plan: PulsePlan, start_delay_s: float) -> list[str]:
    """Every loop is counted, and every path ends at 0 A with the output off."""
    steps: list[tuple[str, str]] = []

    def add(block: str, arguments: str = "") -> int:
        steps.append((block, arguments))
        return len(steps)

    def pulse(timer_number: int, point: int, duration_s: float) -> None:
        """From one of the timer's events to another, so a pass's own time adds nothing to the width."""
        tick = f"TIM{timer_number}"
        add("NOT", str(timer_number))
        add("WAIT", tick)  # Still at 0 A, in case the timer does not run.
        add("CONF:REC", f"{_LIST},{point}")
        wait = add("WAIT", tick)
        measure = add("MEAS")
        highest_v = plan.ceiling_v * (1 - _LIMIT_ERROR_SHARE) - _BELOW_THE_LIMIT_V
        window = f"{plan.floor_v:g},{highest_v:g}"
        add("BRAN:LIM:CONS", f"OUT,{window},{{ending}},{measure}")
        add("BRAN:COUN", f"{_passes(duration_s) - 1},{wait}")
        add("WAIT", tick)

    add("CONF:REC", f"{_LIST},{_REST_POINT}")
    add("SOUR:STAT", "ON")
    add("DEL:CONS", f"{start_delay_s - _CHECK_EVERY_S:g}")
    add("MEAS")
    for timer_number, (point, duration_s) in enumerate(_pulses(plan), start=1):
        pulse(timer_number, point, duration_s)
        if point == _DISCHARGE_POINT and plan.rest_s:
            # Opening the relay can cause a glitch, so 0 A is held through the rest.
            add("CONF:REC", f"{_LIST},{_REST_POINT}")
            add("DEL:CONS", f"{plan.rest_s + _REST_MARGIN_S:g}")
    ending = add("CONF:REC", f"{_LIST},{_REST_POINT}")
    add("DEL:CONS", f"{_BEFORE_OPENING_S if plan.rest_s else _BEFORE_HANDING_ON_S:g}")
    add("SOUR:STAT", "OFF")
    return [
        f"{block} {number},{arguments.format(ending=ending)}".rstrip(",")
        for number, (block, arguments) in enumerate(steps, start=1)
    ]
