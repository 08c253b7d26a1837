"""What needs a QA engineer now, most urgent first."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from analytics.quality.analysis import Analysis, Contrast
from analytics.quality.cells import natural_key
from station.qa import findings
from station.qa.holds import HOLD_METRIC
from station.qa.overview import Tally
from station.qa.population import batch_states
from station.qa.references import drift_of
from station.qa.selection import Selection
from station.qa.wording import counted, listed, metric_of, named, sentence, signed_pct
from station.store.audit import BatchState
from station.store.store import Store

_WATCHED = (HOLD_METRIC, "r_pulse_ohm")


@dataclass(frozen=True)
class Notice:
    level: Literal["act", "watch", "note", "fine"]
    title: str
    detail: str
    page: Literal["batches", "channels", "references", "limits"] | None = None
    """Where it is dealt with."""
    batch: str | None = None
    metric: str | None = None


def notices(store: Store, selection: Selection, analysis: Analysis, tally: Tally) -> list[Notice]:
    """All is called fine only where batches could be compared, and nothing was found."""
    found = [*_batches(store, analysis), *_testers(analysis), *_drift(store, selection)]
    if tally.ungraded:
        detail = "They were measured soundly, but have no verdict until there are limits to grade them by."
        found.append(Notice("watch", f"{counted(tally.ungraded, 'cell')} UNGRADED", detail, "limits"))
    if tally.retest:
        detail = "No test of theirs was sound, so nothing is known about them yet."
        found.append(Notice("watch", f"{counted(tally.retest, 'cell')} to test again", detail))
    if HOLD_METRIC not in analysis.metrics or not analysis.flags(HOLD_METRIC).enough_data:
        found.append(Notice("note", "Not enough data to compare batches", findings.DATA_NEEDED))
    if not found:
        detail = " ".join(
            [*findings.about_flags(analysis.flags(HOLD_METRIC)), *findings.about_testers(analysis)]
        )
        found.append(Notice("fine", "Nothing needs attention", detail))
    return found


def _batches(store: Store, analysis: Analysis) -> Iterator[Notice]:
    states = batch_states(store)
    held = {batch for batch, state in states.items() if state is BatchState.HELD}
    told = set(states)
    for metric in (name for name in _WATCHED if name in analysis.metrics):
        flags = analysis.flags(metric)
        for side in (flags.low, flags.high):
            on_hold, still_open = [b for b in side if b in held], [b for b in side if b not in told]
            held.difference_update(on_hold)
            told.update(still_open)
            for batches, what in ((on_hold, "on hold"), (still_open, "flagged, and still open")):
                if batches:
                    title = sentence(f"{named('batch', batches)} {what}")
                    detail = _in_brief(analysis.contrast(batches, metric))
                    yield Notice("act", title, detail, "batches", batches[0], metric)
    if others := sorted(held, key=natural_key):
        detail = "Not flagged in this view. A hold stays until QA releases or rejects the batch."
        yield Notice("act", sentence(f"{named('batch', others)} on hold"), detail, "batches", others[0])


def _in_brief(contrast: Contrast) -> str:
    moved = [f"{metric_of(name).label} {signed_pct(s.pct)}" for name, s in contrast.shifts.items() if s.moved]
    parts = [f"{listed(moved)} against the normal batches."] if moved else []
    parts += findings.about_mechanism(contrast)
    confounding = contrast.confounding
    causes = {"time": confounding.run, "station": confounding.stations, "channel": confounding.channels}
    if found := [name for name, cause in causes.items() if cause]:
        parts.append(f"Batch is confounded with {listed(found)}, so check a reference cell first.")
    return " ".join(parts)


def _testers(analysis: Analysis) -> Iterator[Notice]:
    """One notice for the stations and one for the channels, since a bad channel moves several metrics."""
    several = findings.has_several_stations(analysis)
    for checks in (analysis.testers.stations, analysis.testers.channels):
        if biased := {metric: check for metric, check in checks.items() if check.named}:
            testers = {findings.tester_name(bias, several): 0 for c in biased.values() for bias in c.named}
            first, *others = biased
            detail = findings.about_bias(first, biased[first], several)
            if others:
                detail += f" It shows in {listed(metric_of(name).label for name in others)} too."
            yield Notice("watch", f"Bias on {listed(testers)}", detail, "channels", metric=first)


def _drift(store: Store, selection: Selection) -> Iterator[Notice]:
    for metric in _WATCHED:
        drift = drift_of(store, selection, metric)
        if any(channel.drifted for channel in drift.channels):
            detail = " ".join(findings.about_drift(drift, metric))
            yield Notice("watch", "A reference cell has drifted", detail, "references", metric=metric)
