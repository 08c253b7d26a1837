"""How far each delivery's sample has come, and how its other cells did."""

import random
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from datetime import datetime
from typing import Any, Literal

from analytics.inspection.plans import Plan
from analytics.inspection.risks import allowed_failures, allowed_in_another_test
from station.core.specification import Characteristic
from station.quality.wording.phrases import counted, listed
from station.store.characteristics import characteristic_counts
from station.store.counts import sample_counts
from station.store.deliveries import Delivery
from station.store.specifications import specifications_by_batch
from station.store.store import Store

Progress = Literal["open", "ungraded", "passed", "lost"]
_WORST_FIRST: tuple[Progress, ...] = ("lost", "open", "ungraded", "passed")
_TOTALS = ("cells", "all_graded", "all_failed", "all_in_doubt", "all_tried")


@dataclass(frozen=True)
class Series:
    """A batch's tests under one recipe. Its first `plan.n` cells that had a valid test are a sample."""

    recipe: str | None = None
    is_copied: bool = False
    """True for an import of the supplier's own readings."""
    on_a_bench: bool = False
    is_imported: bool = False
    is_aside: bool = False
    """True for readings by hand, and for a table with only the users' own characteristics."""
    is_screen: bool = False
    last_at: datetime | None = None
    """When the newest cell of its sample was tested."""
    tested: int = 0
    failed: int = 0
    """By any test, or by QA."""
    failed_here: int = 0
    """Those that this series was the first to fail."""
    ungraded: int = 0
    in_doubt: int = 0
    """Those with a finding, and those that were passed over because no test of them was valid."""
    graded: int = 0
    all_failed_here: int = 0
    all_ungraded: int = 0
    unread: int = 0
    """The last four count its cells beyond the sample too."""


@dataclass(frozen=True)
class CharacteristicSample:
    """The first `plan.n` cells that had a valid reading of one characteristic, from any source."""

    characteristic: Characteristic
    plan: Plan
    tested: int = 0
    failed: int = 0
    all_tested: int = 0
    all_failed: int = 0
    """These two count the cells beyond the sample too."""

    @property
    def allowed(self) -> int:
        """How many of all its tested cells may fail."""
        return self.characteristic.allowed_failures(self.plan, self.all_tested)

    @property
    def has_failed(self) -> bool:
        return self.failed >= self.plan.reject or self.all_failed > self.allowed

    @property
    def progress(self) -> Progress:
        return "lost" if self.has_failed else "open" if self.tested < self.plan.n else "passed"


@dataclass(frozen=True)
class Sample:
    """The batch's own plan counts every failure, but for those of a characteristic with its own plan."""

    plan: Plan
    own: Series
    """The series that fills the sample, or else one that has failed it."""
    series: Sequence[Series] = ()
    cells: int = 0
    """The batch's cells that had any valid test. These counts are over all of its series."""
    all_graded: int = 0
    all_failed: int = 0
    all_in_doubt: int = 0
    all_tried: int = 0
    characteristics: Sequence[CharacteristicSample] = ()
    cell_type: str | None = None
    needs_own_sample: bool = True
    """False where a specification says what to test, and the batch was not booked in for a recipe."""

    @property
    def recipe(self) -> str | None:
        return self.own.recipe

    @property
    def tested(self) -> int:
        return self.own.tested

    @property
    def failed(self) -> int:
        return self.own.failed

    @property
    def ungraded(self) -> int:
        return self.own.ungraded

    @property
    def unsound(self) -> int:
        """Cells that have only RETESTs under its recipe."""
        return self.own.unread

    @property
    def progress(self) -> Progress:
        """Gives the worst state among the samples that the batch needs."""
        states = {each.progress for each in self.characteristics}
        if self.needs_own_sample or self.own_progress == "lost":
            states.add(self.own_progress)
        return next(state for state in _WORST_FIRST if state in states)

    @property
    def own_progress(self) -> Progress:
        if self.failed >= self.plan.reject:
            return "lost"
        return "open" if self.tested < self.plan.n else "ungraded" if self.ungraded else "passed"

    @property
    def excess(self) -> tuple[int, int, int] | None:
        """The failed, graded and allowed cells of the batch or of one series, where too many failed."""
        counts = [
            (self.all_failed, self.all_graded, allowed_failures(self.plan, self.all_graded)),
            *((each.all_failed_here, each.graded, self._allowed(each, each.graded)) for each in self.series),
        ]
        return next((each for each in counts if each[0] > each[2]), None)

    def _allowed(self, series: Series, cells: int) -> int:
        return (allowed_failures if series is self.own else allowed_in_another_test)(self.plan, cells)

    @property
    def has_failed(self) -> bool:
        return self.progress == "lost" or self.excess is not None

    def doubt_that_matters(self, untested_rejects: int) -> int:
        """How many cells are in doubt, if the batch would fail with them. Otherwise 0."""
        plan, own = self.plan, self.own
        counts = [
            (own.failed, own.in_doubt, plan.reject - 1),
            (self.all_failed, self.all_in_doubt, allowed_failures(plan, self.all_tried)),
            *(
                (each.all_failed_here, each.unread, self._allowed(each, each.graded + each.unread))
                for each in self.series
            ),
        ]
        if untested_rejects:  # The supplier has looked at every cell.
            counts.append(
                (self.all_failed, self.all_in_doubt + untested_rejects, allowed_failures(plan, plan.size))
            )
        return max((doubt for failed, doubt, allowed in counts if failed + doubt > allowed), default=0)


