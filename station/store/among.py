"""A set of cells, for the queries that read all of each cell's tests."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pyarrow as pa

from station.store.store import Store


@dataclass(frozen=True)
class Among:
    """A set of cells, as a condition on `records` that holds for every test of each."""

    condition: str = "true"
    parameters: Sequence[Any] = ()
    tables: Mapping[str, pa.Table] = field(default_factory=dict)
    keys: str = "true"
    """The same for `cell_key`, where that saves time."""

    @classmethod
    def cells(cls, cell_ids: Sequence[str]) -> "Among":
        """The serials are as the store spells them."""
        if len(cell_ids) == 1:
            return cls("cell_id = $1", list(cell_ids), keys="cell_key = upper($1)")
        wanted = pa.table({"cell_id": pa.array(cell_ids, pa.string())})
        return cls("cell_id IN (FROM wanted_cells)", tables={"wanted_cells": wanted})

    @classmethod
    def batches(cls, store: Store, labels: Sequence[str]) -> "Among":
        # Two stations may have one cell in different batches.
        in_them = cls("batch IN ?::VARCHAR[]", [list(labels)])
        return cls.tested(in_them.condition, in_them.parameters) if store.read_only else in_them

    @classmethod
    def tested(cls, condition: str, parameters: Sequence[Any] = ()) -> "Among":
        """The cells that have a result for which the condition holds."""
        return cls(f"cell_id IN (SELECT cell_id FROM records WHERE {condition})", parameters)
