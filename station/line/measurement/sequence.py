"""The test of one cell, as on the work instruction."""

import threading
from dataclasses import replace

from instruments.errors import InstrumentError
from instruments.lane import Lane, Watcher
from station.core.recipe.model import Recipe
from station.core.verdict import Recording
from station.line.measurement.lanes import plan_of
from station.line.measurement.precheck import AtRest, contact_fault, temperature_fault, voltage_defect
from station.line.measurement.soundness import inspect, instrument_fault


def measure_cell(
    lane: Lane, channel: int, at_rest: AtRest, recipe: Recipe, stop: threading.Event, watch: Watcher
) -> Recording:
    """`at_rest` must be fresh: it decides whether the cell is safe to pulse."""
    seen = Recording(instruments=tuple(str(instrument.identity) for instrument in lane.instruments))
    if fault := contact_fault(at_rest, channel, recipe):
        return replace(seen, faults=(fault,))
    seen = replace(seen, ocv_v=at_rest.voltage_v)
    if defect := voltage_defect(at_rest.voltage_v, recipe):
        return replace(seen, defects=(defect,))
    try:
        seen = replace(seen, temperature_c=lane.temperature_c(channel))
    except InstrumentError as error:
        return replace(seen, faults=(instrument_fault(error),))
    if fault := temperature_fault(seen.temperature_c, recipe):
        return replace(seen, faults=(fault,))

    found = inspect(lane.record(channel, plan_of(recipe), stop, watch), channel, recipe)
    return replace(seen, trace=found.trace, faults=found.faults, defects=found.defects, pulsed=True)
