"""A batch against its supplier's sheet, serial by serial."""

from dataclasses import dataclass

import pandas as pd

from analytics.inspection.agreement import Agreement, agreements
from analytics.quality.cells import natural_key
from station.quality.deliveries.readings import printed_serials
from station.store.deliveries import Delivery
from station.store.store import Store
from station.store.table_rejects import rejects_on_sheet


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
    untested_rejects: list[str]
    agreements: list[Agreement]
    theirs: pd.DataFrame
    """The sheet's row for each tested cell that has one, by cell."""


def compare_with_sheet(store: Store, delivery: Delivery, tests: pd.DataFrame) -> Comparison | None:
    """`tests` are those of `tests_of_batch`. Each cell's first readings are compared."""
    if delivery.sheet_id is None:
        return None
    sheet = store.db.frame(
        "SELECT *, upper(serial) AS key FROM supplier_readings WHERE sheet_id = ?", delivery.sheet_id
    )
    is_repeated = sheet["key"].duplicated(keep=False)
    ours = tests.groupby("cell_id").first()
    serials = printed_serials(store, delivery.batch)
    serials = serials.loc[serials.index.intersection(ours.index)]
    once, listed = sheet[~is_repeated].set_index("key"), pd.Index(sheet["key"].unique())
    # `isin` would take seconds on this much text.
    matched = serials[once.index.get_indexer(pd.Index(serials)) >= 0]
    theirs = once.loc[matched].set_axis(matched.index)
    rejects = sorted(rejects_on_sheet(store, delivery.sheet_id), key=natural_key)
    tested = set(serials) if rejects else set()
    return Comparison(
        len(listed),
        sorted(serials.index[listed.get_indexer(pd.Index(serials)) < 0], key=natural_key),
        sorted(sheet[is_repeated].drop_duplicates("key")["serial"], key=natural_key),
        _on_other_sheets(store, delivery),
        rejects,
        [serial for serial in rejects if serial.upper() not in tested],
        agreements(theirs, ours.loc[matched.index]),
        theirs,
    )


def _on_other_sheets(store: Store, delivery: Delivery) -> list[str]:
    """Of the same supplier's other lots. Two lots of one shipment may share a sheet, which does not count."""
    rows = store.db.arrow(
        "SELECT min(serial) AS serial FROM supplier_readings WHERE sheet_id = $1 AND upper(serial) IN ("
        "SELECT upper(serial) FROM supplier_readings SEMI JOIN (FROM current_deliveries WHERE batch <> $2 "
        "AND supplier IS NOT DISTINCT FROM $3 AND sheet_file <> $4) USING (sheet_id)) "
        "GROUP BY upper(supplier_readings.serial) ORDER BY 1",
        *(delivery.sheet_id, delivery.batch, delivery.supplier, delivery.sheet_file),
    )
    return list(rows["serial"].to_pylist())
