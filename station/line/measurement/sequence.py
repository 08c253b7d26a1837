"""The test of one cell, as on the work instruction."""

import math
import threading
from dataclasses import replace

from instruments.errors import InstrumentError
from instruments.lanes.lane import Lane
from instruments.lanes.pulsing import CellChecks, PulseLane, Watcher
from station.core.recipe.model import Recipe
from station.core.verdict import Reason, Recording
from station.line.measurement.lanes import plan_of
from station.line.measurement.precheck import (
    AtRest,
    contact_fault,
    look_again,
    moved_fault,
    temperature_fault,
    voltage_defect,
)
from station.line.measurement.soundness import inspect, instrument_fault, voltmeter_fault


def measure_cell(
    lane: Lane, channel: int, at_rest: AtRest, recipe: Recipe, stop: threading.Event, watch: Watcher
) -> Recording:
    """`at_rest` is the first check, and all that a screen reads. A cell to be pulsed is looked at again."""
    seen = Recording(instruments=tuple(str(instrument.identity) for instrument in lane.instruments))
    if fault := contact_fault(at_rest, channel, recipe):
        return replace(seen, faults=(fault,))
    seen = replace(seen, ocv_v=at_rest.voltage_v, acir_ohm=at_rest.acir_ohm)
    if defect := voltage_defect(at_rest.voltage_v, recipe):
        fault = _doubt_of_low_voltage(lane, channel, at_rest, recipe, stop)
        return replace(seen, faults=(fault,)) if fault else replace(seen, defects=(defect,))
    try:
        seen = replace(seen, temperature_c=lane.temperature_c(channel))
    except InstrumentError as error:
        return replace(seen, faults=(instrument_fault(error),))
    if fault := temperature_fault(seen.temperature_c, recipe):
        return replace(seen, faults=(fault,))
    if recipe.is_screen:
        return seen

    assert isinstance(lane, PulseLane)
    capture = lane.record(channel, plan_of(recipe), stop, watch, _checks(lane, channel, at_rest, recipe))
    found = inspect(capture, channel, recipe, lane.mains_hz)
    return replace(seen, trace=found.trace, faults=found.faults, defects=found.defects, pulsed=capture.fired)


def _checks(lane: Lane, channel: int, at_rest: AtRest, recipe: Recipe) -> CellChecks:
    return CellChecks(
        before_connecting=lambda: _refuse_for(look_again(lane, channel, at_rest, recipe)),
        before_firing=lambda last_v: _refuse_for(moved_fault(at_rest, float(last_v.mean()), channel)),
    )


def _refuse_for(fault: Reason | None) -> None:
    if fault:
        raise InstrumentError(fault.cause, fault.message)


def _doubt_of_low_voltage(
    lane: Lane, channel: int, at_rest: AtRest, recipe: Recipe, stop: threading.Event
) -> Reason | None:
    """A voltmeter that reads low would fail good cells. Above the floor the cycler can check it, at 0 A."""
    safety = recipe.safety
    if recipe.is_screen or not isinstance(lane, PulseLane):
        return None
    if lane.cycler.voltage_tolerance_v is None or not safety.floor_v < at_rest.voltage_v < safety.min_ocv_v:
        return None
    plan = replace(plan_of(recipe), current_a=0.0, charge_current_a=0.0, rest_s=0.0)
    checks = _checks(lane, channel, at_rest, heedless_of_drift(recipe))
    capture = lane.record(channel, plan, stop, lambda *_: None, checks)
    return instrument_fault(capture.error) if capture.error else voltmeter_fault(capture, channel)


def heedless_of_drift(recipe: Recipe) -> Recipe:
    """For a measurement whose relaxation is not graded."""
    sampling = recipe.sampling.model_copy(update={"max_drift_v_per_s": math.inf})
    return recipe.model_copy(update={"sampling": sampling})
