"""The appendix of a batch's report: its statistics under one recipe and fit."""

from collections.abc import Iterator
from dataclasses import replace

from analytics.quality.analysis import Analysis
from analytics.quality.assessment import Judgement
from station.core.recipe.model import FULL_DISCHARGE
from station.quality.batches.review import BatchReview, review_batch
from station.quality.charts.batches import batch_chart, scatter_chart
from station.quality.charts.cells import KEY
from station.quality.charts.patterns import pattern_chart
from station.quality.charts.plans import operating_chart
from station.quality.deliveries.inspection import Inspection
from station.quality.display import deliveries, tables
from station.quality.limits_in_force import Limits, limits_in_force
from station.quality.population import analyse
from station.quality.reports.discretion import Discretion
from station.quality.reports.layout import Chart, Conclusion, Section, unless_empty
from station.quality.wording import conclusions, statistics
from station.quality.wording.phrases import counted, metric_of
from station.store.statistics.causes import rank_causes
from station.store.statistics.selection import Selection
from station.store.store import Store


def appendix(
    inspection: Inspection, selection: Selection | None, metric: str | None, discretion: Discretion
) -> list[Section]:
    """There is no selection where the batch has no tests to compare, or only readings by hand."""
    if selection is None:
        sections = list(_on_the_delivery(inspection)) if inspection.summary.cells else []
    else:
        sections = _sections(inspection, selection, metric, discretion)
    return [replace(each, in_appendix=True) for each in sections]


def _sections(
    inspection: Inspection, selection: Selection, metric: str | None, discretion: Discretion
) -> list[Section]:
    store = inspection.store
    analysis, limits = analyse(store, selection), limits_in_force(store, selection.scope)
    review = review_batch(store, selection, analysis, inspection.batch)
    return [
        *_on_its_peers(analysis, review, limits, metric or review.main_metric(analysis), discretion),
        *_on_its_cells(store, analysis, review, limits),
        *_on_its_other_tests(inspection, selection),
        *_on_the_delivery(inspection),
        _on_the_method(selection, analysis),
    ]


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
    conclusion = Conclusion(review.conclusion, review.judgement is Judgement.ANOMALOUS)
    yield Section("Against the other batches", said, conclusion=conclusion)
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


def _on_its_cells(store: Store, analysis: Analysis, review: BatchReview, limits: Limits) -> Iterator[Section]:
    batch, several = review.batch, statistics.has_several_stations(analysis)
    outliers = tables.outliers_table(review.outliers).without("Batch")
    found = review.assessed.outliers if review.assessed else 0
    cut = f"{len(outliers.rows)} of {found} are listed." * (len(outliers.rows) < found)
    yield Section("Outliers within the batch", table=unless_empty(outliers), note=cut)
    checks = tables.checks_table(analysis.testers.channels, several)
    yield Section("The tester's channels", statistics.about_testers(analysis), table=unless_empty(checks))
    yield Section(
        "Capability against the limits in force",
        table=unless_empty(tables.capability_table(analysis, limits, [batch]).without("σ within", "Cpk")),
        note="✕ marks an index under 1.33. Within one batch, Cpk equals Ppk.",
    )
    causes = tables.causes_table(rank_causes(store, replace(review.selection, strides=()), batch))
    yield Section("Causes of failures and retests", table=unless_empty(causes))


def _on_its_other_tests(inspection: Inspection, selection: Selection) -> Iterator[Section]:
    """Its tests under other recipes or settings are compared only with their like."""
    said = [
        f"Under {each.selection.scope.title}. {each.conclusion}"
        for each in inspection.reviews
        if each.selection.scope.title != selection.scope.title
    ]
    yield Section("Its other tests against the other batches", said)


def _on_the_delivery(inspection: Inspection) -> Iterator[Section]:
    delivery, comparison, pairs = inspection.delivery, inspection.comparison, inspection.self_discharge
    if delivery:
        if delivery.plan.n < delivery.plan.size:
            curve = Chart.of(operating_chart(delivery.plan), 360, 110)
            yield Section("The risk of the batch's sampling plan", charts=[curve])
        if comparison:
            said = deliveries.about_comparison(comparison, delivery.plan.size)
            yield Section(
                "The supplier's readings",
                said,
                table=unless_empty(deliveries.agreements_table(comparison.agreements)),
            )
    if pairs:
        yield Section(
            "Self-discharge",
            deliveries.about_self_discharge(pairs),
            table=unless_empty(deliveries.leaks_table(pairs)),
        )


def _on_the_method(selection: Selection, analysis: Analysis) -> Section:
    among = f"{counted(len(analysis.cells), 'cell')} in {counted(len(analysis.cells.batch.labels), 'batch')}"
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
        f"The statistics use each cell's latest sound test under {selection.scope.title}: {among}. "
        "The effects of temperature and charge are learnt from the normal batches, and taken out. A batch is "
        "anomalous where it then stands clear of the others on any metric, or has more bad cells of one kind "
        "than chance puts in a batch."
    )
    channels = (
        "Channels are compared by analysis of variance, plain and with batch as a block, and corrected for "
        "the number of checks by Holm's method; a bias is named where the blocked test's corrected p is "
        "under 0.01."
    )
    return Section("Method", [measured, compared, channels])
