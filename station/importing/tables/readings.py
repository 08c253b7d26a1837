"""A table's readings in SI units, without the codes that meters write and the values that no cell has."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from analytics.arrays import Booleans, Floats
from analytics.metrics import METRICS
from station.core.advice import option
from station.core.errors import InputError
from station.core.notes import Note
from station.importing.formats.header import column_name
from station.importing.formats.numbers import decimal_mark
from station.importing.formats.units import refuse_a_factor
from station.importing.tables.codes import OVER_RANGE
from station.importing.tables.columns import Column
from station.importing.tables.vocabulary import Meaning, units_of, with_unit

_WITH_A_UNIT = re.compile(r"[+-]?[\d.,]+\s*([^\d\s]{1,4})")
_LOOKED_AT = 200
_FULL_SCALES = (32767, 65535)
_FARTHEST = 200.0
"""Times the median. A worn cell has ten times the resistance, and one in another unit a thousand."""
_HIGHEST_CELL_V = 6.0
_PLAUSIBLE_C = (-60.0, 150.0)
_USUAL = {name: metric.usual for name, metric in METRICS.items() if metric.usual}
_COIN_CELL_AH = 0.2
_LIKELIEST_OHM = 0.01


def without_units(
    cells: pa.Array, column: Column, others: Iterable[pa.Array], label: str
) -> tuple[pa.Array, Column]:
    """Cells such as `3.55 V` or, in mAh or mV, `4,933`. `others` are the table's other columns."""
    meaning = column.meaning
    if meaning is None or not pa.types.is_string(cells.type):
        return cells, column
    first = cells.drop_null()[:_LOOKED_AT].to_pylist()
    endings = {found[1] for cell in first if (found := _WITH_A_UNIT.fullmatch(cell))}
    if len({column_name(each) for each in endings} & units_of(meaning.name).keys()) > 1:
        raise InputError(
            f"{label}: {column.title} has values in {' and '.join(sorted(endings))}. Convert them to one."
        )
    unit = column_name(ending := endings.pop()) if len(endings) == 1 else None
    if unit in units_of(meaning.name) and meaning.unit in (None, unit):
        cells = pc.replace_substring_regex(cells, rf"\s*{re.escape(ending)}$", "")
        column = replace(column, meaning=(meaning := replace(meaning, unit=unit)))
        first = cells.drop_null()[:_LOOKED_AT].to_pylist()
    if meaning.unit in ("mah", "mv") and decimal_mark(first) is None:
        texts = (each for each in others if pa.types.is_string(each.type))
        if mark := decimal_mark(cell for each in texts for cell in each.drop_null()[:_LOOKED_AT].to_pylist()):
            grouping = "," if mark == "." else r"\."
            cells = pc.replace_substring_regex(cells, rf"^([1-9]\d{{0,2}}){grouping}(\d{{3}})$", r"\1\2")
    return cells, column


def settle_units(
    table: pd.DataFrame, columns: Sequence[Column], label: str
) -> tuple[list[Column], list[Note]]:
    """Gives every reading a unit, or leaves it out, with notes. A unit that can't be right is refused."""
    settled, notes, unitless = [], [], {}
    for column in columns:
        meaning = column.meaning
        if meaning and not column.is_stated:
            _refuse_a_factor(column, meaning, label)
        if meaning and meaning.unit is None and units_of(meaning.name):
            unit = _likely_unit(meaning.name, _median(table[meaning.name]))
            if meaning.name == "temperature_c" or (meaning.name == "ocv_v" and _is_a_cells(table, unit)):
                symbol = units_of(meaning.name)[unit].symbol
                notes.append(Note("unit_assumed", f"{column.title} has no unit, and is read as {symbol}."))
                column = replace(column, meaning=replace(meaning, unit=unit))
            else:
                unitless[column] = unit
                column = replace(column, meaning=None)
        settled.append(column)
    if unitless:
        titles = " and ".join(column.title for column in unitless)
        said = f"{titles} {'has' if len(unitless) == 1 else 'have'} no unit"
        if any(each.is_stated for each in unitless) or not _is_in_our_terms(settled):
            raise InputError(
                f"{label}: {said}. Write it in the heading, or give it as in {_example(unitless.items())}."
            )
        text = f"{said}. To keep that too, write the unit in the heading, as in IR (mΩ), and import again."
        notes.append(Note("unit_missing", text))
    _refuse_wrong_units(table, settled, label)
    return settled, notes


def to_si(values: Floats, meaning: Meaning) -> Floats:
    unit = units_of(meaning.name).get(meaning.unit or "")
    return values if unit is None else values / unit.per_si + unit.offset


