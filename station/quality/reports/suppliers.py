"""Each supplier's batches, quantities, rejections and ppm over a period."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

import pyarrow as pa

from station.core.errors import InputError
from station.core.labels import supplier_key
from station.quality.deliveries.suppliers import BatchOutcome, Supply, supplies
from station.quality.display.tables import Table
from station.quality.reports.export import writer_for
from station.quality.reports.saving import saved_whole
from station.store.listings.cells import graded_and_failed
from station.store.store import Store

NOTES = (
    "ppm is the failed cells per million graded cells. A cell is graded once any one of its characteristics "
    "is, and one that failed counts even after a retest. Only tested cells are in it, so it is not a count "
    "of the delivered cells that are bad.",
    "A batch is under “Failed or rejected” if too many of its cells failed, even where QA released it.",
    "“Next batch” is the severity of inspection today. It follows from all batches, whatever the period.",
)
_HEADER = (
    *("Supplier", "Cell type or recipe", "Batches", "Sample passed", "Failed or rejected", "Cells delivered"),
    *("In batches that QA rejected", "Cells graded", "Cells failed", "ppm of graded", "Next batch"),
)


@dataclass(frozen=True)
class SupplierRow:
    supply: Supply
    batches: Sequence[BatchOutcome]
    """Those that were received in the period."""
    graded: int
    failed: int
    """Both count cells, whichever sample they were of."""

    def as_json(self) -> dict[str, Any]:
        """These keys are public: only add to them."""
        supply, batches, graded, failed = self.supply, self.batches, self.graded, self.failed
        by_qa = [each for each in batches if each.rejected_at]
        recipes = list(dict.fromkeys(each.sample.recipe for each in batches[::-1] if each.sample.recipe))
        return {
            "supplier": supply.supplier,
            "cell_type": supply.stream.cell_type,
            "recipe": supply.stream.recipe or next(iter(recipes), None),
            "recipes": sorted(recipes),
            "lots": len(batches),
            "lots_with_no_type": sum(not each.stream.cell_type for each in batches),
            "accepted": sum(each.is_accepted for each in batches),
            "rejected": sum(each.is_rejected for each in batches),
            "rejected_by_qa": len(by_qa),
            "delivered_cells": sum(each.delivery.plan.size for each in batches),
            "cells_rejected_by_qa": sum(each.delivery.plan.size for each in by_qa),
            "cells": graded,
            "failed_cells": failed,
            "yield": 1 - failed / graded if graded else None,
            "failed_ppm_of_graded": round(1e6 * failed / graded) if graded else None,
            "severity": supply.regime.severity,
            "discontinued": supply.regime.is_discontinued,
        }

    def as_text(self) -> list[str]:
        row = self.as_json()
        cells = row["cell_type"] or ", ".join(row["recipes"]) or "Not known yet"
        if row["cell_type"] and row["lots_with_no_type"]:
            cells += f" ({row['lots_with_no_type']:,} with no type)"
        counts = (
            *("lots", "accepted", "rejected", "delivered_cells", "cells_rejected_by_qa"),
            *("cells", "failed_cells", "failed_ppm_of_graded"),
        )
        return [
            row["supplier"],
            cells,
            *("–" if row[name] is None else f"{row[name]:,}" for name in counts),
            "Discontinued" if row["discontinued"] else row["severity"].capitalize(),
        ]


@dataclass(frozen=True)
class SupplierSummary:
    since: date | None
    until: date | None
    rows: Sequence[SupplierRow]

    @property
    def heading(self) -> str:
        period = f" from {self.since}" * bool(self.since) + f" up to {self.until}" * bool(self.until)
        which = "These are the batches that were" if self.rows else "No batch was"
        return f"{which} received with a size and a supplier{period}."

    @property
    def table(self) -> Table:
        return Table(_HEADER, [row.as_text() for row in self.rows])

    def as_json(self) -> list[dict[str, Any]]:
        return [row.as_json() for row in self.rows]

    def as_arrow(self) -> pa.Table:
        """Each row names the period, since a file is read far from where it was asked for."""
        period = {name: str(day or "") for name, day in (("since", self.since), ("until", self.until))}
        rows = [row | {"recipes": " | ".join(row["recipes"])} | period for row in self.as_json()]
        return pa.Table.from_pylist(rows)

    def save(self, path: Path) -> None:
        write = writer_for(path)
        if not self.rows:
            raise InputError(f"{self.heading} So {path} was not written.")
        with saved_whole(path) as file:
            write(self.as_arrow(), file)


def supplier_summary(store: Store, since: date | None = None, until: date | None = None) -> SupplierSummary:
    """Returns a row for each supplier and cell type. Both days are included, in the station's zone."""
    first, last = since or date.min, until or date.max
    if first > last:
        raise InputError(f"The first day, {since}, is after the last day, {until}. Swap them.")
    received = [
        (supply, batches)
        for supply in supplies(store)
        if (batches := [each for each in supply.batches if first <= _day_received(each) <= last])
    ]
    counts = graded_and_failed(store, [each.delivery.batch for _, batches in received for each in batches])
    rows = []
    for supply, batches in received:
        graded, failed = zip(*(counts.get(each.delivery.batch, (0, 0)) for each in batches), strict=True)
        rows.append(SupplierRow(supply, batches, sum(graded), sum(failed)))
    return SupplierSummary(since, until, sorted(rows, key=lambda row: supplier_key(row.supply.supplier)))


def _day_received(batch: BatchOutcome) -> date:
    return batch.delivery.received_at.astimezone().date()
