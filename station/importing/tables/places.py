"""Where a table says that each cell lies."""

import re

import pandas as pd

from station.importing.formats.header import column_name
from station.importing.tables.results import ResultTable

_PLACE = re.compile(
    r"(pallet|carton|box|tray|pos(ition)?|slot|karton|kiste|platz|箱|托盘|位置|盒)(_?(no|nr|number|id|号))?\.?"
)


def places_in(read: ResultTable, rows: pd.DataFrame) -> tuple[pd.Series, list[str]]:
    """Such as `Box 3, Position 47`, and the headings that it is made of."""
    columns = [
        each for each in read.columns if _PLACE.fullmatch(name := column_name(each.heading)) and name in rows
    ]
    places = pd.Series(None, rows.index, "str")
    for column in columns:
        part = f"{column.title} " + rows[column_name(column.heading)].dropna().astype(str).str.removesuffix(
            ".0"
        )
        places = (places + ", " + part).fillna(part).reindex(rows.index)
    return places.str[:200], [column.title for column in columns]
