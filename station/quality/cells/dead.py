"""Cells whose OCV shows them dead. A few that are read again have no limits, and no lot to compare with."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow as pa

from station.quality.population import SOUND
from station.store.store import Store

_LEAST_SHARE = 0.6
"""An empty cell rests at about 3 V, and a full one at up to 4.2 V."""
_LEAST_V, _LEAST_TITANATE_V, _MOST_TITANATE_V = 2.5, 1.0, 3.0
_EXTREMES = f"""
SELECT cell_id, min(ocv_v) AS ocv_v, arg_min(test_id, ocv_v) AS test_id, max(ocv_v) AS highest_v
FROM counted_records SEMI JOIN wanted USING (cell_id) WHERE {SOUND} AND ocv_v IS NOT NULL GROUP BY cell_id
"""


def is_dead(ocv_v: pd.Series, usual_v: pd.Series | float) -> pd.Series:
    """Or reversed. `usual_v` is that of a sound cell of its type."""
    least_v = np.where(usual_v > _MOST_TITANATE_V, _LEAST_V, _LEAST_TITANATE_V)
    return ocv_v < np.maximum(least_v, _LEAST_SHARE * usual_v)


def dead_among(store: Store, cells: Sequence[str]) -> pd.DataFrame:
    """By serial, the lowest `ocv_v` and its `test_id`. Charging such a cell again does not mend it."""
    found = store.db.frame(_EXTREMES, wanted=pa.table({"cell_id": pa.array(cells, pa.string())}))
    return found[is_dead(found["ocv_v"], found["highest_v"])].set_index("cell_id").sort_index()
