"""Tables of text, for pages, reports and the command line alike."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import islice

from analytics.metrics import METRICS
from analytics.quality.analysis import Analysis
from analytics.quality.assessment import Pattern
from analytics.quality.gauge import GaugeStudy
from analytics.quality.process import CAPABLE, capability
from analytics.quality.ranks import Kruskal
from analytics.quality.testers import TesterCheck
from station.core.verdict import Outcome
from station.quality.batches.review import BatchReview
from station.quality.cells.outliers import OutlierCell
from station.quality.limits.preview import Preview
from station.quality.limits_in_force import Limits
from station.quality.wording.phrases import (
    figure,
    listed,
    local_time,
    metric_of,
    p_value,
    signed_pct,
    zone_name,
)
from station.quality.wording.statistics import tester_name
from station.store.audit import AuditEntry
from station.store.reading import Record
from station.store.statistics.causes import CauseCount

HEADLINE_METRICS = ("tau1_s", "tau2_s", "r_pulse_ohm")
MOST_OUTLIERS = 200


@dataclass(frozen=True)
class Table:
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    title: str = ""

    def without(self, *names: str) -> "Table":
        kept = [at for at, name in enumerate(self.header) if name not in names]
        return Table([self.header[at] for at in kept], [[row[at] for at in kept] for row in self.rows])


def heading(metric: str) -> str:
    shown = metric_of(metric)
    return f"{shown.label} ({shown.unit})" if shown.unit else shown.label


def graded_value(outcome: Outcome, metric: str) -> float | None:
    return None if metric in outcome.doubted else outcome.corrected.get(metric, outcome.values.get(metric))


def _headline_metrics(records: Sequence[Record]) -> Sequence[str]:
    """Where no test has a sound fit, what they do have is shown."""
    sound = [
        name for name in METRICS if any(graded_value(each.outcome, name) is not None for each in records)
    ]
    if sound and set(sound).isdisjoint(HEADLINE_METRICS):
        return sound[:3]
    has_screens = any(each.screen for each in records)
    others = ("ocv_v", "acir_ohm", "capacity_ah")
    return [*HEADLINE_METRICS, *(name for name in others if has_screens and name in sound)]


def records_table(records: Sequence[Record], several_stations: bool = False) -> Table:
    metrics = _headline_metrics(records)
    rows = [
        [
            local_time(record.tested_at),
            record.cell_id,
            record.batch,
            record.station,
            record.channel or "–",
            record.outcome.verdict.value,
            *(_number(metric, graded_value(record.outcome, metric)) for metric in metrics),
            _remarks(record),
        ]
        for record in records
    ]
    header = [f"Tested ({zone_name()})", "Cell", "Batch", "Station", "Channel", "Verdict"]
    table = Table([*header, *map(heading, metrics), "Remarks"], rows)
    return table if several_stations else table.without("Station")


def cells_table(review: BatchReview, several_stations: bool = False) -> Table:
    """A batch's cells with their readings. The verdict and the remarks are the cell's, from all its tests."""
    table = records_table(review.cells, several_stations).without("Batch")
    rows = []
    for row, test in zip(table.rows, review.cells, strict=True):
        cell, shown = review.dispositions[test.cell_id], dict(zip(table.header, row, strict=True))
        shown["Verdict"] = cell.verdict.value
        if cell.findings or cell.failed_tests not in ((), (test,)):
            shown["Remarks"] = cell.evidence
        rows.append(list(shown.values()))
    return Table(table.header, rows)


def _remarks(record: Record) -> str:
    remarks = [f"{record.purpose.capitalize()} cell."] if record.purpose != "production" else []
    remarks += [f"Refit: {record.settings}."] if record.kind == "refit" else []
    remarks += ["Marginal."] if record.outcome.marginal else []
    remarks += [why.message for why in record.outcome.reasons if why.cause != "no_limits"]
    # QA's own words may lack a full stop.
    return " ".join([*(f"{remark.removesuffix('.')}." for remark in remarks[:-1]), *remarks[-1:]])


def _number(metric: str, value: float | None) -> str:
    return "–" if value is None or value != value else metric_of(metric).number(value)


def values_table(outcome: Outcome, limits: Limits) -> Table:
    """One test's metrics, with their standard errors and limits."""
    rows = []
    for metric in (name for name in METRICS if name in outcome.values):
        limit, value = limits.get(metric), outcome.corrected.get(metric, outcome.values[metric])
        in_doubt = metric in outcome.doubted
        error = outcome.values.get(metric.replace("_s", "_se_s")) if metric.startswith("tau") else None
        rows.append(
            [
                heading(metric),
                _number(metric, outcome.values[metric])
                + ("" if error is None else f" ± {100 * error / outcome.values[metric]:.2f} %")
                + (", in doubt" if in_doubt else ""),
                _number(metric, outcome.corrected.get(metric)),
                limit.show(METRICS[metric]) + ("" if in_doubt or limit.holds(value) else " ✕")
                if limit
                else "–",
            ]
        )
    table = Table(["Metric", "Measured", "At 25 °C", "Limit"], rows)
    return table if outcome.corrected else table.without("At 25 °C")


