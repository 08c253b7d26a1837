"""The facts about real instruments that no manual confirms, or that sources disagree on: one switch each."""

from collections.abc import Iterator
from dataclasses import dataclass, field, fields
from typing import Any


def _quirk(about: str, *readings: Any, stops: tuple[Any, ...] = ()) -> Any:
    """The first reading is the default. A bench can't work under one that `stops` it."""
    return field(default=readings[0], metadata={"about": about, "readings": readings, "stops": stops})


@dataclass(frozen=True)
class Quirks:
    left_by: int = _quirk("Seed of the state that an earlier user left each instrument in; 0 is new", 0, 1)
    cls_empties_errors: bool = _quirk("*CLS empties the error queue", True, False)
    mains_hz: int = _quirk("The true mains frequency", 50, 60)
    hum_v: float = _quirk("Mains hum on the sense leads, peak", 80e-6, 0.0, 200e-6)
    edge_s: float = _quirk("How long the cycler's current takes to change", 0.0, 0.002)

    loop_overhead_s: float = _quirk("2460: time that each pass of a loop adds", 0.0004, 0.0, 0.0006, 0.002)
    abort_leaves_current: bool = _quirk("2460: ABOR skips the block that switches off", True, False)
    abort_ends_building: bool = _quirk("2460: ABOR ends the state BUILDING", False, True)
    zero_drift_v: float = _quirk("2460: the error of a reading with no fresh autozero", 0.0, 0.01)
    limit_error: float = _quirk("2460: the error of its voltage limit, as a share", 0.0, -0.0031, 0.0031)
    model_outlives_link: bool = _quirk("2460: a trigger model goes on with no link", True, stops=(False,))
    deletes_lists: bool = _quirk("2460: SOUR:CONF:LIST:DEL is known", True, stops=(False,))
    has_middle_ranges: bool = _quirk("2460: there are 4 A and 5 A ranges", True, False)
    offset_current_a: float = _quirk("2460: what flows when 0 A is set", 0.0, -0.003, 0.003)
    release_delay_s: float = _quirk("2460: from switching off until that has ended", 0.002, 0.0, 0.005)
    wired_to_rear: bool = _quirk("2460: the leads are on the rear terminals", False, True)
    notify_starts_timer: bool = _quirk("Keithley: a notify block starts a timer", True, stops=(False,))
    timer_counts_start: bool = _quirk("Keithley: a timer's first event uses up one of its count", False, True)

    current_delay_s: float = _quirk("DL3021: from input-on to current", 0.7, 0.0, 0.3, 1.0)
    timer_from_input_on: bool = _quirk("DL3021: the timer starts before the current does", False, True)
    mode_reply: str = _quirk("DL3021: what FUNC:MODE? says, if not the truth", "true", "FIX", "BATT")
    stuck_in_mode: str = _quirk("DL3021: a mode that it silently stays in", "none", stops=("LIST", "WAV"))
    stops_need_current: bool = _quirk("DL3021: timer and cut-off act only once current flows", False, True)
    fires_again: bool = _quirk("DL3021: battery mode can be run a second time", True, stops=(False,))
    takes_joined_commands: bool = _quirk("DL3021: commands may share one write", True, stops=(False,))
    setting_error_a: float = _quirk("DL3021: current beyond what is set", 0.03, 0.0, -0.06)
    load_offset_v: float = _quirk("DL3021: the error of its own voltage reading", 0.005, -0.025, 0.025)

    noise_v: float = _quirk("Voltmeter: RMS noise at 1 PLC", 12e-6, 3e-6, 40e-6)
    clock_error: float = _quirk("Voltmeter: how slow its sample timer runs", 30e-6, -200e-6)
    open_input_v: float = _quirk("Voltmeter: an open input's reading at 10 MΩ", 0.02, 0.0, stops=(3.52,))
    overload_v: float = _quirk("DMM6500: what an overload reads", 9.9e37, 12.0)
    conf_resets_settings: bool = _quirk("34465A: CONF undoes an earlier user's settings", True, False)
    knows_input_impedance: bool = _quirk("DMM6500: VOLT:INP is known", True, stops=(False,))
    largest_buffer: int = _quirk("DMM6500: where TRAC:POIN silently stops", 6_000_000, stops=(5000,))
    reading_erases: bool = _quirk("DMM6500: TRAC:DATA? erases what it returns", False, stops=(True,))
    panel_set_to_rear: bool = _quirk("DMM6500: its switch is off the wired terminals", False, stops=(True,))

    far_over_range_is_fault: bool = _quirk("Hioki: ohms far over range give the fault code", False, True)
    knows_averaging: bool = _quirk("Hioki: CALC:AVER:STAT is known", True, False)

    empty_scan_is_error: bool = _quirk("DAQ: a command for an empty scan list is refused", False, True)
    scan_opens_sense: bool = _quirk("DAQ: reading a thermocouple opens the sense relay", False, True)
    relay_settle_s: float = _quirk("DAQ: from a command to a settled sense relay", 0.006, 0.06)

    relay_step_v: float = _quirk(
        "Overlap: what a closed power relay adds to its channel's reading", 3e-6, 0.0, -8e-6, stops=(100e-6,)
    )
    crosstalk_ohm: float = _quirk(
        "Overlap: what a channel reads of its neighbour's current", 0.5e-6, 0.0, -0.8e-6, stops=(10e-6,)
    )


@dataclass(frozen=True)
class Quirk:
    name: str
    about: str
    readings: tuple[Any, ...]
    """Under each of these, tests must be sound."""
    stops: tuple[Any, ...]
    """Under each of these, `doctor` must name the trouble."""


def each_quirk() -> Iterator[Quirk]:
    return (Quirk(each.name, **each.metadata) for each in fields(Quirks))
