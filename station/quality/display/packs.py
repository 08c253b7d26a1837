"""Matched packs, as sentences, tables and JSON."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from typing import Any

import pandas as pd

from analytics.matching.packs import Match, Pack
from analytics.matching.voltages import Voltages
from analytics.metrics import METRICS
from analytics.quality.cells import natural_key
from station.core.notes import Note
from station.quality.display.tables import Table
from station.quality.packs.assigning import StoredPack
from station.quality.packs.cell_types import names_in
from station.quality.wording.phrases import counted, listed, local_time, named, zone_name


def about_match(match: Match, cells: pd.DataFrame) -> list[str]:
    """`cells` are those that were on offer."""
    design, picked = match.design, cells[cells.index.isin(match.serials)]
    nouns = {"cell_type": "type", "grade": "grade", "batch": "batch"}
    names = {noun: names_in(picked, column) for column, noun in nouns.items()}
    kinds = "; ".join(
        named(noun, [name or "not known" for name in own]) for noun, own in names.items() if any(own)
    )
    left_out = {"with no sound value": match.unmeasured, "as outliers": match.outliers}
    return [
        f"{counted(design.packs, 'pack')} of {design.name}, from {design.cells:,} "
        f"of {counted(match.offered, 'cell')}: the most alike.",
        *([f"The cells are of {kinds}."] if kinds else []),
        *_about_close_ocvs(match),
        *(f"Left out {why}: {listed(cells)}." for why, cells in left_out.items() if cells),
    ]


def _about_close_ocvs(match: Match) -> list[str]:
    voltages = [pack.voltages for pack in match.packs]
    if any(each.unknown or each.unsafe_groups for each in voltages):
        return []
    widest, bound = _mv(max(each.widest_group_v or 0 for each in voltages)), _mv(match.design.ocv_within_v)
    return [f"The OCVs within a group differ by at most {widest}, where {bound} is allowed."]


def steps_before_building(packs: Sequence[Voltages], *, names_all: bool = False) -> list[Note]:
    """Says which cells must be charged, discharged or measured before they are joined."""
    steps = [
        step.reworded(f"Pack {number}: {step}") if packs[1:] else step
        for number, voltages in enumerate(packs, 1)
        for step in _levelling(voltages, names_all)
    ]
    if unknown := sorted((serial for each in packs for serial in each.unknown), key=natural_key):
        cells = "any of these cells"
        if any(each.ocv_v for each in packs):
            cells = listed(unknown, most=None) if names_all else listed(unknown)
        text = f"No OCV is known for {cells}. Measure first, and join only cells that are within "
        steps.append(Note("ocv_unknown", f"{text}{_mv(packs[0].within_v)} of each other."))
    return steps


def _levelling(voltages: Voltages, names_all: bool) -> Iterator[Note]:
    if voltages.unsafe_groups:
        yield Note(
            "unsafe_groups",
            f"Do not join the cells of {named('group', voltages.unsafe_groups)} as they are. They differ by "
            f"up to {_mv(voltages.widest_group_v or 0)}, where {_mv(voltages.within_v)} is allowed, and a "
            "large current would flow.",
        )
    for verb, cells in (("charge", voltages.charge_first), ("discharge", voltages.discharge_first)):
        if cells:
            serials = sorted(cells, key=natural_key)
            yield Note(
                "voltages_differ",
                f"First {verb} {counted(len(cells), 'cell')} to {voltages.to_v:.3f} V, so that the whole "
                f"pack is at one voltage: {listed(serials, most=None) if names_all else listed(serials)}.",
            )


def steps_by_cell(voltages: Voltages) -> dict[str, str]:
    steps = dict.fromkeys(voltages.unknown, "Measure its OCV")
    for verb, cells in (("Charge", voltages.charge_first), ("Discharge", voltages.discharge_first)):
        if cells:
            steps |= dict.fromkeys(cells, f"{verb} to {voltages.to_v:.3f} V")
    return steps


def _mv(volts: float) -> str:
    return f"{round(1e3 * volts, 1):g} mV"


def voltages_as_json(voltages: Voltages) -> dict[str, Any]:
    """These keys are public: only add to them."""
    return {
        "ocv_spread_v": voltages.widest_group_v,
        "unsafe_groups": voltages.unsafe_groups,
        "charge_first": voltages.charge_first,
        "discharge_first": voltages.discharge_first,
        "target_ocv_v": voltages.to_v,
        "no_ocv_cells": voltages.unknown,
    }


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
            **voltages_as_json(pack.voltages),
        }
        for at, pack in enumerate(match.packs)
    ]
    return {
        "groups": packs[0]["groups"],
        "spread_pct": packs[0]["spread_pct"],
        **voltages_as_json(match.packs[0].voltages),
        "ocv_within_v": match.design.ocv_within_v,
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
