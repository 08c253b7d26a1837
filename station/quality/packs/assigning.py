"""Recording which cell went into which pack, and looking that up."""

from dataclasses import dataclass
from datetime import datetime

import pyarrow as pa

from analytics.matching.packs import Match
from station.core.actor import Actor
from station.core.errors import ConflictError, InputError, NotFoundError
from station.core.labels import check_label
from station.quality.decisions import stored_batch
from station.quality.packs.stock import readings_in_stock
from station.store.audit import log_decisions
from station.store.store import Store

ASSIGN = "assign pack"


@dataclass(frozen=True)
class StoredPack:
    pack: str
    series: int
    parallel: int
    batches: list[str]
    cells_of_batch: int
    """Of the batch that was asked about, or else of all."""
    name: str
    assigned_at: datetime


def labels_for(match: Match, label: str) -> list[str]:
    count = len(match.packs)
    return (
        [label] if count == 1 else [f"{label}-{number:0{len(str(count))}}" for number in range(1, count + 1)]
    )


def assign(store: Store, actor: Actor, match: Match, label: str, reason: str) -> list[str]:
    """All or none. Gives the packs' labels."""
    store.require_qa(actor, "assign cells to a pack")
    if not label.strip():
        raise InputError("A pack takes a label. Give the one that it will carry.")
    labels = labels_for(match, label.strip())
    check_label(labels[-1], "label", "The pack")
    rows = [
        {"pack": own, "series_group": number, "cell_id": serial}
        for own, pack in zip(labels, match.packs, strict=True)
        for number, group in enumerate(pack.groups, 1)
        for serial in group
    ]
    new = pa.Table.from_pylist(rows)
    with store.db.transaction():
        query = "SELECT min(pack) FROM pack_cells WHERE upper(pack) IN (SELECT upper(pack) FROM new)"
        if taken := store.db.value(query, new=new):
            raise ConflictError(f"There is already a pack {taken}. Give another label.")
        if gone := set(new["cell_id"].to_pylist()) - set(readings_in_stock(store)["cell_id"]):
            raise ConflictError(f"{min(gone)} is no longer free for a pack. Match again.")
        noted = f"{reason.strip()} [{match.design.name}, on {' and '.join(match.design.metrics)}]"
        log_decisions(store, actor.name, [(ASSIGN, each) for each in labels], reason.strip() and noted)
        store.db.execute("INSERT INTO pack_cells BY NAME SELECT * FROM new", new=new)
    return labels


def stored_packs(store: Store, batch: str | None = None) -> list[StoredPack]:
    """Newest first. With a `batch`, those that hold any of its cells."""
    if store.read_only:
        raise InputError(f"{store.folder} is a published copy, which knows of no packs. Ask the station.")
    rows = store.db.rows(
        "SELECT pack, max(series_group) AS series, count(*) // max(series_group) AS parallel, "
        "list(DISTINCT batch ORDER BY batch) AS batches, name, logged_at AS assigned_at, "
        "count(*) FILTER (batch = coalesce(?, batch)) AS cells_of_batch "
        "FROM pack_cells JOIN current_cells USING (cell_id) "
        f"JOIN (FROM audit WHERE action = '{ASSIGN}' "
        "QUALIFY entry_id = max(entry_id) OVER (PARTITION BY subject)) ON subject = pack "
        "GROUP BY pack, name, logged_at HAVING cells_of_batch > 0 ORDER BY logged_at DESC, pack",
        batch and stored_batch(store, batch),
    )
    return [StoredPack(**row) for row in rows]


def groups_of(store: Store, label: str) -> dict[str, list[list[str]]]:
    """Of one stored pack, by its label as that is spelt."""
    query = (
        "SELECT pack, list(cell_id ORDER BY cell_id) AS cells FROM pack_cells WHERE upper(pack) = upper(?) "
        "GROUP BY pack, series_group ORDER BY series_group"
    )
    if store.read_only or not (rows := store.db.rows(query, label.strip())):
        raise NotFoundError(f"There is no pack {label}. Check its label.")
    return {rows[0]["pack"]: [row["cells"] for row in rows]}


def pack_of(store: Store, cell_id: str) -> str | None:
    query = "SELECT pack || ', group ' || series_group FROM pack_cells WHERE cell_id = ?"
    return None if store.read_only else store.db.value(query, cell_id)
