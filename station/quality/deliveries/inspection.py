"""Gathering all the evidence on one batch. It depends on no filter. A person decides."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from analytics.inspection.leaks import SelfDischarge, self_discharge
from analytics.quality.assessment import Judgement
from analytics.quality.cells import natural_key
from station.core.notes import Note
from station.core.specification import Specification
from station.quality.batches.holds import among_peers
from station.quality.batches.review import BatchReview, review_batch
from station.quality.batches.yields import BatchSummary, batch_summary
from station.quality.cells.findings import ListedFinding, finding_in_words, list_findings
from station.quality.cells.outliers import OutlierCell
from station.quality.deliveries.comparing import Comparison, compare_with_sheet
from station.quality.deliveries.recommendation import HELD_BY_QA, Advice, Evidence, Recommendation, recommend
from station.quality.deliveries.samples import Sample
from station.quality.deliveries.suppliers import record_for, sample_in_force
from station.quality.population import analyse
from station.quality.wording.phrases import counted, listed
from station.store.audit import AuditEntry, entries_of, last_batch_decision
from station.store.batches import stored_batch
from station.store.counts import failed_among, failures_moved_out, failures_on_duty
from station.store.decisions import BatchDecision, FindingCode, RegradeFailures
from station.store.deliveries import Delivery, delivery_of
from station.store.findings.marks import namesakes_of_rejects, untested_marks
from station.store.findings.readings import production_tests, sheet_rows, tests_of_batches
from station.store.specifications import specification_of, specifications
from station.store.statistics.selection import Scope, Selection, scopes
from station.store.store import Store

_MARKS = (FindingCode.REJECTED_BY_SUPPLIER, FindingCode.REJECTED_IN_TABLE)


@dataclass(frozen=True, eq=False)
class Inspection:
    store: Store
    summary: BatchSummary
    delivery: Delivery | None
    sample: Sample | None
    reviews: list[BatchReview]
    """One for each recipe and settings that it was tested with. That of its sample comes first."""
    decided: tuple[AuditEntry, BatchDecision] | None
    specification: Specification | None

    @property
    def batch(self) -> str:
        return self.summary.batch

    @property
    def review(self) -> BatchReview | None:
        """None until a cell has been tested."""
        return next(iter(self.reviews), None)

    @cached_property
    def newer_specification(self) -> Specification | None:
        """A batch that was decided on when it was approved does not get it by itself."""
        newest = self.specification and specifications(self.store)[self.specification.name]
        return newest if newest != self.specification else None

    @property
    def selection(self) -> Selection | None:
        return self.review.selection if self.review else None

    @cached_property
    def findings(self) -> list[ListedFinding]:
        return list_findings(self.store, self.batch)

    @cached_property
    def untested_rejects(self) -> list[dict[str, str]]:
        return untested_marks(self.store, self.batch)

    @property
    def findings_to_decide(self) -> list[ListedFinding]:
        """With those of the supplier's rejects that were not tested."""
        untested = (
            ListedFinding(
                *(each["serial"], self.batch, "FAIL" if each["state"] == "confirmed" else "Not tested"),
                *(FindingCode.REJECTED_BY_SUPPLIER, each["state"], each["file"]),
                f"It is marked “{each['words']}” in {each['file']}, and is not tested.",
            )
            for each in self.untested_rejects
        )
        return [*self.findings, *untested]

    @property
    def comparison(self) -> Comparison | None:
        return self._with_its_readings[0]

    @property
    def self_discharge(self) -> list[SelfDischarge]:
        return self._with_its_readings[1]

    @cached_property
    def _with_its_readings(self) -> tuple[Comparison | None, list[SelfDischarge]]:
        if self.store.read_only:
            return None, []
        tests = production_tests(tests_of_batches(self.store, [self.batch]))
        theirs = sheet_rows(self.store, [self.batch])
        comparison = compare_with_sheet(self.store, self.delivery, tests, theirs) if self.delivery else None
        return comparison, list(self_discharge(tests, theirs))

    @property
    def leaking(self) -> list[str]:
        return list(dict.fromkeys(each.cell_id for each in self.findings if each.code == FindingCode.LEAKING))

    @property
    def table_rejects(self) -> list[str]:
        """Marked by the supplier's sheet or an imported table, and not yet failed by us."""
        marked = {each.cell_id for each in self.findings if each.code in _MARKS and each.waits}
        return sorted(marked | {each["serial"] for each in self.untested_rejects}, key=natural_key)

    @property
    def outlier_readings(self) -> list[OutlierCell]:
        return [cell for review in self.reviews for cell in review.outliers]

    @cached_property
    def outliers(self) -> list[str]:
        return list(dict.fromkeys(cell.cell_id for cell in self.outlier_readings))

    @cached_property
    def outliers_not_failed(self) -> list[str]:
        failed = failed_among(self.store, self.outliers)
        return [cell for cell in self.outliers if cell not in failed]

    @property
    def recommendation(self) -> Advice:
        return self._recommended.advice

    @property
    def reason(self) -> Note:
        return self._recommended.reason

    @cached_property
    def _recommended(self) -> Recommendation:
        delivery, sample = self.delivery, self.sample
        has_passed = delivery and sample and sample.progress == "passed"
        record = (
            record_for(self.store, delivery.supplier, sample.recipe, self.batch, sample.cell_type)
            if has_passed and delivery and sample
            else None
        )
        return recommend(
            Evidence(
                self.summary.state,
                self.decided[0] if self.decided else None,
                sample,
                next(
                    (each.conclusion for each in self.reviews if each.judgement is Judgement.ANOMALOUS), None
                ),
                len(self.untested_rejects),
                sum(each["state"] == "confirmed" for each in self.untested_rejects),
                bool(record and record.regime.is_discontinued),
            )
        )

    @property
    def objection(self) -> str | None:
        """Why not to release it. A batch with no plan has no objection, nor has QA's own hold."""
        if self.delivery is None or self.recommendation == "accept" or self.reason.code == HELD_BY_QA:
            return None
        return f"The recommendation is to {self.recommendation}. {self.reason}"

    @cached_property
    def cautions(self) -> list[Note]:
        """What a person should look at before a release, whatever is recommended."""
        return [*self._about_cells(), *self._about_the_evidence()]

    @property
    def seen(self) -> dict[str, Any]:
        """What a decision keeps of the evidence: the fields of `BatchDecision`."""
        counts = {name: getattr(self.summary, name) for name in ("cells", "failed", "in_doubt")}
        return {
            "recommendation": self.recommendation,
            "reason": self.reason,
            "cautions": self.cautions,
            **counts,
        }

    def _about_cells(self) -> Iterator[Note]:
        for code in dict.fromkeys(each.code for each in self.findings if each.waits):
            cells = dict.fromkeys(each.cell_id for each in self.findings if each.waits and each.code == code)
            yield Note(code, f"{finding_in_words(code)}: {listed(cells)}.")
        if untested := sorted((each["serial"] for each in self.untested_rejects), key=natural_key):
            yield Note("untested_rejects", f"Rejected by the supplier, and not tested: {listed(untested)}.")
        if namesakes := namesakes_of_rejects(self.store, self.batch):
            cells = {f"{each['cell_id']} of {each['batch']}": each["marked_batch"] for each in namesakes}
            marked = listed(dict.fromkeys(cells.values()))
            yield Note(
                "namesakes_of_rejects",
                f"The sheet of {marked} rejects the serial of {listed(cells)}. "
                "If that is the same cell, move it to the sheet's batch.",
            )
        if left := failures_moved_out(self.store, self.batch):
            yield Note("failures_moved_out", f"Failed, and moved to another batch: {listed(left)}.")
        if on_duty := failures_on_duty(self.store, self.batch):
            yield Note(
                "failures_on_duty", f"Failed as reference or gauge cells, in no sample: {listed(on_duty)}."
            )
        counts = {("outliers", "standing apart, and not failed"): len(self.outliers_not_failed)}
        if sample := self.sample:
            counts["no_valid_test", "with no valid test"] = max(
                (each.unread for each in sample.series), default=0
            )
            counts["ungraded", "with a test that no limits have graded"] = max(
                (each.all_ungraded for each in sample.series if each is not sample.own), default=0
            )
        if comparison := self.comparison:
            counts["unlisted", "not on the supplier's sheet"] = len(comparison.unlisted)
            counts["repeated_serials", "listed twice by the supplier"] = len(
                {serial.upper() for serial in (*comparison.repeated, *comparison.on_other_sheets)}
            )
        yield from (Note(code, f"{counted(n, 'cell')} {what}.") for (code, what), n in counts.items() if n)

    def _about_the_evidence(self) -> Iterator[Note]:
        if not (self.specification or self.summary.state.is_decided) and specifications(self.store):
            yield Note("no_cell_type", "It has no cell type, so no specification has graded it.")
        if self.newer_specification:
            text = f"It was graded by an earlier specification, and not by {self.newer_specification.title}."
            yield Note("earlier_specification", text)
        if self.specification and entries_of(self.store, RegradeFailures, subject=self.batch):
            yield Note(
                "failures_regraded", "Cells had failed an earlier specification, and were graded again."
            )
        if self.sample and any(each.is_copied for each in self.sample.series):
            yield Note(
                "sheet_imported", "The supplier's sheet was imported as tests. Those do not fill the sample."
            )
        if self.sample and self.sample.own.is_imported and not self.sample.own.is_copied:
            yield Note(
                "imported_sample", "The sample is an imported table. Check that it is your own measurement."
            )
        if self.delivery and self.delivery.was_lost:
            yield Note("plan_changed", "Its plan was changed after its sample had failed.")
        if self.comparison and any(each.is_uncorrelated for each in self.comparison.agreements):
            yield Note("uncorrelated", "The supplier's readings do not follow ours.")
        for review in self.reviews:
            in_doubt = review.judgement in (Judgement.UNJUDGED, Judgement.NOT_COMPARABLE)
            if in_doubt and review.assessed and review.assessed.pattern:
                yield Note("not_comparable", review.conclusion)


def inspect_batch(store: Store, label: str) -> Inspection:
    batch = stored_batch(store, label)
    delivery, sample = None, None
    if booked := delivery_of(store, batch):
        delivery, sample = sample_in_force(store, booked)
    own = [each for each in scopes(store, batch) if each.has_verdicts]
    own.sort(key=lambda each: not (sample and each.recipe == sample.recipe))
    # The pages go on with the first one's analysis, so that is made last, and stays in the cache.
    reviews = [_review(store, scope, batch) for scope in own[::-1]][::-1]
    return Inspection(
        *(store, batch_summary(store, batch), delivery, sample, reviews),
        *(last_batch_decision(store, batch), specification_of(store, batch)),
    )


def _review(store: Store, scope: Scope, batch: str) -> BatchReview:
    selection = among_peers(store, scope, [batch])
    return review_batch(store, selection, analyse(store, selection), batch)
