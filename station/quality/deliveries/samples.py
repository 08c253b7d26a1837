"""How far each delivery's sample has come."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from analytics.inspection.plans import Plan
from station.core.recipe.model import NO_PULSE
from station.store.deliveries import Delivery, deliveries, delivery_of
from station.store.reading import STANDING
from station.store.store import Store

Progress = Literal["open", "ungraded", "passed", "lost"]

# A cell that failed once stays a failure, and one with only RETESTs is no part of the sample.
# Where the delivery names no recipe, the bench's counts, its pulse first, or else the one that graded most.
# A sample of pulses takes the failures of the batch's screen, and a sample of screens those of its pulses.
_COUNTS = f"""
WITH standing AS (
    SELECT batch, recipe, source, cell_id, test_id, arg_max(verdict, result_id) AS verdict,
        bool_or(settings = '{NO_PULSE}') AS is_screen
    FROM counted_records WHERE batch IN (SELECT unnest($1)) AND purpose = 'production' AND {STANDING}
    GROUP BY ALL
), planned AS (
    SELECT unnest($1) AS batch, unnest($2::VARCHAR[]) AS wanted, unnest($3::INTEGER[]) AS n
), candidates AS (
    SELECT batch, n, coalesce(wanted, recipe) AS sampled, coalesce(bool_or(is_screen), false) AS of_screens,
        bool_or(source = 'bench') AS on_a_bench
    FROM planned LEFT JOIN (SELECT DISTINCT batch AS met, recipe, source, is_screen FROM standing)
        ON met = batch AND recipe = coalesce(wanted, recipe)
    GROUP BY ALL
), by_cell AS (
    SELECT batch, n, sampled, of_screens, on_a_bench, cell_id, bool_or(recipe = sampled) AS is_sampled,
        min(test_id) FILTER (recipe = sampled AND verdict <> 'RETEST') AS first_id,
        bool_or(verdict = 'FAIL') AS failed,
        bool_or(verdict = 'FAIL' OR verdict = 'PASS' AND recipe = sampled) AS decided,
        bool_or(verdict IN ('PASS', 'FAIL')) AS graded
    FROM candidates JOIN standing USING (batch)
    WHERE recipe = sampled OR source = 'bench' AND is_screen <> of_screens GROUP BY ALL
), ranked AS (
    SELECT *, first_id IS NOT NULL
        AND row_number() OVER (PARTITION BY batch, sampled ORDER BY first_id NULLS LAST) <= n AS is_early
    FROM by_cell
)
SELECT batch, sampled AS recipe, count(*) FILTER (is_early) AS tested,
    count(*) FILTER (is_early AND failed) AS failed, count(*) FILTER (is_early AND NOT decided) AS ungraded,
    count(*) FILTER (is_sampled AND first_id IS NULL) AS unsound,
    count(*) FILTER (graded) AS all_graded, count(*) FILTER (failed) AS all_failed
FROM ranked GROUP BY batch, sampled, on_a_bench, of_screens
QUALIFY 1 = row_number() OVER (
    PARTITION BY batch ORDER BY on_a_bench DESC, of_screens, all_graded DESC, tested DESC, sampled
)
"""


@dataclass(frozen=True)
class Sample:
    """The first `plan.n` cells that had a sound test."""

    plan: Plan
    recipe: str | None = None
    tested: int = 0
    failed: int = 0
    ungraded: int = 0
    unsound: int = 0
    """Cells of the batch that have only RETESTs."""
    all_graded: int = 0
    all_failed: int = 0
    """With any cells beyond the sample."""

    @property
    def progress(self) -> Progress:
        if self.failed >= self.plan.reject:
            return "lost"
        return "open" if self.tested < self.plan.n else "ungraded" if self.ungraded else "passed"


def samples_of(store: Store, lots: Sequence[Delivery]) -> dict[str, Sample]:
    """By batch."""
    if not lots:
        return {}
    asked = zip(*((each.batch, each.recipe, each.plan.n) for each in lots), strict=True)
    counts = {row.pop("batch"): row for row in store.db.rows(_COUNTS, *map(list, asked))}
    return {each.batch: Sample(each.plan, **counts.get(each.batch, {"recipe": each.recipe})) for each in lots}


def sample_of(store: Store, delivery: Delivery) -> Sample:
    return samples_of(store, [delivery])[delivery.batch]


def waiting_lots(store: Store) -> dict[str, Sample]:
    """The deliveries that are neither held nor decided on, oldest first."""
    decided = {row["batch"] for row in store.db.rows("SELECT batch FROM batch_states")}
    return samples_of(store, [each for each in deliveries(store) if each.batch not in decided])


def sample_of_batch(store: Store, batch: str) -> Sample | None:
    """None for a batch that was not received with a size."""
    delivery = delivery_of(store, batch)
    return sample_of(store, delivery) if delivery else None
