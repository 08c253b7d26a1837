"""Lists of cells: by a part of their serial, or by their dispositions."""

from collections.abc import Sequence
from dataclasses import dataclass

from station.core.verdict import Verdict
from station.store.among import Among
from station.store.audit import BatchState
from station.store.dispositions import (
    TO_PULL,
    WORST_FIRST,
    Bin,
    Disposition,
    dispositions,
    query_dispositions,
)
from station.store.store import Store


def serials_with(store: Store, part: str, most: int) -> list[str]:
    """Those that hold this text, in any letter case."""
    query = (
        "SELECT DISTINCT cell_id FROM tests WHERE contains(upper(cell_id), upper(?)) ORDER BY cell_id LIMIT ?"
    )
    return list(store.db.arrow(query, part.strip(), most)["cell_id"].to_pylist())


def worst_cells(store: Store, batch: str, most: int) -> dict[str, Disposition]:
    """Gives the batch's production cells, those that are not accepted first."""
    return dispositions(store, Among.batches(store, [batch]), f"{WORST_FIRST} LIMIT {most:d}")


def cells_to_pull(store: Store, among: Among) -> dict[str, Disposition]:
    """Gives the cells that have failed or have a finding."""
    return dispositions(store, among, TO_PULL)


@dataclass(frozen=True)
class BriefDisposition:
    """A disposition without the results that it rests on, which is much quicker to read."""

    batch: str
    batch_state: BatchState
    verdict: Verdict
    bin: Bin
    usable: bool
    purpose: str
    finding_codes: tuple[str, ...]


def brief_dispositions(store: Store, cells: Sequence[str]) -> dict[str, BriefDisposition]:
    """Gives them by serial. A cell with no result is left out."""
    return {
        row["cell_id"]: BriefDisposition(
            row["batch"],
            BatchState(row["batch_state"]),
            Verdict(row["verdict"]),
            Bin(row["bin"]),
            row["usable"],
            row["purpose"],
            tuple(finding["code"] for finding in row["findings"]),
        )
        for row in query_dispositions(store, Among.cells(cells)).to_pylist()
    }
