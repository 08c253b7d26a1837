"""What a batch's report says, whether it is then laid out as HTML or as PDF."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from importlib.metadata import version
from typing import Any

from analytics.metrics import COMPARED_METRICS
from analytics.quality.analysis import Analysis
from analytics.quality.assessment import Judgement
from station.core.errors import InputError
from station.core.recipe.model import FULL_DISCHARGE
from station.core.verdict import Verdict
from station.quality.batches.review import BatchReview, review_batch
from station.quality.batches.yields import BatchSummary
from station.quality.cells.findings import FINDINGS
from station.quality.charts.batches import batch_chart, scatter_chart
from station.quality.charts.cells import KEY
from station.quality.charts.patterns import pattern_chart
from station.quality.charts.plans import operating_chart
from station.quality.deliveries.inspection import Inspection, inspect_batch
from station.quality.deliveries.picking import Pick, pick_list
from station.quality.display import deliveries, tables
from station.quality.display.tables import Table
from station.quality.limits_in_force import Limits, limits_in_force
from station.quality.population import analyse
from station.quality.reports.discretion import Discretion
from station.quality.reports.provenance import provenance
from station.quality.wording import conclusions, statistics
from station.quality.wording.phrases import counted, metric_of, moment, share_pct
from station.store.audit import batch_trail
from station.store.statistics.causes import rank_causes
from station.store.statistics.selection import Selection
from station.store.store import Store

_MEANING = "A PASS means that the measured values lay within their limits. It says nothing else about a cell."
_DECISION = "The decision"
_MOST_PICKS = 200


@dataclass(frozen=True)
class Chart:
    spec: dict[str, Any]
    width: int

    @classmethod
    def of(cls, chart: Any, width: int, height: int = 170) -> "Chart":
        return cls(chart.properties(width=width, height=height).to_dict(validate=False), width)


@dataclass(frozen=True)
class Section:
    """Its parts are shown in this order."""

    title: str = ""
    sentences: Sequence[str] = ()
    facts: dict[str, str] = field(default_factory=dict)
    charts: Sequence[Chart] = ()
    table: Table | None = None
    note: str = ""


@dataclass(frozen=True)
class Report:
    batch: str
    simulated: bool
    made: str
    facts: dict[str, str]
    recommendation: str
    is_against: bool
    conclusion: str
    is_anomalous: bool
    sections: Sequence[Section]


def report_on(store: Store, selection: Selection, batch: str, metric: str | None) -> Report:
    """The batch is compared with the others of the selection. The metric that moved most is charted."""
    if metric not in (None, *COMPARED_METRICS):
        raise InputError(f"There is no metric {metric}. Choose among {', '.join(COMPARED_METRICS)}.")
    analysis, limits = analyse(store, selection), limits_in_force(store, selection.scope)
    review, inspection = review_batch(store, selection, analysis, batch), inspect_batch(store, batch)
    discretion, summary = Discretion.of(store, batch), inspection.summary
    verdicts = ", ".join(f"{count} {verdict}" for verdict, count in summary.verdicts.items() if count)
    facts = {
        "State": summary.state.value.capitalize(),
        "Supplier": summary.supplier or "Not recorded",
        "First-pass yield": share_pct(summary.first_pass_yield),
        "Final yield": share_pct(summary.final_yield),
        **(deliveries.delivery_facts(inspection.delivery) if inspection.delivery else {}),
        "Temperature": review.temperature,
        "Cells tested": f"{summary.cells}: {verdicts}",
        "Recipe and fit": selection.scope.title,
    }
    sections = [
        Section(_DECISION, deliveries.about_decision(inspection)),
        *_on_the_delivery(inspection),
        *_on_its_peers(analysis, review, limits, metric or review.main_metric(analysis), discretion),
        *_on_its_cells(store, inspection.summary, analysis, review, limits),
        *_on_its_other_tests(store, inspection, selection),
        _on_its_picks(pick_list(store, batch)),
        Section("How it was tested", facts=provenance(store, selection, batch)),
        _on_the_method(selection, analysis),
    ]
    advice = (
        f"Recommendation: {inspection.recommendation}. {inspection.reason}" if inspection.delivery else ""
    )
    of_findings = [each for each in inspection.cautions if each.code in FINDINGS]
    return Report(
        batch,
        store.simulated,
        f"{moment(datetime.now(UTC))} by PulseQC {version('pulseqc')}",
        facts,
        discretion.cleared(" ".join([advice, *inspection.cautions]) if advice else " ".join(of_findings)),
        inspection.recommendation != "accept",
        review.conclusion,
        review.judgement is Judgement.ANOMALOUS,
        [
            _cleared(each, discretion)
            for each in sections
            if each.sentences or each.facts or each.charts or each.table
        ],
    )


def _on_its_peers(
    analysis: Analysis, review: BatchReview, limits: Limits, metric: str | None, discretion: Discretion
) -> Iterator[Section]:
    batch, assessed = review.batch, review.assessed
    said = [review.other_recipes] * bool(review.other_recipes)
    if assessed:
        said += conclusions.explanation(analysis.assessment, [assessed])
        if assessed.judgement is Judgement.ANOMALOUS:
            said += [
                each.removesuffix(statistics.BEFORE_BLAME).strip()
                for each in statistics.about_confounding(analysis, [batch])
            ]
        said += [conclusions.NO_TEMPERATURE] * (assessed.temperature is None)
    yield Section("Against the other batches", said)
    if assessed is None or metric not in analysis.metrics or metric is None:
        return
    yield Section(
        charts=[Chart.of(batch_chart(analysis, metric, limits, batch, discretion.own), 620)],
        note=f"{metric_of(metric).label} of each batch's cells. A dash marks their median, and this batch is "
        f"shaded. Other suppliers' batches are only numbered. {KEY}",
    )
    pattern, scatter = pattern_chart(assessed.telling_pattern), scatter_chart(analysis, limits, [batch])
    whose = "the bad cells" if assessed.rests_on_bad_cells else "this batch"
    captions = (
        f"The shift of {whose} in each metric, with temperature and charge taken out. "
        "Normal batches lie in the grey band.",
        "The scatter plot shows τ₁ against R_pulse, as measured.",
    )
    drawn = [
        each for each in zip((pattern, scatter), (360, 220), captions, strict=True) if each[0] is not None
    ]
    if pattern is not None:
        yield Section(
            charts=[Chart.of(chart, width) for chart, width, _ in drawn],
            note=" ".join(each[2] for each in drawn),
        )
        evidence = statistics.about_kruskal(metric, replace(analysis.kruskal(metric), differing=()))
        evidence += statistics.about_correlation(analysis.tau1_against_r_pulse)
        table = tables.pattern_table(assessed.telling_pattern)
        yield Section(f"{whose.capitalize()} against the normal batches", evidence, table=table)


def _on_the_delivery(inspection: Inspection) -> Iterator[Section]:
    delivery, comparison, pairs = inspection.delivery, inspection.comparison, inspection.self_discharge
    if delivery:
        is_sampled = delivery.plan.n < delivery.plan.size
        curve = [Chart.of(operating_chart(delivery.plan), 360, 110)] if is_sampled else []
        yield Section("Sampling plan", deliveries.about_sampling(inspection), charts=curve)
        if comparison:
            said = deliveries.about_comparison(comparison, delivery.plan.size)
            yield Section(
                "The supplier's readings",
                said,
                table=_unless_empty(deliveries.agreements_table(comparison.agreements)),
            )
    if pairs:
        yield Section(
            "Self-discharge",
            deliveries.about_self_discharge(pairs),
            table=_unless_empty(deliveries.leaks_table(pairs)),
        )


def _on_its_other_tests(store: Store, inspection: Inspection, selection: Selection) -> Iterator[Section]:
    """Its tests under other recipes or settings. The cells' verdicts join them all."""
    for review in inspection.reviews:
        if (scope := review.selection.scope).title != selection.scope.title:
            causes = tables.causes_table(rank_causes(store, Selection(scope), inspection.batch))
            is_table = scope.settings.startswith("imported table")
            title = "Imported table" if is_table else "Quick screen" if scope.is_screen else "Pulse tests"
            title = "Capacity" if scope.settings.startswith(FULL_DISCHARGE) else title
            yield Section(title, [f"Under {scope.title}. {review.conclusion}"], table=_unless_empty(causes))
            others = [
                test
                for test in review.cells
                if test.settings == scope.settings and test.outcome.verdict in (Verdict.FAIL, Verdict.RETEST)
            ]
            yield Section(
                table=_unless_empty(tables.records_table(others).without("Batch")),
                note="These are the cells that did not pass it. An export has every test.",
            )


