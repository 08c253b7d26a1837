"""Whether a cell's OCV shows that it is dead. Stored cells and a table's cells are judged alike."""

import numpy as np
import pandas as pd

_LEAST_SHARE = 0.6
"""An empty cell rests at about 3 V, and a full one at up to 4.2 V."""
_LEAST_V, _LEAST_TITANATE_V, _MOST_TITANATE_V = 2.5, 1.0, 3.0
USUAL_QUANTILE = 0.75


def is_dead(
    ocv_v: pd.Series, cell: pd.Series, batch: pd.Series, usual_in_file_v: pd.Series | float
) -> pd.Series:
    """True for each reading of a dead or reversed cell.

    It is compared with the highest of its cell's readings, and the usual OCV of its batch and its file.
    """
    usual_in_batch_v = ocv_v.groupby(batch, dropna=False).transform("quantile", USUAL_QUANTILE)
    usual_v = np.fmax(np.fmax(usual_in_batch_v, usual_in_file_v), ocv_v.groupby(cell).transform("max"))
    least_v = np.where(usual_v > _MOST_TITANATE_V, _LEAST_V, _LEAST_TITANATE_V)
    return ocv_v < np.maximum(least_v, _LEAST_SHARE * usual_v)


def could_hold_a_dead_cell(lowest_v: float, highest_v: float) -> bool:
    """False where `is_dead` need not look at readings in this range."""
    return lowest_v < max(_LEAST_V, _LEAST_SHARE * highest_v)
