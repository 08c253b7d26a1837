"""The list of batches, their totals by cell type, and what is left to do on one."""

from collections.abc import Mapping, Sequence

import pandas as pd

from station.quality.batches.yields import Tally, total
from station.quality.deliveries.listing import NO_SPECIFICATION, ListedBatch
from station.quality.deliveries.samples import Sample
from station.quality.display.tables import Table
from station.quality.wording.phrases import counted, local_time, share_pct

_PROGRESS = {"open": "Open", "ungraded": "Not graded", "passed": "Passed"}


def batches_table(
    batches: Sequence[ListedBatch], progress: Mapping[str, tuple[Tally, Sample | None]]
) -> Table:
    rows = []
    for each in batches:
        counts, sample = progress[each.batch]
        rows.append(
            [
                each.batch,
                each.state.value.capitalize(),
                each.cell_type,
                each.supplier or "–",
                local_time(each.arrived_at).partition(" ")[0],
                f"{each.delivery.plan.size:,}" if each.delivery else "–",
                "No plan"
                if sample is None
                else "Failed"
                if sample.has_failed
                else _PROGRESS[sample.progress],
                *(f"{count:,}" for count in (counts.cells, counts.failed, counts.in_doubt)),
                share_pct(counts.final_yield),
            ]
        )
    about = ["Batch", "Batch state", "Cell type", "Supplier", "Arrived", "Delivered", "Sample"]
    return Table([*about, "Tested", "Failed", "Open findings", "Final yield"], rows)


def cell_types_table(batches: Sequence[ListedBatch], counts: pd.DataFrame) -> Table:
    """`counts` has a row of `Tally` for each batch that was tested. A type with none still has its row."""
    rows = []
    for name in sorted(
        {each.cell_type for each in batches}, key=lambda name: (name == NO_SPECIFICATION, name)
    ):
        own = [each for each in batches if each.cell_type == name]
        tested = counts[counts.index.isin([each.batch for each in own])]
        waiting, cells = sum(not each.state.is_decided for each in own), total(tested)
        rows.append(
            [
                name,
                *(f"{count:,}" for count in (waiting, len(tested), cells.cells, cells.failed)),
                *map(share_pct, (cells.first_pass_yield, cells.final_yield)),
            ]
        )
    figures = ["Batches tested", "Cells tested", "Failed cells", "First-pass yield", "Final yield"]
    return Table(["Cell type", "Batches to decide", *figures], rows)


def samples_to_finish(sample: Sample | None) -> list[str]:
    """Gives a sentence for each sample that is not complete. A batch that has failed needs no more."""
    if sample is None:
        return ["It has no sampling plan. Book it in, under Details, to give it one."]
    if sample.has_failed:
        return []
    found = [
        f"{each.characteristic.label}: check {counted(each.plan.n - each.tested, 'more cell')}."
        for each in sample.characteristics
        if each.progress == "open"
    ]
    if sample.needs_own_sample and sample.own_progress == "open":
        under = f" under recipe {sample.recipe}" if sample.recipe else ""
        found.append(f"Test {counted(sample.plan.n - sample.tested, 'more cell')}{under}.")
    if sample.needs_own_sample and sample.ungraded:
        found.append(f"Approve limits, to grade {counted(sample.ungraded, 'cell')} of the sample.")
    return found
