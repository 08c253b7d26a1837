"""Where to fetch each cell of a pack, and which group it joins."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined

from analytics.matching.packs import Match
from analytics.matching.voltages import Voltages, voltages_of
from analytics.quality.cells import natural_key
from station.quality.display.packs import about_spreads, steps_before_building, steps_by_cell
from station.quality.display.tables import Table
from station.quality.packs.assigning import groups_of, labels_for, stored_pack, unfit_cells
from station.quality.packs.cell_types import about_mixed_types
from station.quality.reports.export import table_as_csv
from station.quality.wording.phrases import counted, moment, named
from station.store.packs import newest_ocvs, places_of
from station.store.store import Store

_TEMPLATES = Environment(loader=PackageLoader(__package__), autoescape=True, undefined=StrictUndefined)
_HEADER = ("Batch", "Place", "Cell", "Group", "Remark", "Do not use", "OCV (V)", "Do first")
_NO_PLACES = (
    "No cell's place is known. Places come from the box, tray or position columns of a supplier's sheet."
)


@dataclass(frozen=True)
class PickList:
    label: str
    groups: Sequence[Sequence[str]]
    rows: Sequence[Sequence[str]]
    """In the order that a hand goes through the trays."""
    about: str
    warning: str
    voltages: Voltages

    @property
    def title(self) -> str:
        batches = list(dict.fromkeys(row[0] for row in self.rows if row[0]))
        source = f", from {named('batch', batches)}" if batches else ""
        return f"{self.label}: {len(self.groups)}s{len(self.groups[0])}p{source}"

    @property
    def steps(self) -> Sequence[str]:
        """What must be done before its cells are joined."""
        return steps_before_building([self.voltages])

    @property
    def has_unfit_cells(self) -> bool:
        return any(row[_HEADER.index("Do not use")] for row in self.rows)

    @property
    def table(self) -> Table:
        """Without the columns that are empty."""
        empty = (name for at, name in enumerate(_HEADER) if not any(row[at] for row in self.rows))
        return Table(_HEADER, self.rows).without(*empty)


def of_table(match: Match, cells: pd.DataFrame, file_name: str) -> list[PickList]:
    warning = f"From the table {file_name}: nothing is recorded."
    return _of_match(match, labels_for(match, "Pack"), cells, warning)


def of_stock(store: Store, match: Match, labels: Sequence[str] | None) -> list[PickList]:
    """With no `labels`, it has not been assigned."""
    warning = _warning(store, "" if labels else "A proposal: these cells are not assigned.")
    whereabouts = places_of(store, match.serials)
    hint = "" if whereabouts["place"].notna().any() else f" {_NO_PLACES}"
    return _of_match(match, labels or labels_for(match, "Proposal"), whereabouts, warning, hint)


def of_stored_pack(store: Store, label: str) -> PickList:
    """It goes by the newest OCVs, so a cell that was charged and read again is no longer named."""
    pack = stored_pack(store, label)
    groups, unfit = groups_of(store, pack.pack), unfit_cells(store, pack.pack)
    serials = [serial for group in groups for serial in group]
    whereabouts, ocv_v = places_of(store, serials), newest_ocvs(store, serials).dropna().to_dict()
    voltages = voltages_of(groups, ocv_v, pack.ocv_within_v)
    about = f"Assigned by {pack.name}, {moment(pack.assigned_at)}: {pack.reason}."
    about += "" if whereabouts["place"].notna().any() else f" {_NO_PLACES}"
    stop = f"Do not build it: {counted(len(unfit), 'cell')} of it must not be used." if unfit else ""
    stop = stop or about_mixed_types(store, set(whereabouts["batch"].dropna()))
    rows = _rows(groups, _places(whereabouts), unfit, voltages)
    return PickList(pack.pack, groups, rows, about, _warning(store, stop), voltages)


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
    places, lists = _places(whereabouts), []
    for label, pack in zip(labels, match.packs, strict=True):
        rows = _rows(pack.groups, places, {}, pack.voltages)
        lists.append(PickList(label, pack.groups, rows, about_spreads(pack) + hint, warning, pack.voltages))
    return lists


def _places(whereabouts: pd.DataFrame) -> dict[str, list[str]]:
    """By serial: the batch, the place, and a table's remark."""
    known = whereabouts.reindex(columns=["batch", "place", "remark"]).astype(object).fillna("")
    return dict(zip(known.index, known.to_numpy().tolist(), strict=True))


def _rows(
    groups: Sequence[Sequence[str]],
    places: Mapping[str, Sequence[str]],
    unfit: Mapping[str, str],
    voltages: Voltages,
) -> list[list[str]]:
    rows, steps = [], steps_by_cell(voltages)
    for number, group in enumerate(groups, 1):
        for serial in group:
            batch, place, remark = places[serial]
            ocv = f"{voltages.ocv_v[serial]:.3f}" if serial in voltages.ocv_v else ""
            step = "" if serial in unfit else steps.get(serial, "")
            rows.append([batch, place, serial, str(number), remark, unfit.get(serial, ""), ocv, step])
    return sorted(rows, key=lambda row: [natural_key(text) for text in row[:3]])


def _warning(store: Store, own: str) -> str:
    return f"{own} SIMULATED cells.".strip() if store.simulated else own