def _on_its_picks(picks: Sequence[Pick]) -> Section:
    cut = f"{_MOST_PICKS} of {len(picks):,} are listed." * (len(picks) > _MOST_PICKS)
    return Section(
        "Cells to pull",
        table=_unless_empty(deliveries.picks_table(picks[:_MOST_PICKS]).without("Batch")),
        note=cut,
    )


def _on_its_cells(
    store: Store, summary: BatchSummary, analysis: Analysis, review: BatchReview, limits: Limits
) -> Iterator[Section]:
    batch, several = review.batch, statistics.has_several_stations(analysis)
    outliers = tables.outliers_table(review.outliers).without("Batch")
    found = review.assessed.outliers if review.assessed else 0
    cut = f"{len(outliers.rows)} of {found} are listed." * (len(outliers.rows) < found)
    yield Section("Outliers within the batch", table=_unless_empty(outliers), note=cut)
    checks = tables.checks_table(analysis.testers.channels, several)
    yield Section("The tester's channels", statistics.about_testers(analysis), table=_unless_empty(checks))
    yield Section(
        "Capability against the limits in force",
        table=_unless_empty(tables.capability_table(analysis, limits, [batch]).without("σ within", "Cpk")),
        note="✕ marks an index under 1.33. Within one batch, Cpk equals Ppk.",
    )
    causes = tables.causes_table(rank_causes(store, replace(review.selection, strides=()), batch))
    yield Section("Causes of failures and retests", table=_unless_empty(causes))
    trail = _unless_empty(tables.audit_table(batch_trail(store, batch)[::-1]))
    yield Section("Decisions", () if trail else ["None has been made on this batch."], table=trail)
    listed, cells = len(review.cells), summary.cells
    cut = f"{listed} of {cells} cells are listed, those that did not pass first. An export has every test."
    yield Section(
        "Cells",
        table=tables.cells_table(review, several),
        note=cut * (listed < cells),
    )


