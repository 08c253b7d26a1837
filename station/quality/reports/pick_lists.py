"""Where to fetch each cell of a pack, and which group it joins."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined

from analytics.matching.packs import Match
from analytics.quality.cells import natural_key
from station.quality.display.packs import about_spreads
from station.quality.display.tables import Table
from station.quality.packs.assigning import groups_of, labels_for, stored_pack, unfit_cells
from station.quality.reports.export import table_as_csv
from station.quality.wording.phrases import counted, moment
from station.store.packs import places_of
from station.store.store import Store

_TEMPLATES = Environment(loader=PackageLoader(__package__), autoescape=True, undefined=StrictUndefined)
_HEADER = ("Batch", "Place", "Cell", "Group", "Remark", "Do not use")
_NO_PLACES = (
    "No cell's place is known. Places come from the box, tray or position columns of a delivery's sheet."
)


@dataclass(frozen=True)
class PickList:
    label: str
    groups: Sequence[Sequence[str]]
    rows: Sequence[Sequence[str]]
    """In the order that a hand goes through the trays."""
    about: str
    warning: str

    @property
    def title(self) -> str:
        return f"{self.label}: {len(self.groups)}s{len(self.groups[0])}p"

    @property
    def has_unfit_cells(self) -> bool:
        return any(row[-1] for row in self.rows)

    @property
    def table(self) -> Table:
        """Without the columns that are empty."""
        empty = (name for at, name in enumerate(_HEADER) if not any(row[at] for row in self.rows))
        return Table(_HEADER, self.rows).without(*empty)


def of_table(match: Match, cells: pd.DataFrame) -> list[PickList]:
    return _of_match(match, labels_for(match, "Pack"), cells, "From a table: nothing is recorded.")


def of_stock(store: Store, match: Match, labels: Sequence[str] | None) -> list[PickList]:
    """With no `labels`, it has not been assigned."""
    warning = _warning(store, "" if labels else "A proposal: these cells are not assigned.")
    whereabouts = places_of(store, match.serials)
    hint = "" if whereabouts["place"].notna().any() else f" {_NO_PLACES}"
    return _of_match(match, labels or labels_for(match, "Proposal"), whereabouts, warning, hint)


def of_stored_pack(store: Store, label: str) -> PickList:
    pack = stored_pack(store, label)
    groups, unfit = groups_of(store, pack.pack), unfit_cells(store, pack.pack)
    whereabouts = places_of(store, [serial for group in groups for serial in group])
    about = f"Assigned by {pack.name}, {moment(pack.assigned_at)}: {pack.reason}."
    about += "" if whereabouts["place"].notna().any() else f" {_NO_PLACES}"
    stop = f"Do not build it: {counted(len(unfit), 'cell')} of it must not be used." if unfit else ""
    return PickList(
        pack.pack, groups, _rows(groups, _places(whereabouts), unfit), about, _warning(store, stop)
    )


def as_html(lists: Sequence[PickList]) -> bytes:
    page = _TEMPLATES.get_template("pick_list.html")
    return page.render(lists=lists, made=moment(datetime.now(UTC))).encode()


def as_csv(lists: Sequence[PickList]) -> bytes:
    return table_as_csv(
        Table(["Pack", *_HEADER], [[each.label, *row] for each in lists for row in each.rows])
    )


def _of_match(
    match: Match, labels: Sequence[str], whereabouts: pd.DataFrame, warning: str, hint: str = ""
) -> list[PickList]:
    places = _places(whereabouts)
    return [
        PickList(label, pack.groups, _rows(pack.groups, places, {}), about_spreads(pack) + hint, warning)
        for label, pack in zip(labels, match.packs, strict=True)
    ]


def _places(whereabouts: pd.DataFrame) -> dict[str, list[str]]:
    """By serial: the batch, the place, and a table's remark."""
    known = whereabouts.reindex(columns=["batch", "place", "remark"]).astype(object).fillna("")
    return dict(zip(known.index, known.to_numpy().tolist(), strict=True))


def _rows(
    groups: Sequence[Sequence[str]], places: Mapping[str, Sequence[str]], unfit: Mapping[str, str]
) -> list[list[str]]:
    rows = []
    for number, group in enumerate(groups, 1):
        for serial in group:
            batch, place, remark = places[serial]
            rows.append([batch, place, serial, str(number), remark, unfit.get(serial, "")])
    return sorted(rows, key=lambda row: [natural_key(text) for text in row[:3]])


def _warning(store: Store, own: str) -> str:
    return f"{own} SIMULATED cells.".strip() if store.simulated else own
