"""The evidence on a delivery, as sentences and tables."""

import math
from collections.abc import Sequence

from analytics.inspection.agreement import Agreement
from analytics.inspection.leaks import SelfDischarge
from analytics.inspection.self_discharge import LEAST_ALIKE, LEAST_DAYS
from analytics.metrics import METRICS
from station.quality.cells.findings import ListedFinding, finding_in_words
from station.quality.deliveries.comparing import Comparison
from station.quality.deliveries.inspection import Inspection
from station.quality.deliveries.picking import Pick
from station.quality.deliveries.samples import about_sample
from station.quality.display.tables import Table
from station.quality.wording.phrases import counted, figure, listed, moment, signed_pct
from station.quality.wording.plans import about_plan, name_of, positions_by_box
from station.store.audit import BatchState
from station.store.deliveries import Delivery

_MOST_ROWS = 200
_SINCE = {"supplier": "From the supplier's OCV to our first", "ours": "From our first OCV to our last"}


def delivery_facts(delivery: Delivery) -> dict[str, str]:
    printed = {"Maker's lot": delivery.maker_lot, "Date code": delivery.date_code}
    return {
        "Delivered": counted(delivery.plan.size, "cell"),
        "Order": delivery.order_number or "Not recorded",
        **{name: text for name, text in printed.items() if text},
        "Received": moment(delivery.received_at),
        "Supplier's sheet": delivery.sheet_file or "None",
    }


def about_sampling(inspection: Inspection) -> list[str]:
    if (sample := inspection.sample) is None:
        return []
    apart = [each.characteristic.label for each in sample.characteristics if each.characteristic.has_own_plan]
    found = [f"{name_of(sample.plan)}.", *about_plan(sample.plan), about_sample(sample)]
    if apart:
        found.insert(1, f"This plan is not for {listed(apart, 'or')}. The checklist has the sample of each.")
    elif (beyond := sample.all_graded - sample.tested + sample.ungraded) > 0:
        found.append(
            f"Of {counted(beyond, 'graded cell')} outside the sample, "
            f"{sample.all_failed - sample.failed:,} failed."
        )
    if sample.unsound:
        found.append(f"Not counted, since they have no valid test: {counted(sample.unsound, 'cell')}.")
    if sample.needs_own_sample and sample.tested < min(
        inspection.summary.cells - sample.unsound, sample.plan.n
    ):
        found.append(f"Only tests under recipe {sample.recipe} fill the sample.")
    return found


def positions_table(delivery: Delivery) -> Table:
    boxes = positions_by_box(delivery.drawn, delivery.box_cells)
    rows = [[str(box), ", ".join(map(str, places))] for box, places in boxes.items()]
    return Table(["Box", f"Take the cells at these of its {delivery.box_cells:,} positions"], rows)


def about_comparison(comparison: Comparison, size: int) -> list[str]:
    found = [f"The sheet lists {counted(comparison.listed, 'serial')} for {counted(size, 'cell')} delivered."]
    lists = {
        "Tested, but not on the sheet": comparison.unlisted,
        "On the sheet more than once, and so not compared": comparison.repeated,
        "On the sheet of another of this supplier's batches too": comparison.on_other_sheets,
        "Failed or held by the sheet itself": comparison.rejects,
    }
    found += [f"{what}: {listed(serials)}." for what, serials in lists.items() if serials]
    if len(comparison.theirs) and not comparison.unlisted:
        found.append("Every tested cell is on it.")
    return found + [_about_disagreement(each) for each in comparison.agreements if each.is_uncorrelated]


def _about_disagreement(agreement: Agreement) -> str:
    theirs, ours = METRICS[agreement.theirs].label, METRICS[agreement.ours].label
    return (
        f"Their {theirs} does not correlate with our {ours} (ρ = {figure(agreement.rho)}). Either the sheet "
        "is not of these cells, or they are too alike for one of the meters to tell apart."
    )


def agreements_table(agreements: Sequence[Agreement]) -> Table:
    rows = []
    for each in agreements:
        bias, spread = "Other quantities", "–"
        if each.theirs == "ocv_v":
            bias, spread = f"{1e3 * each.bias:+.2f} mV".replace("-", "−"), f"{1e3 * each.spread:.2f} mV"
        elif each.is_one_quantity:
            bias, spread = (
                signed_pct(100 * each.bias / each.their_median),
                f"{100 * each.spread / each.their_median:.2f} %",
            )
        labels = (METRICS[name].label for name in (each.theirs, each.ours))
        rows.append(
            [*labels, f"{each.cells:,}", bias, spread, figure(each.rho) + " ✕" * each.is_uncorrelated]
        )
    return Table(["Theirs", "Ours", "Cells", "Ours less theirs", "Spread (σ)", "Rank correlation"], rows)


