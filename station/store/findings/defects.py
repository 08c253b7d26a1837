"""Findings that a single reading gives: a defect, or a value that no limit of its own test has judged."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import permutations
from pathlib import PureWindowsPath
from typing import Any

from analytics.metrics import METRICS
from station.core.recipe.limit import Limit
from station.core.verdict import readings_from_json
from station.store.decisions import Finding, FindingCode
from station.store.deliveries import SHEET_METRICS
from station.store.reading import NEWEST_RESULT, REGRADED, SOUND, STANDING, graded
from station.store.recipes import stored_recipe
from station.store.store import Store

HAS_A_DEFECT = "kind = 'first' AND contains(readings, '[\"')"
"""A condition on `results`."""
# A test's limits are those of its own version of the recipe, or of the version that graded it later.
_COMPARABLE = f"""
WITH tests AS (
    SELECT cell_id, test_id, recipe, recipe_version, source_file, source_sha256,
        {", ".join(f"{graded(name)} AS {name}" for name in SHEET_METRICS)},
        min(stored_at) FILTER (list_contains(causes, '{REGRADED}')) OVER (PARTITION BY test_id) AS regraded_at
    FROM records WHERE batch = ? AND purpose = 'production' AND {STANDING} {NEWEST_RESULT} AND {SOUND}
)
SELECT * EXCLUDE (recipe_version, regraded_at), (
    SELECT max(version) FROM recipes
    WHERE recipes.recipe = tests.recipe AND (version = recipe_version OR stored_at <= regraded_at)
) AS version FROM tests ORDER BY test_id
"""


def damaged_cells(store: Store, after_result_id: int) -> Iterator[Finding]:
    """A later look that finds nothing does not repair a cell, so only QA ends this finding."""
    rows = store.db.rows(
        "SELECT cell_id, test_id, readings FROM counted_records WHERE result_id > ? "
        f"AND {HAS_A_DEFECT} ORDER BY test_id",
        after_result_id,
    )
    for row in rows:
        seen = readings_from_json(row["readings"]).values()
        defects = ", ".join(defect for each in seen if isinstance(each, tuple) for defect in each)
        source = f"test {row['test_id']}"
        message = f"It is damaged: {defects}."
        yield Finding(
            row["cell_id"], FindingCode.DAMAGED, f"damaged in {source}", source, message, [row["test_id"]]
        )


def readings_outside_limits(store: Store, batch: str, not_ours: Sequence[str]) -> Iterator[Finding]:
    """A reading that its own recipe does not limit is held against the batch's other recipes' limits.

    Those hold only under their own settings, so they can't fail the cell. `not_ours` has the checksums
    of the supplier's tables.
    """
    tests, simulated = store.db.frame(_COMPARABLE, batch), store.simulated
    graded_by = [
        (str(name), stored_recipe(store, str(name), int(version)).recipe.limits_for(simulated=simulated), own)
        for (name, version), own in tests.groupby(["recipe", "version"])
    ]
    for (recipe, own_limits, own), (other, limits, _) in permutations(graded_by, 2):
        for metric in SHEET_METRICS:
            if recipe != other and metric in limits and metric not in own_limits:
                read = own[own[metric].notna() & ~own["source_sha256"].isin(not_ours)]
                for test in read[~read[metric].map(limits[metric].holds).astype(bool)].to_dict("records"):
                    yield _outside(test, metric, other, limits[metric])


def _outside(test: Mapping[Any, Any], metric: str, recipe: str, limit: Limit) -> Finding:
    source, shown = f"test {test['test_id']}", METRICS[metric]
    where = PureWindowsPath(file).name if isinstance(file := test["source_file"], str) else source
    return Finding(
        test["cell_id"],
        FindingCode.OUTSIDE_LIMITS,
        f"outside limits in {source}",
        source,
        f"{shown.label} is {limit.show_value(shown, test[metric])} in {where}. "
        f"The batch's limit in recipe {recipe} is {limit.show(shown)}.",
        [int(test["test_id"])],
    )