def samples_of(store: Store, lots: Sequence[Delivery]) -> dict[str, Sample]:
    """By batch."""
    if not lots:
        return {}
    specifications = specifications_by_batch(store, [each.batch for each in lots])
    plans = {
        (lot.batch, name): each.plan(lot.plan)
        for lot in lots
        if lot.batch in specifications
        for name, each in specifications[lot.batch].characteristics.items()
    }
    counts = characteristic_counts(store, {key: plan.n for key, plan in plans.items()})
    characteristics, rows = defaultdict(list), defaultdict(list)
    for (batch, name), plan in plans.items():
        each = specifications[batch].characteristics[name]
        characteristics[batch].append(CharacteristicSample(each, plan, **counts.get((batch, name), {})))
    apart = {
        batch: [name for name, each in specification.characteristics.items() if each.has_own_plan]
        for batch, specification in specifications.items()
    }
    for row in sample_counts(store, {each.batch: each.plan.n for each in lots}, apart):
        rows[row["batch"]].append(row)
    return {
        lot.batch: replace(
            _sample(lot, rows[lot.batch]),
            characteristics=characteristics[lot.batch],
            cell_type=specifications[lot.batch].name if lot.batch in specifications else None,
            needs_own_sample=bool(lot.recipe) or not characteristics[lot.batch],
        )
        for lot in lots
    }


def sample_of(store: Store, delivery: Delivery) -> Sample:
    return samples_of(store, [delivery])[delivery.batch]


def _sample(delivery: Delivery, rows: Sequence[dict[str, Any]]) -> Sample:
    """With no recipe named, the bench fills the sample, its pulse first, or else what graded most."""
    series = [Series(**{each.name: row[each.name] for each in fields(Series)}) for row in rows]
    own = max(
        (each for each in series if not each.is_copied and delivery.recipe in (None, each.recipe)),
        key=lambda each: (
            each.on_a_bench,
            not (each.on_a_bench and each.is_screen),
            not each.is_aside,
            each.graded,
            each.tested,
        ),
        default=Series(delivery.recipe),
    )
    if own.failed < delivery.plan.reject:
        own = next((each for each in series if each.failed_here >= delivery.plan.reject), own)
    return Sample(delivery.plan, own, series, **{name: rows[0][name] for name in _TOTALS if rows})


def about_sample(sample: Sample) -> str:
    """Says what gives the batch its progress."""
    progress = sample.progress
    said = [each for each in sample.characteristics if each.progress == progress]
    own = [_about_own_sample(sample)] * (
        sample.own_progress == progress and (not said or (sample.needs_own_sample and progress == "open"))
    )
    if not said:
        return own[0]
    if progress == "lost":
        return " ".join(["The batch can no longer pass.", *map(_about_failures, said)])
    if progress == "passed":
        return (
            f"Every sample is complete and has passed: {listed(each.characteristic.label for each in said)}."
        )
    to_do = (f"{each.characteristic.label} on {counted(each.plan.n - each.tested, 'cell')}" for each in said)
    return " ".join([f"Still to check: {listed(to_do)}.", *own])


def _about_failures(sample: CharacteristicSample) -> str:
    is_in_sample = sample.failed >= sample.plan.reject
    failed, tested = (
        (sample.failed, sample.tested) if is_in_sample else (sample.all_failed, sample.all_tested)
    )
    return (
        f"{sample.characteristic.label}: {failed:,} of {counted(tested, 'cell')} failed, and its plan "
        f"rejects at {sample.plan.reject if is_in_sample else sample.allowed + 1:,}."
    )


def _about_own_sample(sample: Sample) -> str:
    plan = sample.plan
    failed = f"{sample.failed:,} of {counted(sample.tested, 'cell')} failed"
    match sample.own_progress:
        case "lost":
            under = f" under {sample.recipe}" * (len(sample.series) > 1)
            return f"The batch can no longer pass: {failed}{under}, and the plan rejects at {plan.reject:,}."
        case "passed":
            return f"The sample is complete: {failed}, and the plan allows {plan.reject - 1:,}."
        case "ungraded":
            ungraded = counted(sample.ungraded, "UNGRADED cell")
            return f"The sample is complete, but has {ungraded}. Approve limits."
    return f"{sample.tested:,} of the sample's {plan.n:,} cells are tested, and {sample.failed:,} failed."


def drawn_positions(plan: Plan, known: Delivery | None) -> list[int]:
    """Picks the sample at random. Cells that were already picked from the same batch stay in it."""
    if plan.n == plan.size:
        return []
    kept = list(known.drawn[: plan.n]) if known and known.plan.size == plan.size else []
    fresh = random.SystemRandom().sample(range(1, plan.size + 1), plan.n)
    return list(dict.fromkeys([*kept, *fresh]))[: plan.n]
