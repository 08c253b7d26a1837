"""Which verdicts a refit would change. It is read from the store, so it covers resumed runs too."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

from station.store.reading import STANDING
from station.store.refit.plan import Job
from station.store.store import Store


@dataclass(frozen=True)
class Change:
    test_id: int
    cell_id: str
    batch: str
    verdict: str
    """The one that stands."""
    refit_verdict: str
    reasons: list[str]
    """For the refit's verdict."""


@dataclass(frozen=True)
class Report:
    job: Job
    tests: int
    """All finished tests of the job's versions."""
    refitted: int
    """In this run."""
    without_recording: int
    changes: tuple[Change, ...]
    station: str | None
    """Named only in a published folder."""

    @property
    def already_done(self) -> int:
        """Refitted in an earlier run, or tested under these settings in the first place."""
        return self.tests - self.refitted - self.without_recording

    def transitions(self) -> list[tuple[str, str, int]]:
        """From which verdict to which, and how many: the commonest first."""
        counts = Counter((change.verdict, change.refit_verdict) for change in self.changes)
        return [(*verdicts, count) for verdicts, count in counts.most_common()]

    def summary(self) -> dict[str, Any]:
        return {
            "station": self.station,
            "recipe": self.job.recipe.name,
            "recipe_version": self.job.recipe.version,
            "settings": self.job.recipe.settings,
            "refitted": self.refitted,
            "already_done": self.already_done,
            "without_recording": self.without_recording,
            "would_change": len(self.changes),
            "notes": list(self.job.notes),
        }


def report_refit(store: Store, job: Job, refitted: int, station: str | None = None) -> Report:
    of_job, parameters = (
        "recipe = ? AND list_contains(?, recipe_version)",
        (job.recipe.name, list(job.versions)),
    )
    (counts,) = store.db.rows(
        "SELECT count(*) AS tests, count(*) FILTER (test_id NOT IN (SELECT test_id FROM recordings)) AS bare "
        f"FROM tests SEMI JOIN results USING (test_id) ANTI JOIN voids USING (test_id) WHERE {of_job}",
        *parameters,
    )
    changes = store.db.rows(
        "WITH standing AS (SELECT test_id, arg_max(verdict, result_id) AS verdict FROM results "
        f"WHERE {STANDING} GROUP BY test_id) "
        "SELECT test_id, cell_id, batch, standing.verdict, records.verdict AS refit_verdict, reasons "
        f"FROM counted_records AS records JOIN standing USING (test_id) WHERE {of_job} AND kind = 'refit' "
        "AND settings = ? AND records.verdict <> standing.verdict ORDER BY test_id",
        *parameters,
        job.recipe.settings,
    )
    return Report(
        job, counts["tests"], refitted, counts["bare"], tuple(Change(**row) for row in changes), station
    )


def as_json(reports: list[Report]) -> dict[str, Any]:
    """These keys are public: only add to them."""
    return {
        "refitted": sum(report.refitted for report in reports),
        "recipes": [report.summary() for report in reports],
        "changes": [
            {**vars(change), "station": report.station} for report in reports for change in report.changes
        ],
    }