def impossible(values: Floats, meaning: Meaning) -> Booleans:
    """In the table's own unit. A dead or reversed cell's OCV is a reading too."""
    size, usual = np.abs(values), _median(values)
    found = size >= OVER_RANGE
    if meaning.name == "temperature_c":
        si = to_si(values, meaning)
        return found | (si < _PLAUSIBLE_C[0]) | (si > _PLAUSIBLE_C[1])
    if meaning.name == "ocv_v":
        return found | (
            to_si(size, meaning) > max(_HIGHEST_CELL_V, 2 * float(to_si(np.array(usual), meaning)))
        )
    if meaning.name.startswith("tau"):
        return found
    found |= (values <= 0) | (size > _FARTHEST * usual)
    if meaning.name != "capacity_ah":  # A dead cell may have next to none.
        found |= size < usual / _FARTHEST
    return found | beyond_the_meter(values)


def beyond_the_meter(values: Floats) -> Booleans:
    """Marks the numbers that meters write for over range, such as 1E+9, or 9999 well above the rest."""
    size, usual = np.abs(values), _median(values)
    found = size >= OVER_RANGE
    for row in np.flatnonzero((size > 1.5 * usual) & ~found):
        digits = re.sub(r"^[0.]*|\.", "", f"{size[row]:.10g}")
        is_nines = set(digits) == {"9"} and len(digits) >= (3 if size[row] > 10 * usual else 4)
        found[row] = is_nines or size[row] in _FULL_SCALES
    return found


def _median(values: Floats | pd.Series) -> float:
    """Of the sizes that can be readings."""
    size = np.abs(np.asarray(values, float))
    size = size[(size > 0) & (size < OVER_RANGE)]
    return float(np.median(size)) if size.size else np.nan


def _is_a_cells(table: pd.DataFrame, unit: str) -> bool:
    return 0.5 < _median(table["ocv_v"]) / units_of("ocv_v")[unit].per_si < _HIGHEST_CELL_V


def _is_in_our_terms(columns: Sequence[Column]) -> bool:
    """Such a table is complete as it stands, whatever else it has."""
    ours = {each.meaning.name for each in columns if each.meaning and each.is_ours and not each.is_stated}
    return "cell_id" in ours and bool(ours & METRICS.keys())


def _likely_unit(name: str, usual: float) -> str:
    units, likeliest = units_of(name), METRICS[name].typical if name in METRICS else _LIKELIEST_OHM
    if name == "temperature_c" or np.isnan(usual):
        return next(iter(units))
    return min(units, key=lambda unit: abs(np.log(usual / units[unit].per_si / likeliest)))


def _refuse_a_factor(column: Column, meaning: Meaning, label: str) -> None:
    example = f"{with_unit(meaning.name, meaning.unit or '')}={column.index + 1}"
    refuse_a_factor(column.title, lambda word: column_name(word) == meaning.unit, label, example)


def _refuse_wrong_units(table: pd.DataFrame, columns: Sequence[Column], label: str) -> None:
    """The user's own word, in --columns, is believed."""
    meanings = {
        column: column.meaning for column in columns if column.meaning and column.meaning.name in _USUAL
    }
    usual = {each.name: _median(table[each.name]) for each in meanings.values()}
    usual_si = {each.name: float(to_si(np.array(usual[each.name]), each)) for each in meanings.values()}
    is_tiny = _USUAL["capacity_ah"][0] < usual_si.get("capacity_ah", np.inf) < _COIN_CELL_AH
    wrong, said = {}, []
    for column, meaning in meanings.items():
        (low, high), name, units = _USUAL[meaning.name], meaning.name, units_of(meaning.name)
        is_odd = usual_si[name] < low or (usual_si[name] > high and not (is_tiny and name.endswith("_ohm")))
        if is_odd and not column.is_stated and (unit := _likely_unit(name, usual[name])) != meaning.unit:
            wrong[column] = unit
            shown = f"{usual[name]:,.4g} {units[meaning.unit or ''].symbol}"
            said.append(f"{column.title} is around {shown}, so it is likely in {units[unit].symbol}")
    if wrong:
        raise InputError(
            f"{label}: {'; '.join(said)}. Correct the heading, or state the true unit as in "
            f"{_example(wrong.items())}."
        )


def _example(units: Iterable[tuple[Column, str]]) -> str:
    entries = (
        f"{with_unit(column.meaning.name, unit)}={column.title if _is_plain(column) else column.index + 1}"
        for column, unit in units
        if column.meaning
    )
    return option("--columns", f'"{",".join(entries)}"')


def _is_plain(column: Column) -> bool:
    """Whether its heading is safe to paste into a shell."""
    return bool(re.fullmatch(r"[\w ()\[\]./-]+", column.title))
