"""The work of a refit, with no store in sight, so that any process can do it."""

import pyarrow as pa

from station.grading import fit_and_grade
from station.recipe.model import Recipe
from station.store.reading import recording_from_row
from station.verdict import Outcome


def refit_recordings(recordings: pa.Table, recipe: Recipe, *, simulated: bool) -> list[Outcome]:
    """One outcome for each row of the `recordings` table, in order."""
    return fit_and_grade(
        [recording_from_row(row) for row in recordings.to_pylist()], recipe, simulated=simulated
    )
