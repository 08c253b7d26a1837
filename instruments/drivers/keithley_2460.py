"""Keithley 2460 or 2461 source-measure unit, as a cycler."""

from instruments.errors import InstrumentError
from instruments.roles import Cycler, PulsePlan, Readings

_RANGES_A = (1.0, 4.0, 5.0, 7.0)
_MAX_VOLTAGE_V = 10.0  # The 7 A range ends here.
_LIST = '"pulseqc"'
_REST_POINT, _DISCHARGE_POINT, _CHARGE_POINT = 1, 2, 3
_CHECK_EVERY_S = 0.05
_MEASURE_NPLC = 0.1
_MEASURE_S = 0.002
_REST_MARGIN_S, _BEFORE_OPENING_S = 0.05, 0.02
_BELOW_COMPLIANCE_V = 0.005
_ACTIVE_STATES = ("RUNNING", "WAITING", "BUILDING", "ABORTING")
_ENDED_STATES = ("IDLE", "EMPTY", "FAILED", "ABORTED")


class Keithley2460(Cycler):
    models = ("2460", "2461")
    has_languages = True
    start_delay_s = 0.3
    _discharge_readings = 0

    @classmethod
    def objection_to(cls, plan: PulsePlan) -> str | None:
        if max(-plan.current_a, plan.charge_current_a) > _RANGES_A[-1]:
            return f"it carries at most {_RANGES_A[-1]:g} A"
        if plan.ceiling_v > _MAX_VOLTAGE_V:
            return f"it is driven up to {_MAX_VOLTAGE_V:g} V only"
        return None

    def switch_off(self) -> None:
        # "Off" is a 0 V source by default, which would drain the cell. So the mode comes first.
        self.link.query("ABOR", "OUTP:SMOD HIMP", "OUTP OFF", "*CLS", "OUTP?")

    def is_off(self) -> bool:
        modes = [self.link.query(f"OUTP:{function}:SMOD?").upper() for function in ("CURR", "VOLT")]
        output_off = self.link.number("OUTP?") == 0
        return (
            output_off and all(mode.startswith("HIMP") for mode in modes) and self._state() in _ENDED_STATES
        )

    def arm(self, plan: PulsePlan) -> None:
        link = self.link
        link.send('TRIG:LOAD "EMPTY"', 'SENS:FUNC "VOLT"', "SOUR:FUNC CURR", "SOUR:CURR 0")
        link.send("SENS:VOLT:RANG 7" if plan.ceiling_v < 7 else "SENS:VOLT:RANG 10", "SENS:VOLT:AZER OFF")
        link.send(f"SENS:VOLT:NPLC {_MEASURE_NPLC}", "FORM:DATA ASC")
        link.set_and_confirm("SENS:VOLT:RSEN", 1)
        link.set_and_confirm("SOUR:CURR:READ:BACK", 1)
        largest_a = max(-plan.current_a, plan.charge_current_a)
        link.set_and_confirm("SOUR:CURR:RANG", next(size_a for size_a in _RANGES_A if size_a >= largest_a))
        # VLIM is no floor: it must be above the cell. It follows the range, whose change may alter it.
        link.set_and_confirm("SOUR:CURR:VLIM", plan.ceiling_v)
        # Each point stores the off state too.
        link.set_and_confirm("OUTP:CURR:SMOD", "HIMP")
        link.query(f"SOUR:CONF:LIST:DEL {_LIST}", "*CLS", "OUTP?")  # An error, where there is no list yet.
        link.send(f"SOUR:CONF:LIST:CRE {_LIST}")
        for level_a in (0.0, plan.current_a, plan.charge_current_a):
            link.set_and_confirm("SOUR:CURR", level_a)
            link.send(f"SOUR:CONF:LIST:STOR {_LIST}")
        link.set_and_confirm("SOUR:CURR", 0)
        link.send(*(f"TRIG:BLOC:{block}" for block in _trigger_model(plan, self.start_delay_s)))
        self._discharge_readings = _passes(plan.duration_s)

    def fire(self) -> None:
        # No *WAI or *OPC?: either would hold back a stop.
        self.link.send("INIT")

    def is_running(self, elapsed_s: float) -> bool:
        state = self._state()
        if state in ("FAILED", "ABORTED"):
            raise InstrumentError(
                "pulse_cut_short", f"{self.link.name} broke off the pulse ({state.lower()}). Check its panel."
            )
        return state in _ACTIVE_STATES

    def measured_currents_a(self) -> Readings:
        self.link.check_errors()
        count = min(int(self.link.number('TRAC:ACT? "defbuffer1"')), self._discharge_readings)
        return self.link.parse(
            self.link.query(f'TRAC:DATA? 1,{count},"defbuffer1",SOUR') if count else "", count
        )

    def _state(self) -> str:
        reply = self.link.query("TRIG:STAT?")
        state = reply.partition(";")[0].upper()
        if state not in _ACTIVE_STATES + _ENDED_STATES:
            raise self.link.garbled(reply)
        return state


def _passes(duration_s: float) -> int:
    return max(1, round(duration_s / _CHECK_EVERY_S))


def _trigger_model(plan: PulsePlan, settle_s: float) -> list[str]:
    """Every loop is counted, and every path ends at 0 A with the output off."""
    steps: list[tuple[str, str]] = []

    def add(block: str, arguments: str = "") -> int:
        steps.append((block, arguments))
        return len(steps)

    def pulse(point: int, duration_s: float) -> None:
        passes = _passes(duration_s)
        add("CONF:REC", f"{_LIST},{point}")
        # The wait comes first, so that every reading is of a settled current.
        wait = add("DEL:CONS", f"{duration_s / passes - _MEASURE_S:.6g}")
        measure = add("MEAS")
        window = f"{plan.floor_v:g},{plan.ceiling_v - _BELOW_COMPLIANCE_V:g}"
        add("BRAN:LIM:CONS", f"OUT,{window},{{ending}},{measure}")
        add("BRAN:COUN", f"{passes},{wait}")

    add("BUFF:CLE")
    add("CONF:REC", f"{_LIST},{_REST_POINT}")
    add("SOUR:STAT", "ON")
    add("DEL:CONS", f"{settle_s:g}")
    pulse(_DISCHARGE_POINT, plan.duration_s)
    # Opening the relay can cause a glitch, so 0 A is held through the rest.
    add("CONF:REC", f"{_LIST},{_REST_POINT}")
    add("DEL:CONS", f"{plan.rest_s + _REST_MARGIN_S:g}")
    if plan.charge_current_a:
        pulse(_CHARGE_POINT, plan.charge_duration_s)
    ending = add("CONF:REC", f"{_LIST},{_REST_POINT}")
    add("DEL:CONS", f"{_BEFORE_OPENING_S:g}")
    add("SOUR:STAT", "OFF")
    return [
        f"{block} {number},{arguments.format(ending=ending)}".rstrip(",")
        for number, (block, arguments) in enumerate(steps, start=1)
    ]
