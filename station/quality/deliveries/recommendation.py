"""What all of a batch's evidence recommends. It is accept only where nothing is missing or against it."""

from dataclasses import dataclass
from typing import Literal

from analytics.inspection.risks import allowed_failures
from station.core.notes import Note
from station.quality.deliveries.samples import Sample, about_sample
from station.quality.wording.phrases import counted
from station.store.audit import AUTOMATIC, AuditEntry, BatchState
from station.store.decisions import Hold

Advice = Literal["accept", "reject", "continue"]
HELD_BY_QA = "held_by_qa"


@dataclass(frozen=True)
class Evidence:
    state: BatchState
    decided: AuditEntry | None
    """The decision that gave the batch its state."""
    sample: Sample | None
    """None for a batch with no plan."""
    anomaly: str | None
    """How it differs from the other batches, under any recipe or settings that it was tested with."""
    untested_rejects: int
    confirmed_rejects: int
    """Those of the untested rejects that QA has confirmed."""
    is_discontinued: bool


@dataclass(frozen=True)
class Recommendation:
    advice: Advice
    reason: Note


def recommend(evidence: Evidence) -> Recommendation:
    """The one function that gives a batch's recommendation."""
    if against := _reason_to_reject(evidence):
        return Recommendation("reject", against)
    if evidence.sample is None:
        return Recommendation(
            "continue", Note("no_plan", "It has no sampling plan. Give it its size, to get one.")
        )
    if missing := _reason_to_wait(evidence, evidence.sample):
        return Recommendation("continue", missing)
    return Recommendation("accept", Note("sample_passed", about_sample(evidence.sample)))


def _reason_to_reject(evidence: Evidence) -> Note | None:
    sample, decided = evidence.sample, evidence.decided
    if sample and sample.progress == "lost":
        return Note("sample_failed", about_sample(sample))
    if sample and sample.excess:
        failed, graded, allowed = sample.excess
        return Note(
            "too_many_failures",
            f"{failed:,} of {counted(graded, 'graded cell')} failed. Among so many, the plan allows "
            f"{allowed:,}.",
        )
    if sample and evidence.confirmed_rejects:
        bad, size = sample.all_failed + evidence.confirmed_rejects, sample.plan.size
        if bad > (allowed := allowed_failures(sample.plan, size)):
            return Note(
                "too_many_failures",
                f"With the supplier's rejects, {bad:,} of its {size:,} cells failed. "
                f"Among so many, the plan allows {allowed:,}.",
            )
    if said := evidence.anomaly:
        return Note("anomalous", f"Against the other batches it is {said[0].lower()}{said[1:]}")
    if decided and isinstance(hold := decided.decision, Hold) and hold.is_anomalous:
        return Note("held_as_anomalous", f"The station holds it. {decided.reason}")
    if decided and evidence.state is BatchState.REJECTED:
        return Note("rejected", f"{decided.name} rejected it: {decided.reason}")
    return None


def _reason_to_wait(evidence: Evidence, sample: Sample) -> Note | None:
    plan, decided = sample.plan, evidence.decided
    if sample.progress != "passed":
        return Note(f"sample_{sample.progress}", about_sample(sample))
    if sample.cells > plan.size:
        return Note(
            "more_cells_than_delivered",
            f"It has {sample.cells:,} tested cells, but only {plan.size:,} were delivered. Correct its size, "
            "or take out the cells that are not of it.",
        )
    if in_doubt := sample.doubt_that_matters(evidence.untested_rejects):
        return Note(
            "cells_in_doubt",
            f"The sample passed, but the batch fails if {counted(in_doubt, 'cell')} in doubt "
            f"{'is' if in_doubt == 1 else 'are'} bad. Confirm or clear each finding, and test the cells that "
            "have no valid test.",
        )
    if evidence.is_discontinued and sample.tested < plan.size:
        return Note(
            "discontinued",
            "The sample passed, but five of this supplier's batches were rejected "
            "under tightened inspection, "
            "which ends acceptance by sampling. Test every cell, or release it once the cause is fixed.",
        )
    if decided and evidence.state is BatchState.HELD:
        code = "held" if decided.name == AUTOMATIC else HELD_BY_QA
        return Note(code, f"The sample passed, but {decided.name} holds the batch: {decided.reason}")
    return None
