"""Recording which cell went into which pack, and looking that up."""

from dataclasses import dataclass
from datetime import datetime

import pyarrow as pa

from analytics.matching.packs import Match
from station.core.actor import Actor
from station.core.errors import ConflictError, InputError, NotFoundError
from station.core.labels import check_label
from station.quality.batches.yields import BY_CELL
from station.quality.decisions import stored_batch
from station.quality.packs.stock import COUNTED, DISSOLVE, IN_PACKS, stock_in, unfit_among
from station.store.audit import log_decision, log_decisions
from station.store.store import Store

ASSIGN = "assign pack"
_HELD = f"FROM {IN_PACKS} WHERE upper(pack) = upper(coalesce($1, pack))"
_STANDINGS = f"""
WITH held AS ({_HELD})
SELECT held.*, batch, CASE
    WHEN standing IS DISTINCT FROM 'PASS' THEN 'Now ' || coalesce(standing, 'RETEST')
    WHEN mark IS NOT NULL THEN mark
    WHEN state IS DISTINCT FROM 'released' THEN 'Its batch is ' || coalesce(state, 'open')
END AS why
FROM held JOIN current_cells USING (cell_id) LEFT JOIN batch_states USING (batch)
LEFT JOIN marks USING (cell_id)
LEFT JOIN ({BY_CELL.format(f"{COUNTED} AND cell_id IN (SELECT cell_id FROM held)")}) USING (batch, cell_id)
"""


@dataclass(frozen=True)
class StoredPack:
    pack: str
    series: int
    parallel: int
    batches: list[str]
    cells_of_batch: int
    """Of the batch that was asked about, or else of all."""
    unfit_cells: int
    """That have since failed or come into doubt, or whose batch is no longer released."""
    name: str
    reason: str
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
            raise ConflictError(f"There is already a pack {taken}, or there was. Give another label.")
        if gone := set(new["cell_id"].to_pylist()) - set(stock_in(store).readings["cell_id"]):
            raise ConflictError(f"{min(gone)} is no longer free, so nothing was assigned. Match again.")
        noted = f"{reason.strip()} [{match.design.name}, on {' and '.join(match.design.metrics)}]"
        log_decisions(store, actor.name, [(ASSIGN, each) for each in labels], reason.strip() and noted)
        store.db.execute("INSERT INTO pack_cells BY NAME SELECT * FROM new", new=new)
    return labels


def dissolve(store: Store, actor: Actor, label: str, reason: str) -> str:
    """Its cells are free again. Its label is not, so that an old pick list never names another pack."""
    store.require_qa(actor, "dissolve a pack")
    with store.db.transaction():
        label = stored_pack(store, label).pack
        log_decision(store, actor.name, DISSOLVE, label, reason)
    return label


def stored_packs(store: Store, batch: str | None = None) -> list[StoredPack]:
    """Newest first. With a `batch`, those that hold any of its cells."""
    return _packs(store, batch and stored_batch(store, batch), None)


def stored_pack(store: Store, label: str) -> StoredPack:
    for pack in _packs(store, None, label.strip()):
        return pack
    query = f"SELECT max(name) FROM audit WHERE action = '{DISSOLVE}' AND upper(subject) = upper(?)"
    if name := store.db.value(query, label.strip()):
        raise NotFoundError(f"Pack {label} was dissolved by {name}. Match its cells anew.")
    raise NotFoundError(f"There is no pack {label}. `pulseqc packs` lists them.")


def groups_of(store: Store, pack: str) -> list[list[str]]:
    query = (
        "SELECT list(cell_id ORDER BY cell_id) AS cells FROM pack_cells WHERE pack = ? "
        "GROUP BY series_group ORDER BY series_group"
    )
    return [row["cells"] for row in store.db.rows(query, pack)]


def unfit_cells(store: Store, pack: str) -> dict[str, str]:
    """By serial, what has become of each cell that could not be assigned today."""
    query = f"SELECT cell_id, why FROM ({_STANDINGS}) WHERE why IS NOT NULL"
    return {row["cell_id"]: row["why"] for row in store.db.rows(query, pack, marks=_marks(store, pack))}


def pack_of(store: Store, cell_id: str) -> str | None:
    query = f"SELECT pack || ', group ' || series_group FROM {IN_PACKS} WHERE upper(cell_id) = upper(?)"
    return None if store.read_only else store.db.value(query, cell_id)


def packs_holding(store: Store, batch: str) -> list[str]:
    query = (
        f"SELECT DISTINCT pack FROM {IN_PACKS} JOIN current_cells USING (cell_id) WHERE batch = ? ORDER BY 1"
    )
    return [] if store.read_only else [row["pack"] for row in store.db.rows(query, batch)]


def _marks(store: Store, pack: str | None) -> pa.Table:
    """The first doubt about each unfit cell of that pack, or else of all."""
    held = store.db.frame(f"SELECT cell_id, batch FROM ({_HELD}) JOIN current_cells USING (cell_id)", pack)
    marks = {
        cell: doubt.mark for doubt, cells in reversed(unfit_among(store, held).items()) for cell in cells
    }
    return pa.table({"cell_id": pa.array(marks, pa.string()), "mark": pa.array(marks.values(), pa.string())})


def _packs(store: Store, batch: str | None, label: str | None) -> list[StoredPack]:
    if store.read_only:
        raise InputError(f"{store.folder} is a published copy, which knows of no packs. Ask the station.")
    rows = store.db.rows(
        "SELECT pack, max(series_group) AS series, count(*) // max(series_group) AS parallel, "
        "list(DISTINCT batch ORDER BY batch) AS batches, name, reason, logged_at AS assigned_at, "
        "count(*) FILTER (batch = coalesce($2, batch)) AS cells_of_batch, count(why) AS unfit_cells "
        f"FROM ({_STANDINGS}) JOIN (FROM audit WHERE action = '{ASSIGN}' "
        "QUALIFY entry_id = max(entry_id) OVER (PARTITION BY subject)) ON subject = pack "
        "GROUP BY pack, name, reason, logged_at HAVING cells_of_batch > 0 ORDER BY logged_at DESC, pack",
        label,
        batch,
        marks=_marks(store, label),
    )
    return [StoredPack(**row) for row in rows]