def pattern_table(pattern: Pattern) -> Table:
    rows = [
        [
            metric_of(metric).label,
            signed_pct(deviation.measured_pct),
            signed_pct(deviation.pct),
            f"± {deviation.normal_pct:.1f} %",
            "moved" if deviation.moved else "",
        ]
        for metric, deviation in pattern.items()
    ]
    return Table(["Metric", "As measured", "Less temperature and charge", "Normal spread", "Finding"], rows)


def outliers_table(outliers: Sequence[OutlierCell]) -> Table:
    """One row a cell, for the first `MOST_OUTLIERS`."""
    found: dict[tuple[str, str], list[str]] = {}
    for cell in outliers:
        found.setdefault((cell.cell_id, cell.batch), []).append(_beside_its_median(cell))
    rows = [[*cell, ", ".join(readings)] for cell, readings in islice(found.items(), MOST_OUTLIERS)]
    return Table(["Cell", "Batch", "Stands apart in (the others' median)"], rows)


def _beside_its_median(cell: OutlierCell) -> str:
    """With as many digits as tell the two apart."""
    shown, share = metric_of(cell.metric), abs(cell.value / (cell.batch_median or 1) - 1)
    digits = 4 if share > 0.002 else 6
    value, median = (f"{each * shown.scale:.{digits}g}" for each in (cell.value, cell.batch_median))
    return f"{shown.label} {value} {shown.unit}" + ("" if median == "nan" else f" ({median})")


def kruskal_table(tests: Mapping[str, Kruskal]) -> Table:
    rows = [
        [
            metric_of(metric).label,
            figure(test.h, 1),
            p_value(test.p),
            figure(test.epsilon_squared),
            listed(test.differing, most=7) or "–",
        ]
        for metric, test in tests.items()
    ]
    return Table(["Metric", "H", "p", "Effect size ε²", "Batches apart in rank"], rows)


def checks_table(checks: Mapping[str, TesterCheck], several_stations: bool) -> Table:
    rows = []
    for metric, check in checks.items():
        biased = ", ".join(f"{tester_name(b, several_stations)}: {signed_pct(b.pct)}" for b in check.named)
        plain = [figure(check.plain.f), p_value(check.plain.p), p_value(check.plain_corrected_p)]
        finding = biased or ("no bias" if check.checked else "not enough data")
        rows.append(
            [metric_of(metric).label, *plain, figure(check.blocked.f), p_value(check.corrected_p), finding]
        )
    return Table(["Metric", "F", "p", "Corrected p", "Blocked F", "Blocked, corrected p", "Finding"], rows)


def capability_table(analysis: Analysis, limits: Limits, batches: Sequence[str]) -> Table:
    rows = []
    for metric, limit in limits.items():
        figures = ["–"] * 5
        moments = analysis.cells.by_batch(metric).take(analysis.cells.batch.among(batches))
        if moments.count.any():
            found = capability(moments, limit.min, limit.max)
            figures = [_number(metric, value) for value in (found.mean, found.within_sd, found.overall_sd)]
            figures += [figure(index) + (" ✕" if index < CAPABLE else "") for index in (found.cpk, found.ppk)]
        rows.append([heading(metric), limit.show(METRICS[metric]), *figures])
    return Table(["Metric", "Limit", "Mean", "σ within", "σ overall", "Cpk", "Ppk"], rows)


def preview_table(preview: Preview, in_force: Limits) -> Table:
    rows = [
        [
            shown.label,
            *(
                limits[metric].show(shown) if metric in limits else "none"
                for limits in (in_force, preview.proposal.limits)
            ),
            *(f"{trial.outside.get(metric, 0):,}" for trial in (preview.chosen, preview.others)),
        ]
        for metric, shown in METRICS.items()
        if metric in in_force or metric in preview.proposal.limits
    ]
    return Table(
        ["Metric", "In force", "Proposed", "Outside: chosen batches", "Outside: other batches"], rows
    )


def gauge_table(study: GaugeStudy, metric: str) -> Table:
    sources = {
        "Gauge R&R": study.gauge_sd,
        "Repeatability": study.repeatability_sd,
        "Between channels": study.channel_sd,
        "Cell × channel": study.interaction_sd,
        "Between cells": study.cell_sd,
        "Total": study.total_sd,
    }
    rows = [[name, _number(metric, sd), f"{100 * sd / study.total_sd:.1f} %"] for name, sd in sources.items()]
    return Table(["Source", f"σ of {heading(metric)}", "Share of study variation"], rows)


def cause_in_words(cause: str) -> str:
    metric, _, side = cause.rpartition("_")
    return f"{METRICS[metric].label} {side}" if metric in METRICS else cause.replace("_", " ").capitalize()


def causes_table(causes: Sequence[CauseCount]) -> Table:
    rows = [[cause_in_words(count.cause), count.verdict.value, f"{count.tests:,}"] for count in causes]
    return Table(["Cause", "Verdict", "Tests"], rows)


def audit_table(entries: Sequence[AuditEntry]) -> Table:
    rows = [[local_time(e.logged_at), e.name, e.action, e.subject, e.reason] for e in entries]
    return Table([f"When ({zone_name()})", "Who", "Decision", "On", "Reason"], rows)
