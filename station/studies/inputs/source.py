"""Where a study gets its tests: a table file, or one series of a store."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from analytics.errors import UnusableDataError
from analytics.studies.checkups import present
from station.core.advice import advice
from station.core.errors import InputError
from station.store.opening import open_to_read
from station.store.store import Store
from station.store.studies.lab_measurements import with_lab_measurements
from station.store.studies.series import Series, choose_series, lab_measured_tests
from station.studies.inputs.tables import prefixing_refusals, read_study_table


def how_to_attach() -> str:
    how = advice(command="with `pulseqc study import TABLE`, or on", page="on")
    return f"Attach them {how} the Studies page."


@dataclass(frozen=True)
class StoreSource:
    store: Store
    series: Series

    def as_measured(self) -> "StoreSource":
        return StoreSource(self.store, self.series.as_measured())

    def lab_tests(self) -> pd.DataFrame:
        """Every test of the cells that have a lab measurement, with those measurements."""
        return with_lab_measurements(self.store, lab_measured_tests(self.store, self.series))

    def __str__(self) -> str:
        return f"{'Simulated tests' if self.store.simulated else 'Tests'} of {self.series}"


Source = Path | StoreSource


@contextmanager
def open_series(data: Path, recipe: str | None) -> Iterator[StoreSource]:
    """A study's refusal inside it names the folder."""
    with open_to_read(data) as store, prefixing_refusals(data):
        yield StoreSource(store, choose_series(store, recipe))


@contextmanager
def open_source(
    table: Path | None, data: Path, recipe: str | None, *, to_save: bool = False
) -> Iterator[Source]:
    """The table if there is one, or else the store. `to_save` refuses a table before any work is done."""
    if table is None:
        with open_series(data, recipe) as source:
            yield source
        return
    if to_save:
        require_store(table)
    with prefixing_refusals(table):
        yield table


def require_store(source: Source) -> StoreSource:
    """A calibration is kept with the recipe and settings that it holds for."""
    if isinstance(source, Path):
        raise InputError(
            f"{source} names no recipe, so its calibration can't be saved. "
            + advice(
                command="Load it with `pulseqc import` and `pulseqc study import`, "
                "then run this without the table.",
                page="Bring it in on the Import page first.",
            )
        )
    return source


def health_tests(source: Source) -> pd.DataFrame:
    """The tests of the cells that have a capacity or an SOH, as graded."""
    if isinstance(source, Path):
        return read_study_table(source)
    tests = source.lab_tests()
    if not present(tests, ["soh_pct", "capacity_ah"]):
        raise UnusableDataError(f"No test of this recipe has a capacity or an SOH. {how_to_attach()}")
    return tests
