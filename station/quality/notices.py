"""What needs a QA engineer now, most urgent first."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Literal

from analytics.quality.analysis import Analysis
from analytics.quality.assessment import Assessment, Judgement
from analytics.quality.cells import natural_key
from station.quality.batches.yields import Tally
from station.quality.cells.references import drift_of
from station.quality.deliveries.samples import Sample, samples_of
from station.quality.deliveries.suppliers import waiting_lots
from station.quality.wording import conclusions, statistics
from station.quality.wording.phrases import counted, listed, metric_of, named, sentence
from station.store.audit import BatchState, batch_states, last_batch_decision
from station.store.batches import released_with_news
from station.store.counts import cells_in_doubt
from station.store.deliveries import deliveries
from station.store.statistics.selection import Selection
from station.store.store import Store

Level = Literal["act", "watch", "note", "fine"]
_WATCHED = ("tau1_s", "r_pulse_ohm")
_MOST_BATCHES = 5
_NEWEST_RELEASED = 20


@dataclass(frozen=True)
class Notice:
    level: Level
    title: str
    detail: str
    page: Literal["batches", "deliveries", "channels", "references", "limits"] | None = None
    """Where it is dealt with."""
    batch: str | None = None
    metric: str | None = None


def notices(store: Store, selection: Selection, analysis: Analysis, tally: Tally) -> list[Notice]:
    """All is called fine only where batches could be compared, and nothing was found."""
    states = batch_states(store)
    lots = waiting_lots(store)
    found = [
        *_lost_lots(lots),
        *_released_too_soon(store),
        *_batches(states, analysis),
        *_testers(analysis),
        *_drift(store, selection),
    ]
    found += [*_findings(store), *_passed_lots(lots)]
    if tally.ungraded:
        detail = "They were measured soundly, but have no verdict until there are limits to grade them by."
        found.append(Notice("watch", f"{counted(tally.ungraded, 'cell')} UNGRADED", detail, "limits"))
    if tally.retest:
        detail = "No test of theirs was sound, so nothing is known about them yet."
        if untested := analysis.untested_batches:
            detail += f" That is every cell of {named('batch', untested)}."
        found.append(Notice("watch", f"{counted(tally.retest, 'cell')} to test again", detail))
    assessment = analysis.assessment
    if not assessment.compared:
        found.append(
            Notice("note", "Not enough data to compare batches", conclusions.data_needed(assessment))
        )
    if not found:
        detail = " ".join([*conclusions.about_no_anomaly(assessment), *statistics.about_testers(analysis)])
        found.append(Notice("fine", "Nothing needs attention", detail))
    return [*found, *_asides(states, assessment)]


def _lost_lots(lots: Mapping[str, Sample]) -> Iterator[Notice]:
    if lost := [batch for batch, sample in lots.items() if sample.has_failed]:
        title = sentence(f"{named('batch', lost)} can no longer pass")
        yield Notice(
            "act", title, "More cells have failed than the sampling plan allows.", "deliveries", lost[0]
        )


def _released_too_soon(store: Store) -> Iterator[Notice]:
    """Released batches that have failed, or outgrown their delivery, since QA looked at them."""
    news = released_with_news(store, _NEWEST_RELEASED)
    lots = [each for each in deliveries(store) if each.batch in news] if news else []
    for batch, sample in samples_of(store, lots).items():
        if (sample.has_failed or sample.cells > sample.plan.size) and (
            decided := last_batch_decision(store, batch)
        ):
            seen = decided[1]
            if sample.all_failed > seen.failed or sample.cells > max(seen.cells, sample.plan.size):
                detail = (
                    "It has too many failures, or more cells than were delivered. Hold it, "
                    "to keep it out of packs."
                )
                yield Notice(
                    "act", f"Batch {batch} has changed since its release", detail, "deliveries", batch
                )


def _findings(store: Store) -> Iterator[Notice]:
    batches = list(cells_in_doubt(store).items())
    for batch, cells in batches[:_MOST_BATCHES]:
        title = f"Batch {batch}: {counted(len(cells), 'cell')} with a finding"
        detail = f"Pull {listed(sorted(cells, key=natural_key))}, then confirm or clear each finding."
        yield Notice("watch", title, detail, "deliveries", batch)
    if others := [batch for batch, _ in batches[_MOST_BATCHES:]]:
        yield Notice("watch", f"Findings wait in {named('batch', others)} too", "", "deliveries", others[0])


def _passed_lots(lots: Mapping[str, Sample]) -> Iterator[Notice]:
    if passed := [
        batch
        for batch, sample in lots.items()
        if sample.progress == "passed"
        and not sample.has_failed
        and not sample.doubt_that_matters(0)
        and sample.cells <= sample.plan.size
    ]:
        title = sentence(f"{named('batch', passed)}: the sample has passed")
        yield Notice("note", title, "The decision is QA's.", "deliveries", passed[0])


def _batches(states: Mapping[str, BatchState], analysis: Analysis) -> Iterator[Notice]:
    assessment = analysis.assessment
    held = {batch for batch, state in states.items() if state is BatchState.HELD}
    on_hold = [batch for batch in assessment.anomalous if batch in held]
    still_open = [batch for batch in assessment.anomalous if batch not in states]
    for batches, what in ((on_hold, "on hold"), (still_open, "anomalous, and still open")):
        for alike in assessment.alike(batches):
            title = sentence(f"{conclusions.subject(alike)} {what}: {conclusions.what_moved(alike)}")
            yield Notice("act", title, _in_brief(analysis, alike), "batches", alike[0].batch)
    if others := sorted(held.difference(on_hold), key=natural_key):
        detail = "Not anomalous in this view. A hold stays until QA releases or rejects the batch."
        yield Notice("act", sentence(f"{named('batch', others)} on hold"), detail, "batches", others[0])
    for alike in assessment.alike(batch for batch in assessment.unproven if batch not in states):
        yield Notice(
            "watch", conclusions.headline(assessment, alike), conclusions.NOT_HELD, "batches", alike[0].batch
        )
    yield from _under_other_conditions(states, assessment, Judgement.NOT_COMPARABLE)


def _in_brief(analysis: Analysis, alike: conclusions.Alike) -> str:
    parts = [conclusions.about_cause(analysis.assessment, alike)]
    confounding = analysis.confounding([batch.batch for batch in alike])
    # Nearly every batch is tested in one run, so that is worth a word only of several.
    causes = {
        "time": confounding.run and len(alike) > 1,
        "station": confounding.stations,
        "channel": confounding.channels,
    }
    if found := [name for name, cause in causes.items() if cause]:
        parts.append(f"Batch is confounded with {listed(found)}, so check a reference cell first.")
    return " ".join(parts)


def _under_other_conditions(
    states: Mapping[str, BatchState], assessment: Assessment, judgement: Judgement
) -> Iterator[Notice]:
    level: Level = "note" if judgement is Judgement.EXPLAINED else "watch"
    for alike in assessment.alike(batch for batch in assessment.judged_as(judgement) if batch not in states):
        title = conclusions.headline(assessment, alike)
        yield Notice(level, title, conclusions.about_conditions(alike), "batches", alike[0].batch)


def _asides(states: Mapping[str, BatchState], assessment: Assessment) -> Iterator[Notice]:
    """Worth knowing before a batch is released, but no cause for alarm."""
    yield from _under_other_conditions(states, assessment, Judgement.EXPLAINED)
    if skewed := [
        batch
        for batch in assessment.batches.values()
        if batch.outliers and batch.batch not in states and batch.judgement is not Judgement.ANOMALOUS
    ]:
        title = f"{counted(sum(batch.outliers for batch in skewed), 'outlier')} in open batches"
        detail = f"Cells that stand apart from their own batch, in {conclusions.subject(skewed)}."
        yield Notice("note", title, detail, "batches", skewed[0].batch)


def _testers(analysis: Analysis) -> Iterator[Notice]:
    """One notice for the stations and one for the channels, since a bad channel moves several metrics."""
    several = statistics.has_several_stations(analysis)
    for checks in (analysis.testers.stations, analysis.testers.channels):
        if biased := {metric: check for metric, check in checks.items() if check.named}:
            testers = {statistics.tester_name(bias, several): 0 for c in biased.values() for bias in c.named}
            first, *others = biased
            detail = statistics.about_bias(first, biased[first], several)
            if others:
                detail += f" It shows in {listed(metric_of(name).label for name in others)} too."
            yield Notice("watch", f"Bias on {listed(testers)}", detail, "channels", metric=first)


def _drift(store: Store, selection: Selection) -> Iterator[Notice]:
    for metric in _WATCHED:
        drift = drift_of(store, selection, metric)
        if any(channel.drifted for channel in drift.channels):
            detail = " ".join(statistics.about_drift(drift, metric))
            yield Notice("watch", "A reference cell has drifted", detail, "references", metric=metric)
