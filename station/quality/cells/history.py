"""One cell's results and traces."""

from dataclasses import dataclass

from analytics.pulse_result import FitSettings
from station.core.errors import NotFoundError
from station.core.grading import grade_stored
from station.core.verdict import Reason, Recording, Verdict
from station.quality.limits_in_force import Limits, limits_apply, limits_of
from station.store.dispositions import disposition_of
from station.store.listings.results import results_of_cell, results_of_test
from station.store.reading import REGRADED, Record, load_recordings
from station.store.recipes import stored_recipe, version_in_force
from station.store.store import Store


@dataclass(frozen=True)
class CellHistory:
    results: list[Record]
    """Oldest first, with overrides and refits."""

    @property
    def tests(self) -> list[Record]:
        """The standing result of each test, oldest first."""
        standing = (result for result in self.results if result.kind != "refit")
        return list({(result.station, result.test_id): result for result in standing}.values())


@dataclass(frozen=True)
class TestDetail:
    recording: Recording | None
    """None for a row of an imported table."""
    fit_settings: FitSettings
    limits: Limits
    """Those that graded it: of the version that it ran under, or of a later one if it was UNGRADED."""
    reasons: tuple[Reason, ...]
    """For a test that limits approved since could not grade, why not."""
    limits_version: int


def find_cell(store: Store, serial: str) -> CellHistory:
    """Letter case matters only where it tells two cells apart."""
    serial = serial.strip()
    if not (results := results_of_cell(store, serial)):
        raise NotFoundError(f"No cell {serial} has been tested. Check the serial.")
    return CellHistory(results)


def whereabouts(store: Store, serial: str) -> str:
    """Where the cell belongs now, and why."""
    now = disposition_of(store, serial.strip())
    if now is None:
        raise NotFoundError(f"No cell {serial} has been tested. Check the serial.")
    where = f"{now.cell_id} of batch {now.batch} is {now.verdict}, and belongs in {now.bin.capitalize()}."
    return f"{where} {now.reason}".strip()


def detail_of(store: Store, test: Record) -> TestDetail:
    recipe = stored_recipe(store, test.recipe, _graded_by(store, test), test.station).recipe
    limits = limits_of(recipe, simulated=store.simulated) if limits_apply(recipe, test.settings) else {}
    recording = load_recordings(store, [test.test_id], test.station).get(test.test_id)
    return TestDetail(recording, recipe.fit.settings, limits, _reasons(store, test), recipe.version)


def _graded_by(store: Store, test: Record) -> int:
    for result in results_of_test(store, test.station, test.test_id):
        if any(why.cause == REGRADED for why in result.outcome.reasons):
            return version_in_force(store, test.recipe, result.stored_at, test.station) or test.recipe_version
    return test.recipe_version


def _reasons(store: Store, test: Record) -> tuple[Reason, ...]:
    newest = stored_recipe(store, test.recipe, station=test.station).recipe
    has_limits = limits_apply(newest, test.settings) and limits_of(newest, simulated=store.simulated)
    if test.outcome.verdict is Verdict.UNGRADED and has_limits:
        now = grade_stored(test.outcome, newest, simulated=store.simulated)
        if now.verdict is Verdict.RETEST:
            return now.reasons
    return test.outcome.reasons
