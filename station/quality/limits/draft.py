"""A specification as it is typed on a page, in the data sheet's units. It may be unfinished or wrong."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from enum import StrEnum
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from uuid import uuid4

from pydantic import ValidationError

from analytics.inspection.plans import Terms, level_named
from analytics.metrics import METRICS, Metric
from station.core.errors import InputError
from station.core.files.text import read_text
from station.core.recipe.limit import Limit, in_si, show_edge
from station.core.specification import Characteristic, Specification
from station.core.specification.characteristic import check_unit

NUMBER, ATTRIBUTE = "number", "attribute"
_OTHER_UNITS = {"capacity_ah": {"mAh": 1e3}, "mass_kg": {"kg": 1.0}}
_A_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d{1,2})?", re.IGNORECASE)
_THOUSANDS_OR_DECIMALS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")


class Sampling(StrEnum):
    BATCH = "The batch's plan"
    FIXED = "A fixed sample"
    AQL = "A level and AQL"
    ALL = "Every cell"


def _new_id() -> str:
    return uuid4().hex


@dataclass
class Ends:
    """The two ends of a limit, as text. An empty end is open."""

    lowest: str = ""
    highest: str = ""

    @classmethod
    def of(cls, limit: Limit | None, metric: Metric) -> "Ends":
        ends = (limit.min, limit.max) if limit else ()
        return cls(*("" if end is None else show_edge(metric, end) for end in ends))

    def read(self, row: "DraftCharacteristic", where: str) -> dict[str, float]:
        """Gives the ends in the unit that is stored."""
        typed = {"min": self.lowest.strip(), "max": self.highest.strip()}
        ends = {side: in_si(row.metric, _number(text, where)) for side, text in typed.items() if text}
        for side, end in ends.items():
            try:
                check_unit(row.kind, end)
            except ValueError as error:
                what = f"no cell has {typed[side]} {row.unit}"
                raise InputError(f"{where}: {what}. Check the number and the unit.") from error
        if len(ends) == 2 and ends["min"] >= ends["max"]:
            raise InputError(f"{where}: the lowest value must be below the highest.")
        return ends


@dataclass
class DraftCharacteristic:
    kind: str
    """The name of a built-in metric, or NUMBER, or ATTRIBUTE."""
    name: str = ""
    unit: str = ""
    ends: Ends = field(default_factory=Ends)
    defects: str = ""
    sampling: Sampling = Sampling.BATCH
    sample: str = ""
    accept: str = "0"
    level: str | None = None
    aql_pct: float | None = None
    """Without a level or an AQL, that of the batch's plan applies."""
    may_fail_pct: str = "0"
    """Of every cell. If it is empty, the batch's AQL applies."""
    known_as: str = ""
    """Its name in the specification that it was taken from."""
    id: str = field(default_factory=_new_id)

    @classmethod
    def new(cls, kind: str) -> "DraftCharacteristic":
        unit = METRICS[kind].unit if kind in METRICS else ""
        return cls(kind, unit=unit, level=Terms().level, aql_pct=Terms().aql_pct)

    @classmethod
    def of(cls, known: Characteristic) -> "DraftCharacteristic":
        kind = known.name if known.is_built_in else ATTRIBUTE if known.is_attribute else NUMBER
        row = replace(
            cls.new(kind),
            name=known.name,
            known_as=known.name,
            unit=known.metric.unit,
            ends=Ends.of(known.limit, known.metric),
            defects=_as_typed(known.defects or ()),
        )
        if known.sample == "all":
            return replace(
                row, sampling=Sampling.ALL, may_fail_pct="" if known.aql is None else str(known.aql)
            )
        if known.sample:
            return replace(
                row, sampling=Sampling.FIXED, sample=str(known.sample), accept=str(known.accept or 0)
            )
        if known.has_own_plan:
            return replace(
                row, sampling=Sampling.AQL, level=known.level and level_named(known.level), aql_pct=known.aql
            )
        return row

    @property
    def units(self) -> dict[str, float]:
        """Gives those that a built-in metric can be typed in, each with its scale."""
        return {METRICS[self.kind].unit: METRICS[self.kind].scale} | _OTHER_UNITS.get(self.kind, {})

    @property
    def metric(self) -> Metric:
        """Gives its label, and the unit that it is typed in."""
        if self.kind in METRICS:
            return replace(METRICS[self.kind], unit=self.unit, scale=self.units[self.unit])
        unnamed = "the new number" if self.kind == NUMBER else "the new visual check"
        return Metric(self.name.strip() or unnamed, self.unit.strip())

    @property
    def stored_name(self) -> str:
        if self.kind in METRICS:
            return self.kind
        words = (word.lower() if word.istitle() else word for word in self.name.replace("-", " ").split())
        return self.name if self.name == self.known_as else "_".join(words)

    def read(self) -> dict[str, Any]:
        """Gives its entry in the specification."""
        self._check_name()
        entry = self._limits() | self._plan()
        try:
            Characteristic.model_validate(entry | {"name": self.stored_name})
        except ValidationError as error:
            said = error.errors()[0]["msg"].removeprefix("Value error, ")
            raise InputError(f"{self.metric.label}: {said}") from error
        return entry

    def _check_name(self) -> None:
        label = self.metric.label
        if not self.stored_name:
            raise InputError(f"Give {label} a name, or remove it.")
        for name, metric in METRICS.items() if self.kind not in METRICS else ():
            if self.stored_name.casefold() in (name, name.rpartition("_")[0], metric.label.casefold()):
                raise InputError(
                    f"{metric.label} is built in. Remove {label}, and add it with its own button."
                )

    def _limits(self) -> dict[str, Any]:
        label = self.metric.label
        if self.kind == ATTRIBUTE:
            parts = re.split("[;；]" if re.search("[;；]", self.defects) else "[,，、]", self.defects)
            if not (defects := [each.strip() for each in parts if each.strip()]):
                raise InputError(f"{label}: list its defects, with commas between them.")
            return {"defects": defects}
        if not (ends := self.ends.read(self, label)):
            raise InputError(f"{label}: give a lowest value, a highest value, or both.")
        return {"unit": self.unit.strip(), **ends} if self.kind == NUMBER and self.unit.strip() else ends

    def _plan(self) -> dict[str, Any]:
        label = self.metric.label
        if self.sampling is Sampling.FIXED:
            sample, accept = self.sample.strip(), self.accept.strip()
            if not (sample.isdecimal() and accept.isdecimal() and int(accept) < int(sample)):
                raise InputError(
                    f"{label}: give the number of cells to test, and a smaller number that may fail."
                )
            return {"sample": int(sample), "accept": int(accept)}
        if self.sampling is Sampling.ALL:
            share = self.may_fail_pct.strip()
            return {"sample": "all", "aql": _number(share, label) if share else None}
        if self.sampling is Sampling.AQL:
            return {key: value for key, value in (("level", self.level), ("aql", self.aql_pct)) if value}
        return {}


