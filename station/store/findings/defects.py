"""Findings that a single reading gives: a defect, or a value that no limit of its own test has judged."""

from collections.abc import Iterator, Sequence
from pathlib import PureWindowsPath

from analytics.metrics import METRICS
from station.core.verdict import readings_from_json
from station.store.decisions import Finding, FindingCode
from station.store.deliveries import SHEET_METRICS
from station.store.reading import NEWEST_RESULT, SOUND, STANDING, graded
from station.store.recipes import stored_recipe
from station.store.specifications import specification_of
from station.store.store import Store

_COMPARABLE = f"""
SELECT cell_id, test_id, recipe, recipe_version, verdict, source_file, source_sha256,
    {", ".join(f"{graded(name)} AS {name}" for name in SHEET_METRICS)}
FROM records WHERE batch = ? AND purpose = 'production' AND {STANDING} {NEWEST_RESULT} AND {SOUND}
"""


def damaged_cells(store: Store, after_result_id: int) -> Iterator[Finding]:
    """A later look that finds nothing does not repair a cell, so only QA ends this finding."""
    rows = store.db.rows(
        "SELECT cell_id, test_id, readings FROM counted_records WHERE result_id > ? AND kind = 'first' "
        "AND contains(readings, '[\"') ORDER BY test_id",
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
    """A reading that no limit has judged is held against the limits of the batch's other recipes.

    Those hold only under their own settings, so they can't fail the cell. `not_ours` has the checksums
    of the supplier's tables.
    """
    tests, simulated = store.db.frame(_COMPARABLE, batch), store.simulated
    specification = specification_of(store, batch)
    limits = {
        name: stored_recipe(store, name).recipe.limits_for(simulated=simulated)
        for name in sorted(tests["recipe"].unique())
    }
    tests = tests[~tests["source_sha256"].isin(not_ours)]
    for metric in SHEET_METRICS:
        owners = [name for name in limits if metric in limits[name]]
        if not owners or (specification and metric in specification.characteristics):
            continue
        is_judged = tests["recipe"].isin(owners) & (tests["verdict"] != "UNGRADED")
        unjudged, shown = tests[~is_judged & tests[metric].notna()], METRICS[metric]
        for owner in owners:
            limit, values = limits[owner][metric], unjudged[metric]
            is_outside = (values < limit.min if limit.min is not None else False) | (
                values > limit.max if limit.max is not None else False
            )
            for test in unjudged[is_outside & (unjudged["recipe"] != owner)].to_dict("records"):
                source = f"test {test['test_id']}"
                where = PureWindowsPath(file).name if isinstance(file := test["source_file"], str) else source
                yield Finding(
                    test["cell_id"],
                    FindingCode.OUTSIDE_LIMITS,
                    f"outside limits in {source}",
                    source,
                    f"{shown.label} is {limit.show_value(shown, test[metric])} in {where}, which no limit "
                    f"has graded. The batch's limit in recipe {owner} is {limit.show(shown)}.",
                    [int(test["test_id"])],
                )
