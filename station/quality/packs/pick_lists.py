"""Where to fetch each cell of a pack, and which group it joins."""

from collections.abc import Mapping, Sequence
from datetime import UTC, datetime

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined

from analytics.quality.cells import natural_key
from station.quality.reports.export import table_as_csv
from station.quality.wording.phrases import moment
from station.quality.wording.tables import Table

Groups = Mapping[str, Sequence[Sequence[str]]]
"""By pack, the serials of each series group."""
_TEMPLATES = Environment(loader=PackageLoader(__package__), autoescape=True, undefined=StrictUndefined)
_HEADER = ("Batch", "Place", "Cell", "Group")


def pick_lists(packs: Groups, whereabouts: pd.DataFrame) -> list[Table]:
    """One a pack, in the order that a hand goes through the trays. `whereabouts` is indexed by serial."""
    known = whereabouts.reindex(columns=["batch", "place"]).astype(object).fillna("")
    places = dict(zip(known.index, known.to_numpy().tolist(), strict=True))
    tables = []
    for label, groups in packs.items():
        rows = [[*places[serial], serial, str(at)] for at, group in enumerate(groups, 1) for serial in group]
        rows.sort(key=lambda row: [natural_key(text) for text in row])
        tables.append(Table(_HEADER, rows, f"{label}: {len(groups)}s{len(groups[0])}p"))
    return tables


def as_html(tables: Sequence[Table], warning: str) -> bytes:
    page = _TEMPLATES.get_template("pick_list.html")
    return page.render(tables=tables, warning=warning, made=moment(datetime.now(UTC))).encode()


def as_csv(tables: Sequence[Table]) -> bytes:
    rows = [[table.title.rpartition(":")[0], *row] for table in tables for row in table.rows]
    return table_as_csv(Table(["Pack", *_HEADER], rows))


def warning_for(*, simulated: bool, is_assigned: bool) -> str:
    said = ["SIMULATED cells."] * simulated + ["A proposal: these cells are not assigned."] * (
        not is_assigned
    )
    return " ".join(said)
