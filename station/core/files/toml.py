"""TOML files, checked against a model, with errors that name the key."""

import difflib
import re
import tomllib
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator
from pydantic_core import ErrorDetails

from station.core.errors import InputError


class Section(BaseModel):
    """A table of a TOML file. An unknown key is refused: a misspelt limit must not vanish."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, str_strip_whitespace=True)

    @model_validator(mode="before")
    @classmethod
    def _takes_no_truth_for_a_number(cls, table: Any) -> Any:
        """Pydantic would read `max = true` as 1."""
        for key, value in table.items() if isinstance(table, dict) else ():
            field = cls.model_fields.get(key)
            if isinstance(value, bool) and field and "bool" not in str(field.annotation):
                raise ValueError(f"{key} can't be true or false; give it a value.")
        return table


SectionT = TypeVar("SectionT", bound=Section)

_WINDOWS_PATH = re.compile(
    r'^[ \t]*\w+[ \t]*=[ \t]*"(?:[A-Za-z]:\\(?!\\)|[^"\\\n]*\\\w[^"\n]*\.toml")', re.MULTILINE
)
_SLIPS = (
    (r"[“”„‘’]", 'Use straight quotes (").'),
    (r"[−–]\d", "Use a plain minus sign (-)."),
    (r"=\s*-?\d+,\d", "Write decimals with a point."),
    (r"=\s*-?\.\d", "Write a 0 before the decimal point."),
    (r"=\s*-?[\d.]+ ?[A-Za-zµΩ°%]{1,4}\s*($|[,}])", "Leave out the unit: the key's name gives it."),
    (r"=\s*[A-Za-z]", "Put text in quotes."),
)


def parse_toml(text: str, model: type[SectionT], source: str) -> SectionT:
    # In double quotes, the \n of C:\new is a line break, and no error.
    if path := _WINDOWS_PATH.search(text):
        line = text.count("\n", 0, path.end()) + 1
        raise InputError(f"{source}, line {line}: put a path with backslashes in single quotes.")
    try:
        tables = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{source} is not valid TOML: {error}. {_mend(text, error)}") from error
    return checked(tables, model, source)


def checked(tables: dict[str, Any], model: type[SectionT], source: str) -> SectionT:
    try:
        return model.model_validate(tables)
    except ValidationError as error:
        problems = " ".join(_describe(problem, model) for problem in error.errors())
        raise InputError(f"{source}: {problems}") from error


def _mend(text: str, error: Exception) -> str:
    place = re.search(r"at line (\d+)", str(error))
    if place is None:
        return "Check that every quote and bracket is closed."
    line = text.split("\n")[int(place[1]) - 1].strip()[:120]
    advice = next(
        (advice for slip, advice in _SLIPS if re.search(slip, line.partition("#")[0])), "Correct it."
    )
    return f"The line reads {line!r}. {advice}"


def _describe(problem: ErrorDetails, model: type[Section]) -> str:
    parts = [part + 1 if isinstance(part, int) else part for part in problem["loc"] if part != "[key]"]
    key = ".".join(map(str, parts))
    if problem["type"] == "missing":
        return f"{key} is missing; add it."
    if problem["type"] == "extra_forbidden":
        if parts[1:] and parts[-1] in model.model_fields:
            return f"{parts[-1]} stands in the table {parts[0]}; move it above the first table."
        close = difflib.get_close_matches(str(parts[-1]), _known_keys(model), n=1)
        return f"{key} is not a known key; " + (f"did you mean {close[0]}?" if close else "remove it.")
    if problem["type"] == "value_error":
        return (f"{key}: " if key else "") + problem["msg"].removeprefix("Value error, ")
    if (
        problem["type"] == "literal_error"
        and str(problem["input"]).isdecimal()
        and isinstance(problem["input"], str)
    ):
        return f"{key} is in quotes; write the number without them."
    return f"{key} is {problem['input']!r}, but {problem['msg'].replace('Input', 'it', 1)}."


def _known_keys(model: type[Section]) -> list[str]:
    schema = model.model_json_schema()
    tables = [schema, *schema.get("$defs", {}).values()]
    return [key for table in tables for key in table.get("properties", {})]
