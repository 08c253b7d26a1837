"""One thing that is checked on a cell: a built-in metric, a number of the user's, or an attribute."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, Literal, Self

from pydantic import Field, NonNegativeInt, PositiveInt, field_validator, model_validator

from analytics.errors import UnusableDataError
from analytics.inspection.plans import Plan, Terms, level_named, plan_for
from analytics.inspection.risks import allowed_failures
from analytics.metrics import METRICS, VALUE_COLUMNS, Metric
from station.core.files.toml import Section
from station.core.labels import is_label
from station.core.recipe.limit import Limit
from station.core.verdict import Reason

Reading = float | tuple[str, ...]
"""A number, or the defects that were seen. An empty tuple means that the cell was looked at and is fine."""

FINE = "OK"
_NAME = re.compile(r"[^\W\d_]\w{0,39}")
_HIGHEST = {"V": 6.0, "mΩ": 2.0, "Ah": 1000.0, "g": 12.0, "s": 3600.0}
"""In SI, by the unit that is shown. No cell lies beyond these, so such a limit is in another unit."""
_TAKEN = (
    *VALUE_COLUMNS,
    *("test_id", "result_id", "cell_id", "serial", "batch", "channel", "verdict", "reasons", "causes"),
    *("flags", "marginal", "temperature_c", "recipe", "recipe_version", "settings", "operator", "purpose"),
    *("tested_at", "station", "simulated", "supplier", "bin", "usable", "findings", "cell_purpose"),
    *("grade", "cell_type", "readings", "checkup"),
)
"""Exports and tables have columns of these names."""


class Characteristic(Section):
    """A built-in metric is in SI, and a number of the user's is in its own `unit`."""

    name: str = Field(exclude=True)
    unit: Annotated[str, Field(max_length=16)] | None = None
    min: float | None = None
    max: float | None = None
    defects: tuple[str, ...] | None = None
    sample: PositiveInt | Literal["all"] | None = None
    accept: NonNegativeInt | None = None
    level: str | None = None
    aql: float | None = None

    @field_validator("sample", mode="before")
    @classmethod
    def _counts_cells(cls, sample: object) -> object:
        if sample not in (None, "all") and not (isinstance(sample, int) and sample > 0):
            raise ValueError('give a whole number of cells from 1, or "all".')
        return sample

    @model_validator(mode="after")
    def _has_a_name_of_its_own(self) -> Self:
        if self.is_built_in:
            return self
        if not _NAME.fullmatch(self.name):
            raise ValueError("write its name as one word of at most 40 letters, digits and _.")
        plain = self.name.casefold()
        for name, metric in METRICS.items():
            stem = name.rpartition("_")[0]
            if plain in (name, stem, metric.label.casefold()) or _has_a_unit_after(plain, stem):
                raise ValueError(f"PulseQC knows this one as {name}. Use that name, and give it in SI.")
        if plain in _TAKEN or plain.startswith("corrected_"):
            raise ValueError("PulseQC uses this name for something else. Choose another.")
        return self

    @model_validator(mode="after")
    def _has_limits_or_defects(self) -> Self:
        if self.defects is None:
            if self.is_built_in and self.unit is not None:
                raise ValueError("its name gives its unit. Leave out the unit, and give the limits in SI.")
            if not is_label(self.unit or ""):
                raise ValueError("write its unit as plain text.")
            if self.min is None and self.max is None:
                raise ValueError(
                    "give a min, a max or both" + ", or a list of defects" * self._may_be_seen + "."
                )
            if self.min is not None and self.max is not None and self.min >= self.max:
                raise ValueError(f"min ({self.min:g}) must be below max ({self.max:g}).")
            check_unit(self.name, self.min, self.max)
            return self
        if self.is_built_in or (self.unit, self.min, self.max) != (None, None, None):
            raise ValueError("a number has limits and an attribute has defects. Give one or the other.")
        names = [_plain(each) for each in self.defects]
        if not names or not all(each and is_label(each) and ";" not in each for each in names):
            raise ValueError("list at least one defect, each as a few words with no semicolon.")
        if len(set(names)) < len(names) or FINE.casefold() in names:
            raise ValueError(f"list each defect once, and leave out {FINE}.")
        return self

    @model_validator(mode="after")
    def _has_one_plan(self) -> Self:
        if isinstance(self.sample, int):
            if (self.level, self.aql) != (None, None):
                raise ValueError("give either sample and accept, or level and aql.")
            if (self.accept or 0) >= self.sample:
                raise ValueError("accept must be below sample, or no batch could fail.")
        elif self.accept is not None:
            raise ValueError("accept goes with a number of cells. Give sample too.")
        elif self.sample == "all" and self.level is not None:
            raise ValueError("a sample of all cells has no level. Leave it out.")
        try:
            self.plan(plan_for(100, Terms()))
        except UnusableDataError as error:
            raise ValueError(str(error)) from error
        return self

    @property
    def _may_be_seen(self) -> bool:
        return not self.is_built_in and self.unit is None

    @property
    def is_built_in(self) -> bool:
        return self.name in METRICS

    @property
    def is_attribute(self) -> bool:
        return self.defects is not None

    @property
    def has_own_plan(self) -> bool:
        return (self.sample, self.level, self.aql) != (None, None, None)

    @property
    def metric(self) -> Metric:
        """How its readings are shown."""
        words = self.name.replace("_", " ")
        return METRICS.get(self.name) or Metric(words[0].upper() + words[1:], self.unit or "")

    @property
    def label(self) -> str:
        return self.metric.label

    @property
    def limit(self) -> Limit | None:
        """None for an attribute."""
        return None if self.is_attribute else Limit.model_construct(min=self.min, max=self.max)

    @property
    def limits_in_words(self) -> str:
        if limit := self.limit:
            return limit.show(self.metric).strip()
        return f"No defect ({', '.join(self.defects or ())})"

    def show(self, reading: float | Sequence[str]) -> str:
        if isinstance(reading, Sequence):
            return "; ".join(reading) or FINE
        limit = self.limit
        return (limit.show_value(self.metric, reading) if limit else self.metric.show(reading)).strip()

    def defect_named(self, text: str) -> str | None:
        """Gives the defect as the specification spells it, whatever the letter case and spacing."""
        return next((each for each in self.defects or () if _plain(each) == _plain(text)), None)

    def is_plausible(self, value: float) -> bool:
        """False where a slip of the hand or another unit is likelier than such a cell."""
        edges = [edge for edge in (self.min, self.max) if edge is not None]
        if not math.isfinite(value) or not edges:
            return False
        if len(edges) == 2:
            margin = max(edges[1] - edges[0], 0.2 * max(map(abs, edges)))
            return edges[0] - margin <= value <= edges[1] + margin
        if edges[0] <= 0:
            return True
        low, high = (1 / 3, 1.5) if self.min is None else (0.5, 3)
        return low * edges[0] <= value <= high * edges[0]

    def breach(self, reading: Reading) -> Reason | None:
        """Gives why the reading fails, if it does. A reading of the wrong kind never passes."""
        if isinstance(reading, tuple):
            if reading or not self.is_attribute:
                return Reason(f"{self.name}_defect", f"{self.label} has a defect: {self.show(reading)}.")
            return None
        if self.limit and self.limit.holds(reading):
            return None
        side = "low" if self.min is not None and reading < self.min else "high"
        return Reason(
            f"{self.name}_{side}",
            f"{self.label} is {side}: {self.show(reading)}, limit {self.limits_in_words}.",
        )

    def plan(self, of_batch: Plan) -> Plan:
        """What its own plan leaves open is as the batch's, and so follows the switching rules."""
        terms = of_batch.terms
        if isinstance(self.sample, int):
            n = min(self.sample, of_batch.size)
            accept = (self.accept or 0) * n // self.sample
            return Plan(
                replace(terms, kind="all", aql_pct=100 * accept / n), of_batch.size, n, accept, accept + 1
            )
        if not self.has_own_plan:
            return of_batch
        usual = terms if terms.kind == "standard" else Terms()
        own = replace(
            usual,
            kind="all" if self.sample else "standard",
            level=level_named(self.level or usual.level),
            aql_pct=usual.aql_pct if self.aql is None else self.aql,
        )
        return plan_for(of_batch.size, own)

    def allowed_failures(self, plan: Plan, cells: int) -> int:
        """How many of so many cells may fail. Beyond a fixed sample, it is the same share as in it."""
        if isinstance(self.sample, int):
            return max(plan.accept, cells * plan.accept // plan.n)
        return allowed_failures(plan, cells)


def check_unit(name: str, *edges: float | None) -> None:
    """Refuses a built-in metric's limit that no cell could meet or break."""
    if metric := METRICS.get(name):
        for edge in edges:
            if edge is not None and not 0 <= edge <= _HIGHEST.get(metric.unit, math.inf):
                raise ValueError(
                    f"{metric.show(edge)} is no cell's {metric.label}. A file gives it in the unit "
                    f"that ends the name {name}."
                )


def _has_a_unit_after(name: str, stem: str) -> bool:
    units = ("v", "mv", "ohm", "mohm", "ah", "mah", "g", "kg", "s", "ms")
    return name.removeprefix(f"{stem}_") in units and name.startswith(stem)


def _plain(text: str) -> str:
    return " ".join(text.replace("_", " ").casefold().split())
