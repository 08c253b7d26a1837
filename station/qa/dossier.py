"""All that is known about one batch, for its page and for its report."""

from dataclasses import dataclass

from analytics.quality.analysis import Analysis, Contrast
from station.qa import findings
from station.qa.decisions import batch_trail
from station.qa.overview import BatchSummary, batch_summary
from station.qa.population import NEWEST_FIRST, SOUND
from station.qa.selection import Selection
from station.qa.wording import metric_of, named
from station.store.audit import AuditEntry
from station.store.reading import STANDING, Record, select_records
from station.store.store import Store
from station.verdict import Verdict

MOST_CELLS = 1000
_WORST_FIRST = (Verdict.FAIL, Verdict.RETEST, Verdict.UNGRADED, Verdict.PASS)


@dataclass(frozen=True)
class Dossier:
    summary: BatchSummary
    flagged: bool
    conclusion: str
    explanation: list[str]
    contrast: Contrast | None
    """None where the batch has no sound test in the selection."""
    cells: list[Record]
    """Each cell's deciding test, those that did not pass first. At most `MOST_CELLS`."""
    trail: list[AuditEntry]


def batches_to_review(store: Store, analysis: Analysis, metric: str) -> list[str]:
    """Every batch: the held ones first, then the flagged ones that are open, then the newest."""
    rows = store.db.rows(
        "SELECT batch, min(state) AS state FROM batches LEFT JOIN batch_states USING (batch) "
        "GROUP BY batch ORDER BY min(first_seen_at) DESC, batch"
    )
    flagged = set(analysis.flags(metric).flagged if metric in analysis.metrics else ())
    rows.sort(key=lambda row: (row["state"] != "held", bool(row["state"]) or row["batch"] not in flagged))
    return [row["batch"] for row in rows]


def dossier_of(store: Store, selection: Selection, analysis: Analysis, batch: str, metric: str) -> Dossier:
    summary, cells, trail = (
        batch_summary(store, batch),
        _cells(store, selection, batch),
        batch_trail(store, batch),
    )
    label = metric_of(metric).label
    if metric not in analysis.metrics or batch not in analysis.cells.batch.labels:
        conclusion = f"Not enough data: this batch has no sound value of {label} in this view."
        return Dossier(summary, False, conclusion, [], None, cells, trail)

    flags, contrast = analysis.flags(metric), analysis.contrast([batch], metric)
    explanation = findings.about_shifts(contrast)
    if batch in flags.flagged:
        side, alike = ("low", flags.low) if batch in flags.low else ("high", flags.high)
        conclusion = f"Flagged: {label} is {side}, beyond the normal spread between batches."
        if others := [other for other in alike if other != batch]:
            explanation.append(f"The same is seen in {named('batch', others)}.")
        together = analysis.contrast(alike, metric)
        explanation += findings.about_confounding(together, findings.has_several_stations(analysis))
    elif batch in flags.unjudged:
        conclusion, explanation = f"Not enough data to judge this batch. {findings.DATA_NEEDED}", []
    else:
        conclusion = f"Not flagged: {label} does not stand clear of the other {flags.judged - 1:,} batches."
        conclusion += findings.weakness(flags)
    return Dossier(summary, batch in flags.flagged, conclusion, explanation, contrast, cells, trail)


def _cells(store: Store, selection: Selection, batch: str) -> list[Record]:
    where, parameters = selection.where()
    if selection.scope.has_verdicts:
        where += f" AND {STANDING}"
    return select_records(
        store,
        f"WHERE {where} AND batch = ? "
        f"QUALIFY row_number() OVER (PARTITION BY cell_id ORDER BY {SOUND} DESC, {NEWEST_FIRST}) = 1 "
        f"ORDER BY list_position(?, verdict), tested_at, test_id LIMIT {MOST_CELLS}",
        *(*parameters, batch, [verdict.value for verdict in _WORST_FIRST]),
    )
