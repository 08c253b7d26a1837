"""One row a test, with its standing verdict and its cell's disposition, as CSV, xlsx or Parquet."""

import codecs
import io
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, BinaryIO

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
from pyarrow import csv

from analytics.metrics import BRANCH_METRICS, METER_METRICS, PULSE_METRICS, THERMAL_METRICS
from station.core.errors import InputError
from station.core.specification.characteristic import FINE, Reading
from station.core.verdict import readings_from_json
from station.quality.display.tables import Table
from station.store.exports import OF_THE_CELL, tests_with_dispositions
from station.store.specifications import specifications_by_batch
from station.store.statistics.selection import Selection
from station.store.store import Store

COLUMNS = (
    *(
        "test_id",
        "cell_id",
        "batch",
        "channel",
        "verdict",
        "reasons",
        *PULSE_METRICS,
        "causes",
        "flags",
        "marginal",
    ),
    *("nrmse", "temperature_c", "recipe", "recipe_version", "settings", "operator", "purpose", "tested_at"),
    *("station", "simulated", "supplier"),
    *(f"corrected_{metric}" for metric in THERMAL_METRICS),
    *BRANCH_METRICS,
    *METER_METRICS,
    *OF_THE_CELL,
    "readings",
)
"""These are public: only add to them."""
_SHEET_ROWS = 1_048_575
# A spreadsheet takes a CSV cell that starts so for a formula, even in quotes.
_FORMULA_START = r"^(\s*[=+\-@]|[\t\r])"
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


def exported_tests(store: Store, selection: Selection | None = None) -> pa.Table:
    """Every test in the store, or the production tests of a selection. A voided one shows as such.

    After `COLUMNS` comes one for each of the users' own characteristics that its batches have.
    """
    tests = tests_with_dispositions(store, selection, COLUMNS)
    specified = specifications_by_batch(store, pc.unique(tests["batch"]).to_pylist()).values()
    own = [each for one in specified for each in one.characteristics.values() if not each.is_built_in]
    texts = pc.unique(tests["readings"])
    read, rows = list(map(readings_from_json, texts.to_pylist())), pc.index_in(tests["readings"], texts)
    for name in dict.fromkeys([*(each.name for each in own), *(name for each in read for name in each)]):
        values = [each.get(name) for each in read]
        is_attribute = any(each.name == name and each.is_attribute for each in own)
        if is_attribute or any(isinstance(each, tuple) for each in values):
            column = pa.array(map(_in_words, values), pa.string())
        else:
            column = pa.array(values, pa.float64())
        tests = tests.append_column(name, column.take(rows))
    return tests


def _in_words(reading: Reading | None) -> str | None:
    """One cell type's attribute may have the name of another's number."""
    if isinstance(reading, tuple):
        return "; ".join(reading) or FINE
    return None if reading is None else repr(reading)


def writer_for(name: Path) -> Callable[[pa.Table, BinaryIO], None]:
    try:
        return WRITERS[name.suffix.lower()]
    except KeyError:
        raise InputError(f"{name}: an export's name must end in one of {', '.join(WRITERS)}.") from None


def table_as_csv(table: Table) -> bytes:
    """With a mark that tells a spreadsheet that it is UTF-8."""
    columns = [pa.array([row[at] for row in table.rows], pa.string()) for at in range(len(table.header))]
    _write_csv(pa.table(columns, list(table.header)), out := io.BytesIO())
    return codecs.BOM_UTF8 + out.getvalue()


def _write_parquet(tests: pa.Table, out: BinaryIO) -> None:
    pq.write_table(tests, out, compression="zstd")


def _write_csv(tests: pa.Table, out: BinaryIO) -> None:
    def inert(column: Any) -> Any:
        if pa.types.is_timestamp(column.type):
            return pc.strftime(column, "%Y-%m-%dT%H:%M:%S+00:00")
        is_text = pa.types.is_string(column.type)
        return pc.replace_substring_regex(column, _FORMULA_START, r"'\1") if is_text else column

    csv.write_csv(pa.table([inert(column) for column in _flat(tests).columns], tests.column_names), out)


def _write_xlsx(tests: pa.Table, out: BinaryIO) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.utils import get_column_letter

    if tests.num_rows > _SHEET_ROWS:
        raise InputError(
            f"A sheet holds {_SHEET_ROWS:,} tests, and there are {tests.num_rows:,}. Export CSV or Parquet."
        )
    book = Workbook(write_only=True)
    sheet = book.create_sheet("Tests")
    sheet.freeze_panes = "C2"
    for name in ("cell_id", "reasons", "tested_at"):
        sheet.column_dimensions[get_column_letter(COLUMNS.index(name) + 1)].width = 22

    def text(value: str | None) -> Any:
        if not value:
            return None
        cell = WriteOnlyCell(sheet, _NOT_IN_XML.sub(lambda found: f"_x{ord(found[0]):04X}_", value))
        cell.data_type, cell.number_format = "s", "@"  # Never a formula or a number, even after an edit.
        return cell

    def cells(column: Any) -> list[Any]:
        if pa.types.is_timestamp(column.type):
            column = column.cast(pa.timestamp("us"))  # Sheets know no time zones.
        return list(map(text, column.to_pylist()) if pa.types.is_string(column.type) else column.to_pylist())

    sheet.append(tests.column_names)
    for rows in _flat(tests).to_batches(5000):
        for row in zip(*map(cells, rows.columns), strict=True):
            sheet.append(row)
    book.save(out)


def _flat(tests: pa.Table) -> pa.Table:
    columns = [pc.binary_join(c, " | ") if pa.types.is_list(c.type) else c for c in tests.columns]
    return pa.table(columns, tests.column_names)


WRITERS = {".csv": _write_csv, ".xlsx": _write_xlsx, ".parquet": _write_parquet}
