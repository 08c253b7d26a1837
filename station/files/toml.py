"""TOML files, checked against a model, with errors that name the key."""

import difflib
import tomllib
from typing import TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError
from pydantic_core import ErrorDetails

from station.errors import InputError


class Section(BaseModel):
    """A table of a TOML file. An unknown key is refused: a misspelt limit must not vanish."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, str_strip_whitespace=True)


SectionT = TypeVar("SectionT", bound=Section)


def parse_toml(text: str, model: type[SectionT], source: str) -> SectionT:
    try:
        return model.model_validate(tomllib.loads(text))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{source} is not valid TOML: {error}. Correct that line.") from error
    except ValidationError as error:
        problems = " ".join(_describe(problem, model) for problem in error.errors())
        raise InputError(f"{source}: {problems}") from error


def _describe(problem: ErrorDetails, model: type[Section]) -> str:
    parts = [part + 1 if isinstance(part, int) else part for part in problem["loc"] if part != "[key]"]
    key = ".".join(map(str, parts))
    if problem["type"] == "missing":
        return f"{key} is missing; add it."
    if problem["type"] == "extra_forbidden":
        close = difflib.get_close_matches(str(parts[-1]), _known_keys(model), n=1)
        return f"{key} is not a known key; " + (f"did you mean {close[0]}?" if close else "remove it.")
    if problem["type"] == "value_error":
        return (f"{key}: " if key else "") + problem["msg"].removeprefix("Value error, ")
    return f"{key} is {problem['input']!r}, but {problem['msg'].replace('Input', 'it', 1)}."


def _known_keys(model: type[Section]) -> list[str]:
    schema = model.model_json_schema()
    tables = [schema, *schema.get("$defs", {}).values()]
    return [key for table in tables for key in table.get("properties", {})]
