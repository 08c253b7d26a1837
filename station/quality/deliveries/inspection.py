"""All the evidence on one batch, and what it recommends. A person decides."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from analytics.inspection.risks import chance_of_so_many
from analytics.quality.assessment import Judgement
from analytics.quality.cells import natural_key
from station.quality.batches.review import BatchReview, review_batch
from station.quality.batches.yields import BatchSummary, batch_summary, failed_cells
from station.quality.cells.outliers import OutlierCell
from station.quality.decisions import stored_batch
from station.quality.deliveries.comparing import Comparison, compare_with_sheet
from station.quality.deliveries.readings import tests_of_batch
from station.quality.deliveries.samples import Sample, sample_of
from station.quality.deliveries.self_discharge import SelfDischarge, self_discharge
from station.quality.deliveries.suppliers import record_for
from station.quality.population import analyse
from station.quality.selection import Selection, scopes
from station.quality.wording.phrases import counted, listed
from station.quality.wording.plans import about_sample
from station.store.deliveries import Delivery, delivery_of
from station.store.store import Store
from station.store.table_rejects import table_rejects_in

Recommendation = Literal["accept", "reject", "continue"]
_BEYOND_CHANCE = 0.001


@dataclass(frozen=True, eq=False)
class Inspection:
    summary: BatchSummary
    delivery: Delivery | None
    sample: Sample | None
    selection: Selection | None
    review: BatchReview | None
    """None, as is the selection, until a cell has been tested."""
    comparison: Comparison | None
    self_discharge: list[SelfDischarge]
    is_discontinued: bool
    failed_cells: frozenset[str]
    table_rejects: list[str]
    """Failed or held by the supplier's sheet or an imported table, and not yet by us."""
    other_review: BatchReview | None = None
    """Of its screen, where `review` is of its pulses, or the reverse."""

    @property
    def reviews(self) -> list[BatchReview]:
        return [each for each in (self.review, self.other_review) if each]

    @property
    def batch(self) -> str:
        return self.summary.batch

    @cached_property
    def leaking(self) -> list[str]:
        return sorted({leak.cell_id for each in self.self_discharge for leak in each.leaks}, key=natural_key)

    @property
    def outlier_readings(self) -> list[OutlierCell]:
        return [cell for review in self.reviews for cell in review.outliers]

    @cached_property
    def outliers(self) -> list[str]:
        return list(dict.fromkeys(cell.cell_id for cell in self.outlier_readings))

    def not_yet_failed(self, cells: list[str]) -> list[str]:
        return [cell for cell in cells if cell not in self.failed_cells]

    @property
    def recommendation(self) -> Recommendation:
        return self._advice[0]

    @property
    def reason(self) -> str:
        return self._advice[1]

    @property
    def objection(self) -> str | None:
        """To a release. A batch that was never received has no plan to go against."""
        if self.delivery is None or self.recommendation == "accept":
            return None
        return f"The recommendation is to {self.recommendation}. {self.reason}"

    @cached_property
    def _advice(self) -> tuple[Recommendation, str]:
        sample = self.sample
        if sample and sample.progress == "lost":
            return "reject", about_sample(sample)
        if anomalous := [each for each in self.reviews if each.judgement is Judgement.ANOMALOUS]:
            said = anomalous[0].conclusion
            return "reject", f"Against the other batches it is {said[0].lower()}{said[1:]}"
        if sample is None:
            return "continue", "It has no sampling plan. Give it its size, to get one."
        if _is_belied(sample):
            failed = f"{sample.all_failed:,} of all the {sample.all_graded:,} graded cells failed"
            return "reject", f"Whatever the sample showed, {failed}: far more than the plan allows for."
        if sample.progress != "passed":
            return "continue", about_sample(sample)
        if self.is_discontinued and sample.tested < sample.plan.size:
            return "continue", (
                "The sample passed, but five of this supplier's lots were rejected under tightened "
                "inspection, which ends acceptance by sampling. Test every cell, or release it once the "
                "cause is mended."
            )
        return "accept", about_sample(sample)

    @cached_property
    def cautions(self) -> list[str]:
        """What a person should look at before a release, whatever is recommended."""
        comparison, leaking, outliers = (
            self.comparison,
            *map(self.not_yet_failed, (self.leaking, self.outliers)),
        )
        counts = {
            "with self-discharge still to pick out": leaking,
            "standing apart, and not failed": outliers,
        }
        if comparison:
            counts["not on the supplier's sheet"] = comparison.unlisted
            counts["listed twice by the supplier"] = list(
                {serial.upper() for serial in (*comparison.repeated, *comparison.on_other_sheets)}
            )
        found = [f"{counted(len(cells), 'cell')} {what}." for what, cells in counts.items() if cells]
        if self.table_rejects:
            found.append(f"A table fails or holds {listed(self.table_rejects)}.")
        if self.delivery and self.delivery.was_lost:
            found.append("Its plan was changed after its sample had failed.")
        if comparison and any(each.is_uncorrelated for each in comparison.agreements):
            found.append("The supplier's readings do not follow ours.")
        if self.review and self.review.assessed and self.review.assessed.pattern:
            found += [self.review.conclusion] * (
                self.review.judgement in (Judgement.UNJUDGED, Judgement.NOT_COMPARABLE)
            )
        return found


def inspect_batch(store: Store, label: str) -> Inspection:
    batch = stored_batch(store, label)
    delivery = delivery_of(store, batch)
    sample = sample_of(store, delivery) if delivery else None
    own = scopes(store, batch)
    scope = next((each for each in own if sample and each.recipe == sample.recipe), own[0] if own else None)
    selection = Selection(scope) if scope else None
    other = next(
        (each for each in own if scope and each.has_verdicts and each.is_screen != scope.is_screen), None
    )
    # The pages go on with the selection's analysis, and only the last is kept.
    other_review, review = (
        review_batch(store, Selection(each), analyse(store, Selection(each)), batch) if each else None
        for each in (other, scope)
    )
    comparison, leakage = None, []
    if not store.read_only:
        tests = tests_of_batch(store, batch)
        comparison = compare_with_sheet(store, delivery, tests) if delivery else None
        leakage = list(self_discharge(tests, comparison))
    record = record_for(store, delivery.supplier, sample.recipe, batch) if delivery and sample else None
    is_discontinued = bool(record and record.regime.is_discontinued)
    summary = batch_summary(store, batch, scope.recipe if scope else None)
    failed = failed_cells(store, batch)
    rejects = {*table_rejects_in(store, batch), *(comparison.untested_rejects if comparison else ())}
    return Inspection(
        summary,
        delivery,
        sample,
        selection,
        review,
        comparison,
        leakage,
        is_discontinued,
        failed,
        sorted(rejects - failed, key=natural_key),
        other_review,
    )


def _is_belied(sample: Sample) -> bool:
    """By cells that were tested beyond it."""
    terms = sample.plan.terms
    allowed_pct = terms.defective_pct if terms.kind == "zero-defect" else terms.aql_pct
    is_larger = sample.all_graded > sample.plan.n
    return is_larger and chance_of_so_many(sample.all_failed, sample.all_graded, allowed_pct) < _BEYOND_CHANCE
