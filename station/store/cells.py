"""Which cell a code means, which batch it is bound to, and where it lies."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import count
from typing import Any

import pyarrow as pa

from station.core.labels import MAX_LABEL_LENGTH
from station.core.recipe.model import LOG_PREFIX, TABLE_PREFIX
from station.store.reading import known_spelling
from station.store.recipes import is_screen
from station.store.store import Store

_GTIN_DIGITS = 14


@dataclass(frozen=True)
class Place:
    batch: str
    """Whose trays these are. A cell that QA moves keeps its place."""
    number: int
    tray: int
    slot: str

    def show(self) -> str:
        return f"Tray {self.tray}, {self.slot}"


def identify(store: Store, serial: str, gtin: str | None, lot: str | None, open_batch: str | None) -> str:
    """The id of the cell with this GS1 code, which is put on record. Letter case is ignored."""
    gtin, lot = gtin.zfill(_GTIN_DIGITS) if gtin else "", lot or ""
    with store.db.transaction():
        # A code with no lot is of the batch that it is scanned in, or that its cell is in.
        wanted, codes = (lot or open_batch or "").upper(), _codes_with(store, serial)
        of_item = [code for code in codes if code["gtin"] == gtin]
        same = [code for code in of_item if code["lot"] == lot.upper()]
        alike = [
            code for code in of_item if not (lot and code["lot"]) and wanted in (code["lot"], code["batch"])
        ]
        if known := (same or alike) if lot else (alike or same):
            return str(known[0]["cell_id"])
        cell_id = _stored_without_a_code(store, serial, lot or open_batch) or next(
            name for name in _names(serial, gtin, lot) if not is_taken(store, name)
        )
        store.db.execute("INSERT INTO cell_codes VALUES (?, ?, ?, ?)", cell_id, gtin, lot, serial)
    return cell_id


def cell_in(store: Store, serial: str, batch: str) -> str:
    """The cell with this id, or, where two lots share a GS1 serial, this batch's cell with that serial."""
    own = known_spelling(store, "cell_id", serial) or serial
    twins = [
        code["cell_id"]
        for code in _codes_with(store, serial)
        if batch.upper() in (code["lot"], code["batch"])
    ]
    return str(twins[0]) if twins and own not in twins else own


def _codes_with(store: Store, serial: str) -> list[dict[str, Any]]:
    codes = store.db.rows(
        "SELECT cell_id, gtin, upper(lot) AS lot FROM cell_codes "
        "WHERE upper(serial) = upper(?) ORDER BY cell_id",
        serial,
    )
    query = "SELECT upper(batch) FROM current_cells WHERE cell_id = ?"
    return [code | {"batch": store.db.value(query, code["cell_id"])} for code in codes]


def _stored_without_a_code(store: Store, serial: str, batch: str | None) -> str | None:
    cell_id: str | None = store.db.value(
        "SELECT cell_id FROM current_cells WHERE upper(cell_id) = upper(?) AND upper(batch) = upper(?) "
        "AND cell_id NOT IN (SELECT cell_id FROM cell_codes UNION ALL SELECT cell_id FROM places) "
        "ORDER BY cell_id <> ?",
        *(serial, batch or "", serial),
    )
    return cell_id


def _names(serial: str, gtin: str, lot: str) -> Iterator[str]:
    """The plainest first."""
    parts = [part for part in (serial, lot, gtin) if part]
    for most in range(1, len(parts) + 1):
        if len(name := "@".join(parts[:most])) <= MAX_LABEL_LENGTH:
            yield name
    for number in count(2):
        yield f"{name[: MAX_LABEL_LENGTH - len(str(number)) - 1]}~{number}"


def is_taken(store: Store, cell_id: str, numbering: str = "") -> bool:
    """Whether the id means a cell already. The batch that is `numbering` may give an unused number again."""
    return bool(
        store.db.value(
            "SELECT count(*) FROM (SELECT cell_id FROM cells UNION ALL SELECT cell_id FROM cell_codes "
            "UNION ALL SELECT cell_id FROM places WHERE upper(batch) <> upper(?)) "
            "WHERE upper(cell_id) = upper(?)",
            *(numbering, cell_id),
        )
    )


def _that_bind(condition: str) -> str:
    """SQL for those of some tests that are valid or still run. A RETEST or a voided test binds nothing."""
    return (
        "(WITH chosen AS MATERIALIZED "
        f"(FROM current_tests ANTI JOIN voids USING (test_id) WHERE {condition}) FROM chosen "
        "ANTI JOIN (SELECT test_id FROM results SEMI JOIN chosen USING (test_id) WHERE kind <> 'refit' "
        # QA's FAIL of a RETEST vouches for the cell.
        "GROUP BY test_id HAVING bool_and(verdict = 'RETEST')) USING (test_id))"
    )


def batch_of(store: Store, cell_id: str) -> str | None:
    """None for a cell with no valid test: a scan alone binds nothing."""
    stored = known_spelling(store, "cell_id", cell_id)
    batch: str | None = stored and store.db.value(f"SELECT batch FROM {_that_bind('cell_id = ?')}", stored)
    return batch


def last_batch_of(store: Store, cell_id: str) -> str | None:
    """Gives the batch that the cell is stored in, whether or not a valid test binds it there."""
    batch: str | None = store.db.value("SELECT batch FROM current_cells WHERE cell_id = ?", cell_id)
    return batch


@dataclass(frozen=True)
class Elsewhere:
    """A known cell that is offered under another batch than its own."""

    cell_id: str
    batch: str
    offered: str
    is_bound: bool


