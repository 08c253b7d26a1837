"""A recipe's next version, with its text and comments kept."""

from collections.abc import Mapping
from typing import Any

import tomlkit
from tomlkit.items import Table

from station.core.recipe.conditions import Conditions
from station.core.recipe.files import RecipeFile
from station.core.recipe.limit import Limit


def with_limits(
    current: RecipeFile,
    limits: Mapping[str, Limit],
    conditions: Conditions,
    *,
    simulated: bool,
    remarks: Mapping[str, str] | None = None,
) -> RecipeFile:
    """`remarks` say where each metric's limit comes from. They replace the comment on its line."""
    document: Any = tomlkit.parse(current.text)
    document["version"] = version = current.recipe.version + 1
    prefix = "simulation_" if simulated else ""
    _refill(document, f"{prefix}limits", {metric: _inline(limit) for metric, limit in limits.items()})
    for metric, remark in (remarks or {}).items():
        line = document[f"{prefix}limits"][metric].trivia
        line.comment_ws, line.comment = "  ", f"# {remark}"
    ranges, name = conditions.model_dump(exclude_none=True), f"{prefix}limit_conditions"
    if ranges or name in document:
        _refill(document, name, ranges)
    return RecipeFile.parse(tomlkit.dumps(document), f"Version {version} of {current.recipe.name}")


def _inline(limit: Limit) -> Any:
    edges = tomlkit.inline_table()
    edges.update(limit.model_dump(exclude_none=True))
    return edges


def _refill(document: Any, name: str, entries: Mapping[str, Any]) -> None:
    if not isinstance(document.get(name), Table):
        document[name] = tomlkit.table()
    table = document[name]
    # To TOML, the comment above the next table is the end of this one, and new keys would follow it.
    body, tail = table.value.body, list[Any]()
    while body and body[-1][0] is None:
        tail.insert(0, body.pop())
    for key in table.keys() - entries.keys():
        del table[key]
    for key, entry in entries.items():
        table[key] = entry
    body.extend(tail)
