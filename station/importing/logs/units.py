"""Bringing a log's current and voltage to SI units in place. Each function gives notes on what it assumed."""

import re
from functools import partial

import numpy as np

from analytics.arrays import Floats
from station.core.advice import option
from station.core.errors import InputError
from station.core.notes import Note
from station.importing.formats.units import refuse_a_factor
from station.importing.logs.layout import Column, Layout
from station.importing.logs.vocabulary import Role, is_unit_of

# The largest cells take pulses of some hundred amperes, and none takes a thousand for long.
_SURELY_AMPERES, _SURELY_MILLIAMPERES = 300.0, 1000.0
_LEAST_OHM = 6e-5
"""The largest cells have twice that."""
_MILLIVOLTS_OF_A_CELL = (500.0, 5500.0)


def refuse_factors(layout: Layout, label: str) -> None:
    roles = (layout.clock, Role.CURRENT, Role.VOLTAGE)
    for role in roles:
        if role not in layout.stated_units:
            name, is_its_unit = layout.columns[role].name, partial(is_unit_of, role)
            units = [f"_{word.lower()}" for word in re.findall(r"[^\W\d_]+", name) if is_its_unit(word)]
            example = ",".join(
                f"{each}{''.join(units[-1:]) * (each is role)}={layout.columns[each].index + 1}"
                for each in roles
            )
            refuse_a_factor(name, is_its_unit, label, example)


def settle_current(current: Floats, column: Column, label: str) -> list[Note]:
    if column.unit:
        current *= column.unit.scale
        return []
    peak = max(current.max(), -current.min())
    if peak <= _SURELY_AMPERES:
        return [assumed(column, "amperes")]
    if peak < _SURELY_MILLIAMPERES:
        raise InputError(
            f"{label}: {column.name} has no unit and reaches {peak:g}, which could be A or mA. "
            f"Say which with {option('--columns')}, as current_a or current_ma."
        )
    current *= 1e-3
    return [assumed(column, "milliamperes")]


def settle_voltage(voltage: Floats, column: Column, label: str) -> list[Note]:
    notes = []
    usual = float(np.median(voltage[:: voltage.size // 10_000 + 1]))
    scale = 1.0
    if column.unit:
        scale = column.unit.scale
    elif _MILLIVOLTS_OF_A_CELL[0] < usual < _MILLIVOLTS_OF_A_CELL[1]:
        scale, notes = 1e-3, [assumed(column, "millivolts")]
    if not 0 < usual * scale < _MILLIVOLTS_OF_A_CELL[0]:
        raise InputError(
            f"{label}: {column.name} is around {usual * scale:g} V, which is no cell's voltage. "
            f"Check the leads' polarity, or name the right column and unit with {option('--columns')}."
        )
    voltage *= scale
    return notes


def check_current_against_voltage(current_a: Floats, voltage_v: Floats, column: Column, label: str) -> None:
    peak_a = max(current_a.max(), -current_a.min())
    if peak_a > _SURELY_AMPERES and np.abs(np.diff(voltage_v)).max(initial=0) < _LEAST_OHM * peak_a:
        raise InputError(
            f"{label}: {column.name} reaches {peak_a:,.0f} A, and the voltage hardly follows, so it is "
            f"likely in mA. Correct the heading, or name it current_ma with {option('--columns')}."
        )


def assumed(column: Column, unit: str) -> Note:
    return Note("unit_assumed", f"{column.name} has no unit, and is read as {unit}.")