def cells_elsewhere(store: Store, offered: Mapping[str, str]) -> list[Elsewhere]:
    """`offered` gives a batch by cell, both as the store spells them."""
    rows = store.db.rows(
        "SELECT cell_id, batch, offered FROM new JOIN current_cells USING (cell_id) "
        "WHERE batch <> offered ORDER BY cell_id",
        new=pa.table(
            {
                "cell_id": pa.array(offered.keys(), pa.string()),
                "offered": pa.array(offered.values(), pa.string()),
            }
        ),
    )
    if not rows:
        return []
    met = store.db.arrow(
        f"SELECT cell_id FROM {_that_bind('cell_id IN (SELECT cell_id FROM wanted)')}",
        wanted=pa.table({"cell_id": [row["cell_id"] for row in rows]}),
    )
    bound = set(met["cell_id"].to_pylist())
    return [Elsewhere(**row, is_bound=row["cell_id"] in bound) for row in rows]


def recipes_of_batch(store: Store, batch: str) -> list[str]:
    """Those of its production tests on a bench, the first first, and then that of its delivery.

    A batch holds one type of cell, so only the first with a pulse and the first without one are its own.
    """
    tests = _that_bind("batch = $1 AND purpose = 'production' AND source = 'bench'")
    rows = store.db.rows(
        f"SELECT recipe FROM (SELECT recipe, test_id FROM {tests} UNION ALL "
        "SELECT recipe, NULL FROM current_deliveries WHERE batch = $1 "
        f"AND NOT starts_with(recipe, '{LOG_PREFIX}') AND NOT starts_with(recipe, '{TABLE_PREFIX}')) "
        "GROUP BY recipe ORDER BY min(test_id) NULLS LAST",
        known_spelling(store, "batch", batch) or batch,
    )
    return own_recipes(store, [row["recipe"] for row in rows])


def own_recipes(store: Store, names: Sequence[str]) -> list[str]:
    """The first of each kind."""
    distinct = list(dict.fromkeys(names))
    if len(distinct) < 2:
        return distinct
    first: dict[bool, str] = {}
    for name in distinct:
        first.setdefault(is_screen(store, name), name)
    return list(first.values())


def give_place(store: Store, cell_id: str, batch: str, number: int, tray: int, slot: str) -> None:
    with store.db.transaction():
        place = Place(known_spelling(store, "batch", batch) or batch, number, tray, slot)
        if place_of(store, cell_id) != place:
            store.db.execute(
                "INSERT INTO places VALUES (?, ?, ?, ?, ?, ?)",
                *(store.next_id("places", "place_id"), cell_id, place.batch, number, tray, slot),
            )


def place_of(store: Store, cell_id: str) -> Place | None:
    rows = store.db.rows(
        "SELECT batch, number, tray, slot FROM places WHERE upper(cell_id) = upper(?) ORDER BY place_id",
        cell_id,
    )
    return Place(**rows[-1]) if rows else None


def used_numbers(store: Store, batch: str) -> set[int]:
    """A number whose cell never had a test can be given again."""
    numbers = store.db.arrow(
        "SELECT number FROM places SEMI JOIN cells USING (cell_id) WHERE upper(batch) = upper(?)", batch
    )
    return set(numbers["number"].to_pylist())


def numbered_cells(store: Store, batch: str) -> list[str]:
    """Gives the batch's stored cells that have no barcode, in the order of their trays."""
    cells = store.db.arrow(
        "SELECT cell_id FROM places SEMI JOIN (FROM current_cells WHERE batch = ?) USING (cell_id) "
        "GROUP BY cell_id ORDER BY min(number), cell_id",
        batch,
    )
    return list(cells["cell_id"].to_pylist())


def printed_serial(store: Store, cell_id: str) -> str | None:
    """The serial in the cell's barcode, which its id may add to. None for a cell with no barcode."""
    if place_of(store, cell_id):
        return None
    return str(
        store.db.value("SELECT serial FROM cell_codes WHERE upper(cell_id) = upper(?)", cell_id) or cell_id
    )


def has_printed_lot(store: Store, cell_id: str) -> bool:
    """Whether the cell's own barcode names its lot."""
    query = "SELECT count(*) FROM cell_codes WHERE upper(cell_id) = upper(?) AND lot <> ''"
    return bool(store.db.value(query, cell_id))


def newest_serials(store: Store, batch: str | None, scanned: Sequence[str] = ()) -> list[str]:
    """Gives what the barcodes held of the `scanned` cells, and of the last tested in a batch or in any.

    Readings by hand count only where there is no other test, so that they never push out the bench's serials.
    """
    tested = _newest_serials(store, batch, scanned, "source <> 'hand'")
    return tested or _newest_serials(store, batch, (), "test_id NOT IN (FROM voids)")


def _newest_serials(store: Store, batch: str | None, scanned: Sequence[str], condition: str) -> list[str]:
    rows = store.db.rows(
        "SELECT coalesce(serial, cell_id) AS serial FROM (FROM scanned UNION ALL "
        "(SELECT cell_id, test_id AS position FROM current_tests WHERE batch = coalesce(?, batch) "
        f"AND purpose = 'production' AND {condition} ORDER BY test_id DESC LIMIT 20)) "
        "ANTI JOIN places USING (cell_id) LEFT JOIN cell_codes USING (cell_id) "
        "ORDER BY position DESC NULLS FIRST, serial",
        batch,
        scanned=pa.table(
            {"cell_id": pa.array(scanned, pa.string()), "position": pa.nulls(len(scanned), pa.int64())}
        ),
    )
    return [row["serial"] for row in rows]
