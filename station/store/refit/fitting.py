"""The work of a refit, with no store in sight, so that any process can do it."""

import pyarrow as pa

from station.core.grading import fit_and_grade
from station.core.recipe.model import Recipe
from station.core.verdict import Outcome
from station.store.reading import recordings_in


def refit_recordings(recordings: pa.Table, recipe: Recipe, *, simulated: bool) -> list[Outcome]:
    """One outcome for each row of the `recordings` table, or of published traces, in order."""
    return fit_and_grade(recordings_in(recordings), recipe, simulated=simulated)