def _on_the_method(selection: Selection, analysis: Analysis) -> Section:
    among = f"{counted(len(analysis.cells), 'cell')} in {counted(len(analysis.cells.batch.labels), 'batch')}"
    filters = {" from": selection.supplier, ", from": selection.since, ", up to": selection.until}
    among += "".join(f"{word} {value}" for word, value in filters.items() if value)
    measured = (
        "These values were measured elsewhere, and imported as a table."
        if selection.scope.settings.startswith("imported table")
        else f"Each capacity was counted from a cycler's log of a {selection.scope.settings}."
        if selection.scope.settings.startswith(FULL_DISCHARGE)
        else "Each cell was read at rest, with no pulse: its OCV, and any ACIR at 1 kHz."
        if selection.scope.is_screen
        else "Each cell in the statistics took one current pulse, and its voltage recovery was fitted "
        "with exponential modes. τ₁ is the time constant of the fastest; R_pulse is the recovery over the "
        "current."
    )
    compared = (
        f"The statistics use each cell's latest sound test under the same recipe and fit: {among}. The "
        "effects of temperature and charge are learnt from the normal batches, and taken out. A batch is "
        "anomalous where it then stands clear of the others on any metric, or has more bad cells of one kind "
        "than chance puts in a batch."
    )
    channels = (
        "Channels are compared by analysis of variance, plain and with batch as a block, and corrected for "
        "the number of checks by Holm's method; a bias is named where the blocked test's corrected p is "
        "under 0.01."
    )
    return Section("Method", [measured, compared, channels, _MEANING])


def _unless_empty(table: Table) -> Table | None:
    return table if table.rows else None


def _cleared(section: Section, discretion: Discretion) -> Section:
    """Only faults' messages and people's words can name another. A serial that looks alike stays."""
    table = section.table
    if table:
        is_prose = [name in ("Remarks", "Reason") for name in table.header]
        rows = [
            [discretion.cleared(text) if prose else text for text, prose in zip(row, is_prose, strict=True)]
            for row in table.rows
        ]
        table = Table(table.header, rows)
    sentences = (
        list(map(discretion.cleared, section.sentences)) if section.title == _DECISION else section.sentences
    )
    return replace(section, table=table, sentences=sentences)
