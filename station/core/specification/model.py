"""The specification's file, and the one grader that applies it to a reading from any source."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Annotated, Any, Self

import tomlkit
from pydantic import Field, PositiveInt, field_validator, model_validator

from analytics.evidence import concerns
from analytics.metrics import METRICS
from station.core.doubts import flagged
from station.core.files.text import read_text
from station.core.files.toml import Section, checked, parse_toml
from station.core.labels import is_label
from station.core.recipe.limit import Limit
from station.core.specification.characteristic import Characteristic, Reading, check_unit
from station.core.specification.words import defects_named, heads
from station.core.verdict import NO_LIMITS, Outcome, Reason, Recording, Verdict


class Specification(Section):
    name: Annotated[str, Field(max_length=32)]
    """The cell type."""
    version: PositiveInt
    description: str = ""
    recipes: tuple[str, ...] = ()
    """A batch that is tested under one of these is of this type, unless it was given another."""
    characteristics: dict[str, Characteristic] = Field(default_factory=dict)
    grades: dict[str, dict[str, Limit]] = Field(default_factory=dict)
    """A passed cell gets the first that fits."""

    @staticmethod
    @lru_cache(maxsize=256)
    def parse(text: str, source: str) -> "Specification":
        return parse_toml(text, Specification, source)

    @staticmethod
    def read(path: Path, source: str | None = None) -> "Specification":
        return Specification.parse(read_text(path, keep_case=True), source or str(path))

    @staticmethod
    def of(tables: Mapping[str, Any], source: str) -> "Specification":
        """Takes what the file's tables would hold."""
        return checked(dict(tables), Specification, source)

    @field_validator("name")
    @classmethod
    def _is_one_word(cls, name: str) -> str:
        if not re.fullmatch(r"\w[\w.+-]*", name):
            raise ValueError(f"write {name!r} as one word of letters, digits and . + - _, with no space.")
        return name

    @model_validator(mode="before")
    @classmethod
    def _takes_keys_in_any_case(cls, tables: Any) -> Any:
        """The users' own names keep their letter case. Each characteristic learns its name here."""
        tables = _with_keys(tables, str.lower)
        if not isinstance(tables, dict):
            return tables
        listed = _with_keys(tables.get("characteristics"), lambda key: _spelt_as(METRICS, key))
        if isinstance(listed, dict):
            tables["characteristics"] = {
                name: _with_keys(each, str.lower) | {"name": name} if isinstance(each, dict) else each
                for name, each in listed.items()
            }
        if isinstance(grades := _with_keys(tables.get("grades"), str), dict):
            names = listed if isinstance(listed, dict) else ()
            tables["grades"] = {
                grade: _with_keys(limits, lambda key: _spelt_as(names, key), str.lower)
                for grade, limits in grades.items()
            }
        return tables

    @model_validator(mode="after")
    def _has_grades_that_can_be_given(self) -> Self:
        numbers = [name for name, each in self.characteristics.items() if not each.is_attribute]
        for position, (grade, limits) in enumerate(self.grades.items(), 1):
            if not grade or len(grade) > 16 or not is_label(grade):
                raise ValueError(f"give the grade {grade!r} a name of 1 to 16 characters.")
            if not limits and position < len(self.grades):
                raise ValueError(f"grade {grade} has no limits, so it takes every cell. Put it last.")
            for name, limit in limits.items():
                if name not in numbers:
                    raise ValueError(
                        f"grade {grade} limits {name}, which is not a number among the characteristics. "
                        "Add it there, or correct the name."
                    )
                check_unit(name, limit.min, limit.max)
        return self

    @property
    def title(self) -> str:
        return f"{self.name} version {self.version}"

    @property
    def text(self) -> str:
        """Gives it as a file."""
        tables = self.model_dump(mode="json", exclude_defaults=True)
        document = tomlkit.document()
        for key, value in tables.items():
            document[key] = (
                {name: _inline(each) for name, each in value.items()} if isinstance(value, dict) else value
            )
        return tomlkit.dumps(document)

    def measures_with(self, recipe: str) -> bool:
        return recipe.casefold() in map(str.casefold, (self.name, *self.recipes))

    def valid_readings(self, outcome: Outcome) -> dict[str, Reading]:
        """Gives the test's readings of these characteristics, without those that a flag doubts."""
        if outcome.verdict is Verdict.RETEST:
            return {}
        read, doubted = {**outcome.values, **outcome.corrected, **outcome.readings}, outcome.doubted
        return {name: read[name] for name in self.characteristics if name in read and name not in doubted}

    def breaches(self, outcome: Outcome) -> Iterator[Reason]:
        for name, reading in self.valid_readings(outcome).items():
            if breach := self.characteristics[name].breach(reading):
                yield breach

    def unread(self, outcome: Outcome) -> tuple[Reason, ...]:
        """Gives a reason for each of these characteristics that the test tried to read, and could not."""
        return tuple(
            Reason(f"{name}_unread", f"“{quote}” is no valid reading. Measure the cell again.")
            for name, quote in outcome.unread.items()
            if name in self.characteristics
        )

    def names_a_defect(self, words: str) -> bool:
        """Takes a file's words against a cell. Under an attribute's heading, any such words are a defect."""
        return any(
            defects_named(part, each) or heads(part.partition(": ")[0], each)
            for part in words.split("; ")
            for each in self.characteristics.values()
            if each.is_attribute
        )

    def grade(self, outcome: Outcome) -> Outcome:
        """Takes what the recipe's limits gave. A reading must meet both kinds, so no FAIL is ended."""
        if outcome.verdict is Verdict.RETEST:
            return outcome
        known = {reason.cause for reason in outcome.reasons}
        kept = tuple(reason for reason in outcome.reasons if reason.cause != NO_LIMITS)
        if breaches := [each for each in self.breaches(outcome) if each.cause not in known]:
            return replace(outcome, verdict=Verdict.FAIL, reasons=(*breaches, *kept), marginal=False)
        if outcome.verdict is Verdict.FAIL:
            return outcome
        if unread := self.unread(outcome):
            return replace(outcome, verdict=Verdict.RETEST, reasons=unread, marginal=False)
        for name in self.characteristics:
            if name in outcome.values and name in outcome.doubted:
                doubt = flagged(name, [flag for flag in outcome.flags if concerns(flag, name)], Recording())
                return replace(outcome, verdict=Verdict.RETEST, reasons=(doubt,), marginal=False)
        if outcome.verdict is Verdict.UNGRADED and self.valid_readings(outcome):
            return replace(outcome, verdict=Verdict.PASS, reasons=kept)
        return outcome


def _inline(table: Mapping[str, Any]) -> Any:
    inline = tomlkit.inline_table()
    inline.update({key: _inline(each) if isinstance(each, dict) else each for key, each in table.items()})
    return inline


def _with_keys(table: Any, spell: Callable[[str], str], *within: Callable[[str], str]) -> Any:
    """Spells a table's keys, and those of the tables `within` it. Anything else is left as it is."""
    if not isinstance(table, dict):
        return table
    keys = [str(key).casefold() for key in table]
    if twice := [key for key in keys if keys.count(key) > 1]:
        raise ValueError(f"{twice[0]} stands twice, in other letter case. Keep one.")
    return {spell(key): _with_keys(each, *within) if within else each for key, each in table.items()}


def _spelt_as(names: Iterable[str], key: str) -> str:
    return next((name for name in names if name.casefold() == key.casefold()), key)
