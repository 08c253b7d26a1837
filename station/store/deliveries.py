"""Batches as they were booked in: size, order, recipe, sampling plan and the supplier's sheet."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, fields
from datetime import datetime
from typing import Any

import pyarrow as pa

from analytics.inspection.plans import Plan, Terms
from station.store.store import Store
from station.store.table_rejects import add_table_rejects

SHEET_METRICS = ("ocv_v", "acir_ohm", "dcir_ohm", "capacity_ah", "mass_kg")
_OWN = ("batch", "received_at", "order_number", "recipe", "box_cells", "sheet_id", "sheet_file", "was_lost")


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


def deliveries(store: Store) -> list[Delivery]:
    """Oldest first, without their samples' positions."""
    query = "SELECT * EXCLUDE (drawn) FROM current_deliveries ORDER BY received_at, delivery_id"
    return [] if store.read_only else [Delivery.from_row(row) for row in store.db.rows(query)]


def has_deliveries(store: Store) -> bool:
    return bool(store.db.value("SELECT count(*) FROM deliveries"))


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


def add_sheet(store: Store, readings: pa.Table, rejects: dict[str, str], file: str) -> int:
    """`readings` has the columns of `supplier_readings`, or some of them. Gives the sheet's id."""
    with store.db.transaction():
        sheet_id = store.next_id("supplier_readings", "sheet_id")
        store.db.execute(
            "INSERT INTO supplier_readings BY NAME SELECT *, ? AS sheet_id FROM new", sheet_id, new=readings
        )
        add_table_rejects(store, rejects, file, sheet_id)
    return sheet_id
