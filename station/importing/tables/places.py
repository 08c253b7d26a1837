"""Where a table says that each cell lies."""

import re
from collections.abc import Iterator

import pandas as pd

from station.importing.formats.header import column_name
from station.importing.tables.results import ResultTable
from station.importing.tables.sheet import ResultSheet

_NUMBERED = r"(_?(no|nr|number|id|号))?\.?"
_HOLDER = re.compile(rf"(pallet|carton|box|tray|rack|shelf|karton|kiste|regal|箱|托盘|盒){_NUMBERED}")
_PLACE = re.compile(rf"(pos(ition)?|slot|location|place|(lager)?platz|lagerort|位置|库位){_NUMBERED}")
_COLUMN = re.compile(rf"(col(umn)?|spalte|列){_NUMBERED}")
_ROW = re.compile(rf"(row|reihe|zeile|行){_NUMBERED}")


def places_in(read: ResultTable) -> tuple[pd.Series, list[str]]:
    """Such as `Box 3, Position 47`, and the headings that it is made of."""
    places = read.across_sheets(_places_on)["place"]
    return places.str[:200], [title for title, _ in _parts_on(read.sheets[0])]


def is_a_place(heading: str) -> bool:
    return any(each.fullmatch(column_name(heading)) for each in (_HOLDER, _PLACE, _COLUMN, _ROW))


def _places_on(sheet: ResultSheet) -> pd.DataFrame:
    places = pd.Series(None, sheet.rows.index, "str")
    for title, values in _parts_on(sheet):
        part = f"{title} " + values.dropna().astype(str).str.removesuffix(".0")
        places = (places + ", " + part).fillna(part).reindex(places.index).fillna(places)
    return places.to_frame("place")


def _parts_on(sheet: ResultSheet) -> Iterator[tuple[str, pd.Series]]:
    names = {column: column_name(column.heading) for column in sheet.columns}
    # Alone, `Row` counts the table's own rows.
    finer = (_PLACE, _COLUMN, _ROW) if any(map(_COLUMN.fullmatch, names.values())) else (_PLACE,)
    for column, name in names.items():
        values = sheet.rows.get(column.meaning.name if column.meaning else name)
        if values is not None and _HOLDER.fullmatch(name):
            # One that is named in its first row alone holds those below.
            given = values.dropna()
            yield column.title, values if given.eq(given.shift()).any() else values.ffill()
        elif values is not None and any(each.fullmatch(name) for each in finer):
            yield column.title, values
