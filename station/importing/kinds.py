"""Whether a file is a table of results or a cycler's log. Their headings overlap, so their cells help."""

import re
from collections.abc import Sequence
from itertools import pairwise

from analytics.metrics import METRICS
from station.core.errors import InputError
from station.core.specification import Characteristic
from station.importing.formats.header import Header
from station.importing.formats.sheet import Sheet
from station.importing.logs import vocabulary as of_logs
from station.importing.logs.choosing import cells_in
from station.importing.logs.layout import find_layouts
from station.importing.logs.vocabulary import Role
from station.importing.tables import vocabulary as of_tables
from station.importing.tables.columns import (
    LEAVE_OUT,
    Column,
    Stated,
    columns_of,
    metrics_among,
    names_of_entries,
)
from station.importing.tables.own_columns import name_in
from station.importing.tables.results import headers_of

_OF_TABLES_ALONE = {*METRICS, "cell_id", "batch"} - {"ocv_v"}
_LOOKED_AT_SHEETS = 20


def holds_results(
    sheets: Sequence[Sheet], columns: str | None = None, characteristics: Sequence[Characteristic] = ()
) -> bool:
    """`columns` is the text of --columns. `characteristics` are those of the store's cell types."""
    sheets, unstated = sheets[:_LOOKED_AT_SHEETS], Stated((), characteristics)
    said = columns_are_a_tables(columns, characteristics)
    if said is not None and (said or not _has_time_constants(sheets)):
        return said
    logs = sum(map(is_a_log, sheets))
    for header in headers_of(sheets, unstated):
        try:
            found = columns_of(header, unstated)
        except InputError:
            if not logs:
                return True  # The table's reader has the message.
        else:
            if metrics_among(found) and _is_a_table(header, found, logs):
                return True
    return False


def columns_are_a_tables(columns: str | None, characteristics: Sequence[Characteristic] = ()) -> bool | None:
    """None where they don't tell."""
    names = [name for name in names_of_entries(columns) if name != LEAVE_OUT]
    roles = {meaning.role for meaning in map(of_logs.meaning_of, names) if meaning}
    meanings = {meaning.name for meaning in map(Stated((), characteristics).meaning_of, names) if meaning}
    if Role.CURRENT in roles and not meanings & (_OF_TABLES_ALONE - {"cell_id"}):
        return False
    is_ocv = any(name.lower().startswith("ocv") for name in names)
    return True if meanings & _OF_TABLES_ALONE or is_ocv or any(map(name_in, meanings)) else None


def _has_time_constants(sheets: Sequence[Sheet]) -> bool:
    meanings = (
        of_tables.meaning_of(cell) for header in headers_of(sheets, Stated()) for cell in header.written
    )
    return any(meaning and meaning.name.startswith("tau") for meaning in meanings)


def is_a_log(sheet: Sheet) -> bool:
    try:
        find_layouts(sheet, None)
    except InputError:
        return False
    return True


def _is_a_table(header: Header, columns: Sequence[Column], logs: int) -> bool:
    """`logs` is how many of the file's sheets have a log's header."""
    named = {column.meaning.name: column for column in columns if column.meaning}
    metrics = metrics_among(columns)
    if any(name.startswith("tau") for name in metrics):
        return True
    rows = header.sheet.head[header.first_row :]
    at = named["cell_id"].index if "cell_id" in named else None
    serials = [row[at] for row in rows if at is not None and at < len(row) and row[at]]
    is_one_a_row = len(set(serials)) > 0.6 * len(rows) and not (
        named["cell_id"].meaning and named["cell_id"].meaning.doubt and all(map(str.isdecimal, serials))
    )
    if _is_a_meters(header, named):
        return True
    if logs:
        # A cycler's workbook lists its channels, with each cell's serial, mass and capacity.
        return is_one_a_row and len(serials) > 2 * logs and bool(metrics - {"mass_kg", "capacity_ah"})
    is_labelled = "cell_id" in named or "batch" in named
    if is_one_a_row or (is_labelled and any(named[name].is_ours for name in metrics)):
        return True
    meanings = [meaning for meaning in map(of_logs.meaning_of, header.headings()) if meaning]
    runs = any(
        each.role is Role.CURRENT or (each.role in (Role.TIME, Role.STEP_TIME) and each.unit)
        for each in meanings
    )
    is_ocv = "ocv_v" in named and re.search("(?i)ocv|open|开路|leerlauf", named["ocv_v"].heading)
    return not runs and bool(
        "batch" in named or is_ocv or metrics - {"ocv_v", "capacity_ah"} or _jumps(rows, named)
    )


def _is_a_meters(header: Header, named: dict[str, Column]) -> bool:
    """It may state its test current, which never changes, beside a resistance that always does."""
    rows = header.sheet.head[header.first_row :]
    roles = {each.role: at for at, each in enumerate(map(of_logs.meaning_of, header.headings())) if each}
    resistance = named.get("acir_ohm") or named.get("dcir_ohm")
    if resistance is None or Role.CURRENT not in roles:
        return False
    currents, resistances = (set(cells_in(rows, at)) for at in (roles[Role.CURRENT], resistance.index))
    return (
        len(currents) == 1
        and any(char in "123456789" for char in min(currents))
        and len(resistances) > max(3, len(rows) / 20)
    )


def _jumps(rows: Sequence[Sequence[str]], named: dict[str, Column]) -> bool:
    """From cell to cell a capacity goes up and down. In a log it is a running sum."""
    if "capacity_ah" not in named:
        return False
    at = named["capacity_ah"].index
    cells = [row[at].replace(",", ".") for row in rows if at < len(row)]
    values = [float(cell) for cell in cells if re.fullmatch(r"\d+\.?\d*", cell)]
    rises = sum(later > earlier for earlier, later in pairwise(values))
    falls = sum(later < earlier for earlier, later in pairwise(values))
    return min(rises, falls) > len(values) / 5