@dataclass
class DraftGrade:
    name: str
    ends: dict[str, Ends] = field(default_factory=dict)
    """By the id of the characteristic, so that they outlast a change of its name."""
    id: str = field(default_factory=_new_id)


@dataclass
class Draft:
    name: str = ""
    description: str = ""
    recipes: list[str] = field(default_factory=list)
    characteristics: list[DraftCharacteristic] = field(default_factory=list)
    graded_by: list[str] = field(default_factory=list)
    """The ids of the characteristics that grades may limit."""
    grades: list[DraftGrade] = field(default_factory=list)
    follows: str | None = None
    """The title of the approved version that it was started from."""
    id: str = field(default_factory=_new_id)

    @classmethod
    def of(cls, known: Specification, follows: str | None = None) -> "Draft":
        rows = {name: DraftCharacteristic.of(each) for name, each in known.characteristics.items()}
        grades = [
            DraftGrade(
                grade, {rows[name].id: Ends.of(band, rows[name].metric) for name, band in bands.items()}
            )
            for grade, bands in known.grades.items()
        ]
        graded_by = list(dict.fromkeys(row for grade in grades for row in grade.ends))
        return cls(
            known.name,
            known.description,
            list(known.recipes),
            list(rows.values()),
            graded_by,
            grades,
            follows,
        )

    @classmethod
    def of_file(cls, name: str, content: bytes) -> "Draft":
        """Reads an upload just as the command reads a file."""
        with TemporaryDirectory() as folder:
            (path := Path(folder, "upload.toml")).write_bytes(content)
            try:
                return cls.of(Specification.parse(read_text(path, keep_case=True), name))
            except InputError as error:
                raise InputError(str(error).replace(str(path), name)) from error

    @property
    def grading(self) -> list[DraftCharacteristic]:
        return [row for row in self.characteristics if row.id in self.graded_by]

    def add_grade(self) -> None:
        taken = {grade.name for grade in self.grades}
        self.grades.append(DraftGrade(next((name for name in "ABCDEFGH" if name not in taken), "")))

    def problems(self) -> list[str]:
        """Gives a sentence for each thing to correct, in the order of the page."""
        found = [] if self.name.strip() else ["Give the cell type a name."]
        if len(words := self.name.split()) > 1:
            found.append(f"Write the name of the cell type with no space, such as {'-'.join(words)}.")
        if not self.characteristics:
            found.append("Add at least one characteristic.")
        for row in self.characteristics:
            try:
                row.read()
            except InputError as error:
                found.append(str(error))
        found += _repeats([row.stored_name.casefold() for row in self.characteristics], "characteristics")
        for grade in self.grades:
            try:
                self._bands(grade)
            except InputError as error:
                found.append(str(error))
        return [*found, *_repeats([grade.name.strip() for grade in self.grades], "grades")]

    def specification(self, last: Specification | None) -> Specification:
        """Gives the version that follows `last`. Raises InputError if anything must be corrected first."""
        if problems := self.problems():
            raise InputError(" ".join(problems))
        tables = {
            "name": last.name if last else self.name.strip(),
            "version": last.version + 1 if last else 1,
            "description": self.description.strip(),
            "recipes": self.recipes,
            "characteristics": {row.stored_name: row.read() for row in self.characteristics},
            "grades": {grade.name.strip(): self._bands(grade) for grade in self.grades},
        }
        return Specification.of(tables, "The specification")

    def _bands(self, grade: DraftGrade) -> dict[str, dict[str, float]]:
        if not grade.name.strip():
            raise InputError("Give every grade a name.")
        bands = {
            row.stored_name: grade.ends[row.id].read(row, f"Grade {grade.name}, {row.metric.label}")
            for row in self.grading
            if row.id in grade.ends
        }
        return {name: band for name, band in bands.items() if band}


def _as_typed(defects: tuple[str, ...]) -> str:
    """A file's defect may hold a comma. Semicolons then separate them."""
    has_commas = any(re.search("[,，、]", each) for each in defects)
    return "; ".join(defects) + ";" if has_commas else ", ".join(defects)


def _repeats(names: list[str], plural: str) -> Iterator[str]:
    """A table would silently keep only the last of them."""
    for name in dict.fromkeys(names):
        if name and names.count(name) > 1:
            yield f"Two {plural} are called {name}. Rename one, or remove it."


def _number(typed: str, where: str) -> float:
    """Takes a decimal comma too, unless that could as well separate thousands."""
    text = unicodedata.normalize("NFKC", typed).replace("−", "-")
    if _THOUSANDS_OR_DECIMALS.fullmatch(text):
        either = f"{text.replace(',', '')} or {text.replace(',', '.')}"
        raise InputError(f"{where}: {typed} can be read in two ways. Type {either}.")
    if not _A_NUMBER.fullmatch(text):
        raise InputError(f"{where}: {typed} is not a number. Type only the number, such as 3.65.")
    return float(text.replace(",", "."))
