"""Matched packs, as sentences, tables and JSON."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from typing import Any

import pandas as pd

from analytics.matching.packs import Match, Pack
from analytics.metrics import METRICS
from analytics.quality.cells import natural_key
from station.quality.display.tables import Table
from station.quality.packs.assigning import StoredPack
from station.quality.wording.phrases import counted, listed, local_time, named, zone_name


def about_match(match: Match) -> list[str]:
    design = match.design
    left_out = {"with no sound value": match.unmeasured, "as outliers": match.outliers}
    return [
        f"{counted(design.packs, 'pack')} of {design.name}, from {design.cells:,} "
        f"of {counted(match.offered, 'cell')}: the most alike.",
        *(f"Left out {why}: {listed(cells)}." for why, cells in left_out.items() if cells),
    ]


def quoted_remarks(remarks: pd.Series, *, names_all: bool = False) -> Iterator[str]:
    """`remarks` are by serial. Each is given once, after its cells."""
    serials = defaultdict(list)
    for serial, remark in sorted(remarks.items(), key=lambda each: natural_key(str(each[0]))):
        serials[remark].append(serial)
    for remark, own in serials.items():
        yield f"{listed(own, most=None if names_all else 4)} “{remark}”"


def about_remarks(match: Match, cells: pd.DataFrame) -> list[str]:
    """Of the cells that were picked from a table."""
    if (remarks := cells["remark"][cells.index.isin(match.serials)].dropna()).empty:
        return []
    return ["Read these remarks before you build:", *quoted_remarks(remarks, names_all=True)]


def spreads_table(match: Match) -> Table:
    """Of several packs, the worst."""
    rows = []
    for metric in match.design.metrics:
        ours, theirs = match.worst(metric), match.at_random[metric]
        figures = (ours.between_pct, theirs.between_pct, ours.within_pct, theirs.within_pct)
        rows.append([METRICS[metric].label, *map(_spread, figures)])
    return Table(
        ["Spread of", "Between groups", "Between, at random", "Within a group", "Within, at random"], rows
    )


def about_spreads(pack: Pack) -> str:
    return " ".join(
        f"{METRICS[metric].label} spreads {_spread(each.between_pct)} between groups, "
        f"and {_spread(each.within_pct)} within one."
        for metric, each in pack.spreads.items()
    )


def about_packs_holding(packs: Sequence[str]) -> str:
    return f"Cells of it are in {named('pack', packs)}." if packs else ""


def about_its_pack(pack: str | None) -> str:
    return f"It is in pack {pack}." if pack else ""


def _spread(pct: float) -> str:
    return f"{pct:.4f} %" if pct < 0.1 else f"{pct:.2f} %"


def match_as_json(match: Match, labels: Sequence[str] | None) -> dict[str, Any]:
    """These keys are public: only add to them."""
    packs = [
        {
            "pack": labels[at] if labels else None,
            "groups": pack.groups,
            "spread_pct": max(each.between_pct for each in pack.spreads.values()),
            "spreads": {metric: asdict(each) for metric, each in pack.spreads.items()},
        }
        for at, pack in enumerate(match.packs)
    ]
    return {
        "groups": packs[0]["groups"],
        "spread_pct": packs[0]["spread_pct"],
        "packs": packs,
        "at_random": {metric: asdict(each) for metric, each in match.at_random.items()},
        "offered": match.offered,
        "outlier_cells": match.outliers,
        "unmeasured_cells": match.unmeasured,
    }


def packs_table(packs: Sequence[StoredPack], batch: str | None) -> Table:
    rows = [
        [
            each.pack,
            f"{each.series}s{each.parallel}p",
            f"{each.cells_of_batch:,}",
            f"{each.unfit_cells:,}" if each.unfit_cells else "–",
            listed(each.batches),
            each.name,
            local_time(each.assigned_at),
        ]
        for each in packs
    ]
    cells = f"Cells of {batch}" if batch else "Cells"
    return Table(
        ["Pack", "Design", cells, "No longer fit", "Batches", "Assigned by", f"When ({zone_name()})"], rows
    )
