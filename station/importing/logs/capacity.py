"""The one discharge of a log that gives its cell's capacity, and the notes on those that give none."""

from dataclasses import dataclass

import numpy as np

from analytics.capacity.discharges import (
    Doubt,
    DoubtfulDischarge,
    FullDischarge,
    counted_discharge,
    find_discharges,
)
from analytics.capacity.ends import Window
from analytics.metrics import METRICS
from station.core.notes import Note
from station.core.recipe.model import LOG_PREFIX, TABLE_PREFIX, Recipe
from station.importing.logs.log import Log

_ROOM_C = (15.0, 35.0)
_PARTIAL, _DOUBTFUL = "partial_discharge", "doubtful_discharge"
_OTHER_VOLTAGES = "If the cell's data sheet has other voltages, import the log with a recipe that gives them."
_CAPACITY = METRICS["capacity_ah"]


@dataclass(frozen=True)
class Capacity:
    discharge: FullDischarge | None
    """None where the log has no discharge that counts."""
    notes: tuple[Note, ...]
    temperature_c: float | None = None


def capacity_of(log: Log, recipe: Recipe | None, stated_c: float | None) -> Capacity:
    """The `recipe` gives the cell's voltages. `stated_c` is a manifest's temperature, which wins."""
    # The ratings in a recipe that an import wrote are placeholders.
    recipe = None if recipe is None or recipe.name.startswith((LOG_PREFIX, TABLE_PREFIX)) else recipe
    rated = Window(recipe.cell.max_voltage_v, recipe.cell.min_voltage_v) if recipe else None
    full: dict[FullDischarge, float | None] = {}
    left_out: list[tuple[float, Note]] = []
    for each in find_discharges(log.signals, rated):
        if isinstance(each, DoubtfulDischarge):
            left_out.append((each.drawn_ah, _on_doubt(log, each, recipe)))
            continue
        temperature_c = _lowest_temperature_c(log, each) if stated_c is None else stated_c
        if temperature_c is None or _ROOM_C[0] <= temperature_c <= _ROOM_C[1]:
            full[each] = temperature_c
        else:
            why = f"It ran at {temperature_c:.1f} °C, outside {_ROOM_C[0]:g} to {_ROOM_C[1]:g} °C."
            left_out.append((each.capacity_ah, Note(_DOUBTFUL, f"{_named(log, each)} {why}")))

    notes = []
    if left_out:
        note = max(left_out, key=lambda each: each[0])[1]
        if note.code == _PARTIAL and not (full or recipe):
            note = note.reworded(f"{note} {_OTHER_VOLTAGES}")
        among = f"Discharges that give no capacity: {len(left_out):,}. The largest follows. "
        notes.append(note.reworded(among + note) if len(left_out) > 1 else note)
    if not full:
        return Capacity(None, tuple(notes))
    counted = counted_discharge(list(full))
    if len(full) > 1:
        low, high = (_CAPACITY.number(pick(each.capacity_ah for each in full)) for pick in (min, max))
        text = (
            f"Full discharges: {len(full):,}, of {low} to {high} Ah. "
            f"Number {list(full).index(counted) + 1:,} counts: "
            "the last one with the lowest cut-off and the lowest current."
        )
        notes.insert(0, Note("discharge_chosen", text))
    return Capacity(counted, tuple(notes), full[counted])


def _lowest_temperature_c(log: Log, discharge: FullDischarge) -> float | None:
    """The cell warms under load, so its lowest temperature is the nearest to that of the room."""
    samples = np.linspace(discharge.first_sample, discharge.last_sample, 10).astype(int)
    read_c = (log.temperature_c(sample) for sample in samples.tolist())
    return min((each for each in read_c if each is not None), default=None)


def _named(log: Log, discharge: FullDischarge | DoubtfulDischarge) -> str:
    return (
        f"The discharge that starts at {log.signals.time_s[discharge.first_sample]:,.0f} s gives no capacity."
    )


def _on_doubt(log: Log, discharge: DoubtfulDischarge, recipe: Recipe | None) -> Note:
    at_s, at_v = log.signals.time_s[discharge.sample], log.signals.voltage_v[discharge.sample]
    if recipe:
        top = f"{recipe.cell.max_voltage_v:g} V, as recipe {recipe.name} says"
        cutoff = f"above the {recipe.cell.min_voltage_v:g} V of recipe {recipe.name}"
    else:
        top, cutoff = "a usual voltage, such as 4.2 V", "and the log does not show that this is its cut-off"
    partial = {
        Doubt.NOT_FROM_FULL: f"It is partial: it starts from {at_v:.3f} V, and the log shows no full cell "
        f"before it. A cell is full after a finished CC-CV charge to {top}.",
        Doubt.NO_CUTOFF: f"It is partial: it stops at {at_v:.3f} V, {cutoff}.",
    }
    doubtful = {
        Doubt.GAP: f"The log has a gap, or the voltage jumps, at {at_s:,.0f} s. Check the leads and log.",
        Doubt.UNSTEADY: "Its current is not constant. Discharge the cell at the data sheet's current.",
        Doubt.COARSE: "It has too few samples to show when it began and ended. Log it more often.",
        Doubt.LATE_PAUSE: f"It pauses until {at_s:,.0f} s, just before its end, which lets the cell recover.",
    }
    if discharge.doubt in partial:
        return Note(_PARTIAL, f"{_named(log, discharge)} {partial[discharge.doubt]}")
    return Note(_DOUBTFUL, f"{_named(log, discharge)} {doubtful[discharge.doubt]}")
