"""A batch's checklist: a row for each characteristic, as the page, the report and the command show it."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd

from analytics.inspection.plans import Plan
from analytics.metrics import METRICS, Metric
from station.core.recipe.limit import Limit
from station.core.specification import Characteristic
from station.quality.deliveries.inspection import Inspection
from station.quality.deliveries.samples import CharacteristicSample, Progress
from station.quality.display.tables import Table
from station.quality.limits_in_force import limits_of
from station.quality.specifications import sample_in_words
from station.store.characteristics import readings_of
from station.store.recipes import stored_recipe

_RESULTS: Mapping[Progress | None, str] = {
    "open": "Open",
    "ungraded": "Not graded",
    "passed": "Passed",
    "lost": "Failed",
    None: "–",
}


@dataclass(frozen=True)
class ChecklistRow:
    name: str
    label: str
    limits: str
    sample: str
    tested: str
    failures: str
    progress: Progress | None
    """None where the row has no result of its own: the batch has no plan, or another row counts it."""
    metric: Metric | None = None
    limit: Limit | None = None
    values: Sequence[float] = ()
    """Each cell's newest reading."""
    defects: Mapping[str, int] = field(default_factory=dict)
    """How many cells have each."""

    @property
    def result(self) -> str:
        return _RESULTS[self.progress]


def checklist(inspection: Inspection) -> list[ChecklistRow]:
    """Gives the specification's characteristics, the recipes' limits, and then the batch's own plan."""
    readings = readings_of(inspection.store, [inspection.batch])
    sample, specification = inspection.sample, inspection.specification
    samples = {each.characteristic.name: each for each in sample.characteristics} if sample else {}
    rows = [
        _of_characteristic(each, samples.get(name), readings[readings["name"] == name])
        for name, each in (specification.characteristics.items() if specification else ())
    ]
    rows += _of_recipes(inspection, readings)
    if sample and (sample.needs_own_sample or sample.all_failed):
        plan, progress = sample.plan, "lost" if sample.excess else sample.own_progress
        rows.append(
            ChecklistRow(
                *("all", "Together", "All that has no plan of its own", _plan_in_words(plan)),
                _tested(sample.tested, plan.n, sample.cells),
                _failures(sample.failed, sample.all_failed),
                progress if sample.needs_own_sample or progress == "lost" else None,
            )
        )
    return rows


def checklist_table(rows: Sequence[ChecklistRow]) -> Table:
    return Table(
        ["Characteristic", "Limits", "Sample", "Tested", "Failed", "Result"],
        [[row.label, row.limits, row.sample, row.tested, row.failures, row.result] for row in rows],
    )


def _of_characteristic(
    characteristic: Characteristic, sample: CharacteristicSample | None, readings: pd.DataFrame
) -> ChecklistRow:
    seen = readings[["cell_id", "defects"]].explode("defects").dropna().drop_duplicates()
    return ChecklistRow(
        characteristic.name,
        characteristic.label,
        characteristic.limits_in_words,
        _plan_in_words(sample.plan) if sample else sample_in_words(characteristic),
        _tested(sample.tested, sample.plan.n, sample.all_tested) if sample else _cells(readings),
        _failures(sample.failed, sample.all_failed) if sample else _cells(readings[readings["failed"]]),
        sample.progress if sample else None,
        characteristic.metric,
        characteristic.limit,
        _newest(readings),
        Counter(seen["defects"]),
    )


def _of_recipes(inspection: Inspection, readings: pd.DataFrame) -> Iterator[ChecklistRow]:
    store = inspection.store
    for recipe, tests in readings.groupby("recipe", sort=False):
        limits = limits_of(stored_recipe(store, str(recipe)).recipe, simulated=store.simulated)
        for name, limit in limits.items():
            own, metric = tests[tests["name"] == name], METRICS[name]
            yield ChecklistRow(
                *(name, metric.label, f"{limit.show(metric)} (recipe {recipe})", "The batch's plan"),
                tested=_cells(own),
                failures=_cells(own[own["failed"]]),
                progress=None,
                metric=metric,
                limit=limit,
                values=_newest(own),
            )


def _plan_in_words(plan: Plan) -> str:
    return f"{plan.n:,} cells, reject at {plan.reject:,}"


def _tested(in_sample: int, n: int, in_all: int) -> str:
    return f"{in_sample:,} of {n:,}" + f" ({in_all:,} in all)" * (in_all > in_sample)


def _failures(in_sample: int, in_all: int) -> str:
    return f"{in_sample:,}" + f" ({in_all:,} in all)" * (in_all > in_sample)


def _cells(readings: pd.DataFrame) -> str:
    return f"{readings['cell_id'].nunique():,}"


def _newest(readings: pd.DataFrame) -> list[float]:
    return list(readings.drop_duplicates("cell_id", keep="last")["value"].dropna())
