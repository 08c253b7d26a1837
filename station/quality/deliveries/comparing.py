"""A batch against its supplier's sheet, serial by serial."""

from dataclasses import dataclass

import pandas as pd

from analytics.inspection.agreement import Agreement, agreements
from analytics.quality.cells import natural_key
from station.store.deliveries import Delivery, serials_on_other_sheets, serials_on_sheet
from station.store.findings.marks import marks_of_batch
from station.store.findings.readings import printed_serials
from station.store.store import Store


@dataclass(frozen=True, eq=False)
class Comparison:
    listed: int
    """How many serials the sheet has."""
    unlisted: list[str]
    """Tested, but not on the sheet."""
    repeated: list[str]
    """On the sheet more than once, and so not compared."""
    on_other_sheets: list[str]
    rejects: list[str]
    """Failed or held by the sheet itself."""
    agreements: list[Agreement]
    theirs: pd.DataFrame
    """The sheet's row for each tested cell that has one, by cell."""


def compare_with_sheet(
    store: Store, delivery: Delivery, tests: pd.DataFrame, sheet_rows: pd.DataFrame
) -> Comparison | None:
    """Each cell's first readings among `tests` are compared with its row of the sheet."""
    if delivery.sheet_id is None:
        return None
    sheet, ours = serials_on_sheet(store, delivery.sheet_id), tests.groupby("cell_id").first()
    serials = printed_serials(store, delivery.batch)
    serials, listed = serials.loc[serials.index.intersection(ours.index)], pd.Index(sheet["key"].unique())
    theirs = sheet_rows.loc[sheet_rows.index.intersection(ours.index)]
    rejects = {serial for each in marks_of_batch(store, delivery.batch) for serial in each.words_by_serial}
    return Comparison(
        len(listed),
        # `isin` would take seconds on this much text.
        sorted(serials.index[listed.get_indexer(pd.Index(serials)) < 0], key=natural_key),
        sorted(sheet[sheet["key"].duplicated(keep=False)].drop_duplicates("key")["serial"], key=natural_key),
        serials_on_other_sheets(store, delivery),
        sorted(rejects, key=natural_key),
        agreements(theirs, ours.loc[theirs.index]),
        theirs,
    )
