"""What needs a QA engineer now, most urgent first."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Literal

from analytics.quality.analysis import Analysis
from analytics.quality.assessment import Assessment, Judgement
from analytics.quality.cells import natural_key
from station.quality.batches.yields import batch_summary
from station.quality.cells.references import drift_of
from station.quality.deliveries.samples import Sample, samples_of
from station.quality.deliveries.suppliers import waiting_lots
from station.quality.limits_in_force import limits_in_force
from station.quality.population import analyse
from station.quality.wording import conclusions, statistics
from station.quality.wording.phrases import counted, listed, metric_of, named, sentence
from station.store.audit import BatchState, batch_states, last_batch_decision
from station.store.batches import released_with_news
from station.store.counts import cells_in_doubt
from station.store.deliveries import deliveries
from station.store.statistics.population import recent_tally
from station.store.statistics.selection import Period, Scope, Selection, newest_of, scopes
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
    page: Literal["batches", "decision", "channels", "references", "limits"] | None = None
    """Where it is dealt with. "batches" is a batch's comparison with the others."""
    batch: str | None = None
    metric: str | None = None
    scope: Scope | None = None
    """The results that show it."""


@dataclass(frozen=True)
class _OfOneRecipe:
    """What the statistics of one recipe and its fit settings show."""

    scope: Scope
    alarms: Sequence[Notice]
    asides: Sequence[Notice]
    anomalous: Collection[str]
    is_compared: bool
    in_brief: str
    """Why all is well, or else what data the comparison needs."""


def notices(store: Store) -> list[Notice]:
    """Covers every cell type and recipe. All is fine only where batches were compared, and nothing found."""
    states, lots = batch_states(store), waiting_lots(store)
    own = [scope for scope in scopes(store) if scope.has_verdicts]
    # The Overview goes on with the first one's analysis, so that is made last, and stays in the cache.
    recipes = [_of_one_recipe(store, scope, frozenset(states.items())) for scope in own[::-1]][::-1]

    def placed(notice: Notice, scope: Scope) -> Notice:
        under = f" This is under recipe {scope.recipe}." * (len(recipes) > 1)
        return replace(notice, detail=notice.detail + under, scope=scope)

    found = [
        *_lost_lots(lots),
        *_released_too_soon(store),
        *(placed(notice, each.scope) for each in recipes for notice in each.alarms),
        *_other_holds(states, {batch for each in recipes for batch in each.anomalous}),
        *_findings(store),
        *_passed_lots(lots),
        *_without_a_verdict(store),
    ]
    found.sort(key=lambda notice: notice.level != "act")
    compared = [each for each in recipes if each.is_compared]
    if recipes and not compared:
        found.append(Notice("note", "Not enough data to compare batches", recipes[0].in_brief))
    if compared and not found:
        detail = [f"{each.scope.recipe}: " * (len(recipes) > 1) + each.in_brief for each in compared]
        if others := dict.fromkeys(each.scope.recipe for each in recipes if not each.is_compared):
            detail.append(f"There is not enough data to compare batches under {listed(others)}.")
        found.append(Notice("fine", "Nothing needs attention", " ".join(detail)))
    return [*found, *(placed(notice, each.scope) for each in recipes for notice in each.asides)]


@lru_cache(maxsize=64)
def _of_one_recipe(store: Store, scope: Scope, decided: frozenset[tuple[str, BatchState]]) -> _OfOneRecipe:
    """It is kept until the recipe gets a new result or a batch gets a new state."""
    states, selection = dict(decided), newest_of(store, Selection(scope))
    analysis = analyse(store, selection)
    assessment = analysis.assessment
    return _OfOneRecipe(
        scope,
        [*_batches(states, analysis), *_testers(analysis), *_drift(store, selection)],
        list(_asides(states, assessment)),
        assessment.anomalous,
        bool(assessment.compared),
        " ".join([*conclusions.about_no_anomaly(assessment), *statistics.about_testers(analysis)])
        if assessment.compared
        else conclusions.data_needed(assessment),
    )


def _without_a_verdict(store: Store) -> Iterator[Notice]:
    counts, _ = recent_tally(store, Period())
    if len(ungraded := counts["ungraded"][counts["ungraded"] > 0]):
        batches = sorted(ungraded.index, key=natural_key)
        detail = (
            f"They are in {named('batch', batches)}. They were measured soundly, but have no verdict until "
            "there are limits to grade them by."
        )
        scope = next((each for each in scopes(store, batches[0]) if not limits_in_force(store, each)), None)
        yield Notice(
            "watch", f"{counted(int(ungraded.sum()), 'cell')} UNGRADED", detail, "limits", scope=scope
        )
    if retest := int(counts["retest"].sum()):
        detail = "No test of theirs was sound, so nothing is known about them yet."
        if untested := sorted(counts.index[counts["retest"] == counts["cells"]], key=natural_key):
            detail += f" That is every cell of {named('batch', untested)}."
        yield Notice("watch", f"{counted(retest, 'cell')} to test again", detail)


def _other_holds(states: Mapping[str, BatchState], anomalous: Collection[str]) -> Iterator[Notice]:
    held = (batch for batch, state in states.items() if state is BatchState.HELD and batch not in anomalous)
    if others := sorted(held, key=natural_key):
        detail = "A hold stays until QA releases or rejects the batch."
        yield Notice("act", sentence(f"{named('batch', others)} on hold"), detail, "decision", others[0])


def _lost_lots(lots: Mapping[str, Sample]) -> Iterator[Notice]:
    if lost := [batch for batch, sample in lots.items() if sample.has_failed]:
        title = sentence(f"{named('batch', lost)} can no longer pass")
        yield Notice(
            "act", title, "More cells have failed than the sampling plan allows.", "decision", lost[0]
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
            failed = max(sample.all_failed, batch_summary(store, batch).failed)
            if failed > seen.failed or sample.cells > max(seen.cells, sample.plan.size):
                detail = (
                    "It has too many failures, or more cells than were delivered. Hold it, "
                    "to keep it out of packs."
                )
                yield Notice("act", f"Batch {batch} has changed since its release", detail, "decision", batch)


def _findings(store: Store) -> Iterator[Notice]:
    batches = list(cells_in_doubt(store).items())
    for batch, cells in batches[:_MOST_BATCHES]:
        title = f"Batch {batch}: {counted(len(cells), 'cell')} with a finding"
        detail = f"Pull {listed(sorted(cells, key=natural_key))}, then confirm or clear each finding."
        yield Notice("watch", title, detail, "decision", batch)
    if others := [batch for batch, _ in batches[_MOST_BATCHES:]]:
        yield Notice("watch", f"Findings wait in {named('batch', others)} too", "", "decision", others[0])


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
        yield Notice("note", title, "The decision is QA's.", "decision", passed[0])


def _batches(states: Mapping[str, BatchState], analysis: Analysis) -> Iterator[Notice]:
    assessment = analysis.assessment
    held = {batch for batch, state in states.items() if state is BatchState.HELD}
    on_hold = [batch for batch in assessment.anomalous if batch in held]
    still_open = [batch for batch in assessment.anomalous if batch not in states]
    for batches, what in ((on_hold, "on hold"), (still_open, "anomalous, and still open")):
        for alike in assessment.alike(batches):
            title = sentence(f"{conclusions.subject(alike)} {what}: {conclusions.what_moved(alike)}")
            yield Notice("act", title, _in_brief(analysis, alike), "batches", alike[0].batch)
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