def about_self_discharge(pairs: Sequence[SelfDischarge]) -> list[str]:
    if not pairs:
        return [
            f"Not measured. That takes the supplier's OCV, or two of ours at least {LEAST_DAYS:g} day apart."
        ]
    return [line for each in pairs for line in _about_pair(each)]


def _about_pair(pair: SelfDischarge) -> list[str]:
    found, is_dated = [], math.isfinite(pair.days)
    if pair.judged:
        over = f"over {pair.days:.3g} days" if is_dated else "with no date from the supplier, and so no K"
        a_day = f" ({pair.limit_mv / pair.days:.2g} mV a day)" if is_dated else ""
        found.append(
            f"{_SINCE[pair.since]}, {over}, the usual loss is {figure(pair.common_mv, 1)} mV. "
            f"A cell leaks if it lost {pair.limit_mv:.2g} mV{a_day} beyond that: "
            f"{len(pair.leaks) or 'none'} of {counted(pair.judged, 'cell')} did."
        )
    unjudged = {
        f"the interval is too short: it takes {LEAST_DAYS:g} day, with no pulse in the last": pair.too_soon,
        f"under {LEAST_ALIKE} cells were pulsed equally often between their readings": pair.too_few_alike,
    }
    lead = "Not judged" if pair.judged else f"{_SINCE[pair.since]}, not judged"
    return found + [
        f"{lead}: {counted(count, 'cell')}, since {why}." for why, count in unjudged.items() if count
    ]


def leaks_table(pairs: Sequence[SelfDischarge]) -> Table:
    rows = [
        [
            leak.cell_id,
            "Supplier's" if each.since == "supplier" else "Ours",
            figure(leak.excess_mv, 1),
            figure(leak.k_mv_per_day),
        ]
        for each in pairs
        for leak in each.leaks[:_MOST_ROWS]
    ]
    return Table(["Cell", "First OCV", "Lost beyond the batch (mV)", "K beyond the batch (mV a day)"], rows)


def picks_table(picks: Sequence[Pick]) -> Table:
    rows = [[each.batch, each.place, each.cell_id, each.bin.capitalize(), each.why] for each in picks]
    return Table(["Batch", "Place", "Cell", "Belongs in", "Reason"], rows)


def findings_table(findings: Sequence[ListedFinding]) -> Table:
    rows = [
        [
            each.batch,
            each.cell_id,
            finding_in_words(each.code),
            each.state.capitalize(),
            each.message,
        ]
        for each in findings
    ]
    return Table(["Batch", "Cell", "Finding", "State", "Evidence"], rows)


def about_decision(inspection: Inspection) -> list[str]:
    """What QA saw when it decided, and what has changed since. An older decision kept no evidence."""
    if inspection.decided is None or inspection.decided[1].recommendation is None:
        return []
    entry, seen = inspection.decided
    return [
        f"{inspection.summary.state.capitalize()} by {entry.name} on {moment(entry.logged_at)}, when the "
        f"recommendation was to {seen.recommendation}. {seen.reason}",
        *(f"Shown then: {caution}" for caution in seen.cautions),
        *(changes_since_decision(inspection) or ["The evidence has not changed since."]),
    ]


def changes_since_decision(inspection: Inspection) -> list[str]:
    if inspection.decided is None or inspection.decided[1].recommendation is None:
        return []
    seen, now = inspection.decided[1], inspection.summary
    counts = {
        "tested cells": (seen.cells, now.cells),
        "failed cells": (seen.failed, now.failed),
        "cells with an open finding": (seen.in_doubt, now.in_doubt),
    }
    changes = [
        f"Since then, its {what} went from {a:,} to {b:,}." for what, (a, b) in counts.items() if a != b
    ]
    changes += [f"New since then: {each}" for each in inspection.cautions if each not in seen.cautions]
    # A hold or a rejection changes the recommendation by itself.
    if inspection.recommendation != seen.recommendation and now.state is BatchState.RELEASED:
        changes.append(f"The recommendation is now to {inspection.recommendation}.")
    return changes
