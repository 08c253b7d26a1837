"""Batches as they were booked in: size, order, recipe, sampling plan and the supplier's sheet."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, fields
from datetime import datetime
from typing import Any

import pandas as pd
import pyarrow as pa

from analytics.inspection.plans import Plan, Terms
from analytics.metrics import METER_METRICS
from station.store.batches import supplier_spellings
from station.store.store import Store

SHEET_METRICS = tuple(dict.fromkeys(("ocv_v", "acir_ohm", "dcir_ohm", *METER_METRICS)))
_OWN = (
    *("batch", "received_at", "order_number", "recipe", "box_cells", "sheet_id", "sheet_file"),
    *("was_lost", "is_severity_chosen", "is_cancelled", "maker_lot", "date_code"),
)


@dataclass(frozen=True)
class Delivery:
    batch: str
    received_at: datetime
    supplier: str | None
    order_number: str | None
    recipe: str | None
    box_cells: int
    sheet_id: int | None
    sheet_file: str | None
    plan: Plan
    drawn: Sequence[int]
    """The sample's positions in the lot, from 1, in the order that they were drawn."""
    was_lost: bool = False
    """Its sample had failed an earlier plan."""
    is_severity_chosen: bool = False
    """True where QA chose it, and not the switching rules."""
    is_cancelled: bool = False
    maker_lot: str | None = None
    date_code: str | None = None

    @classmethod
    def from_row(cls, row: dict[str, Any]) -> "Delivery":
        terms = Terms(**{each.name: row[each.name] for each in fields(Terms)})
        plan = Plan(terms, row["size"], row["n"], row["accept"], row["reject"])
        own = {name: row[name] for name in _OWN}
        return cls(**own, supplier=row["supplier"], plan=plan, drawn=row.get("drawn", ()))


def delivery_of(store: Store, batch: str) -> Delivery | None:
    """The label is as the store spells it. A published folder has none."""
    rows = [] if store.read_only else store.db.rows("FROM current_deliveries WHERE batch = ?", batch)
    return Delivery.from_row(rows[0]) if rows else None


def deliveries(store: Store, supplier: str | None = None, *, only_waiting: bool = False) -> list[Delivery]:
    """Oldest first, without their samples' positions. One that waits is neither held nor decided on."""
    query = (
        "SELECT * EXCLUDE (drawn) FROM current_deliveries WHERE ($1 IS NULL OR supplier IN $1::VARCHAR[]) "
        "AND NOT ($2 AND batch IN (SELECT batch FROM batch_states)) ORDER BY received_at, delivery_id"
    )
    names = None if supplier is None else supplier_spellings(store, supplier)
    rows = [] if store.read_only else store.db.rows(query, names, only_waiting)
    return [Delivery.from_row(row) for row in rows]


def has_deliveries(store: Store) -> bool:
    return bool(store.db.value("SELECT count(*) FROM current_deliveries"))


def is_unlisted(store: Store, batch: str, serial: str) -> bool:
    """False for a batch with no supplier's sheet."""
    sheet_id = store.db.value("SELECT sheet_id FROM current_deliveries WHERE batch = ?", batch)
    query = "SELECT count(*) FROM supplier_readings WHERE sheet_id = ? AND upper(serial) = upper(?)"
    return sheet_id is not None and not store.db.value(query, sheet_id, serial)


def is_listed(store: Store, serial: str) -> bool:
    """Whether any supplier's sheet has this serial."""
    query = "SELECT count(*) FROM supplier_readings WHERE upper(serial) = upper(?)"
    return bool(store.db.value(query, serial))


def listed_serials(store: Store, batch: str) -> list[str]:
    """Gives a few of the serials on the batch's supplier's sheet, to show what they look like."""
    rows = store.db.rows(
        "SELECT DISTINCT serial FROM supplier_readings SEMI JOIN "
        "(FROM current_deliveries WHERE batch = ?) USING (sheet_id) ORDER BY hash(serial) LIMIT 20",
        batch,
    )
    return [row["serial"] for row in rows]


def save_delivery(store: Store, delivery: Delivery) -> None:
    plan = asdict(delivery.plan)
    row = {name: getattr(delivery, name) for name in _OWN} | plan.pop("terms") | plan
    with store.db.transaction():
        store.db.execute(
            "INSERT INTO batches VALUES (?, ?, ?) ON CONFLICT DO UPDATE SET supplier = excluded.supplier",
            *(delivery.batch, delivery.supplier, delivery.received_at),
        )
        row |= {"delivery_id": store.next_id("deliveries", "delivery_id"), "drawn": list(delivery.drawn)}
        marks = ", ".join("?" * len(row))
        store.db.execute(f"INSERT INTO deliveries ({', '.join(row)}) VALUES ({marks})", *row.values())


def add_sheet(store: Store, readings: pa.Table) -> int:
    """`readings` has the columns of `supplier_readings`, or some of them. Gives the sheet's id."""
    with store.db.transaction():
        sheet_id = store.next_id("supplier_readings", "sheet_id")
        store.db.execute(
            "INSERT INTO supplier_readings BY NAME SELECT *, ? AS sheet_id FROM new", sheet_id, new=readings
        )
    return sheet_id


def sheets_of(store: Store, batch: str) -> list[int]:
    """The ids of all that the batch has had, with those whose marks outlasted a restore."""
    query = (
        "SELECT sheet_id FROM deliveries WHERE batch = $1 AND sheet_id IS NOT NULL "
        "UNION SELECT sheet_id FROM table_rejects WHERE batch = $1 ORDER BY sheet_id"
    )
    return list(store.db.arrow(query, batch)["sheet_id"].to_pylist())


def serials_on_sheet(store: Store, sheet_id: int) -> pd.DataFrame:
    """A row for each of the sheet's: its `serial`, that in capitals as `key`, and its `ocv_v`."""
    query = "SELECT serial, upper(serial) AS key, ocv_v FROM supplier_readings WHERE sheet_id = ?"
    return store.db.frame(query, sheet_id)


def serials_on_other_sheets(store: Store, delivery: Delivery) -> list[str]:
    """Of the same supplier's other batches. Two of one shipment may share a sheet, which does not count."""
    rows = store.db.arrow(
        "WITH own AS MATERIALIZED (SELECT serial, upper(serial) AS key "
        "FROM supplier_readings WHERE sheet_id = $1) "
        "SELECT min(serial) AS serial FROM own WHERE key IN ("
        "SELECT upper(serial) FROM supplier_readings SEMI JOIN (FROM current_deliveries WHERE batch <> $2 "
        "AND supplier IS NOT DISTINCT FROM $3 AND sheet_file <> $4) "
        "USING (sheet_id)) GROUP BY key ORDER BY 1",
        *(delivery.sheet_id, delivery.batch, delivery.supplier, delivery.sheet_file),
    )
    return list(rows["serial"].to_pylist())
