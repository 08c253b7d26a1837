"""The matched-pair test: of two cells that capacity can't tell apart, which one ends worse?"""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd

from analytics.studies.checkups import in_checkup_order
from analytics.studies.early_life import summarise_early_life

PAIR_CHECKUPS = 3
_GAPS_PCT = (10, 15, 20, 25, 30, 35, 40)
_SAME_CAPACITY_AH = 0.1
_SAME_SLOPE_AH = 0.02


@dataclass(frozen=True)
class PairScore:
    """Among matched pairs whose final SOH differs by `gap_pct` or more. Chance is 50 %."""

    gap_pct: int
    pairs: int
    tau3_accuracy_pct: float
    """How often the cell with the lower early slope of τ₃ ended lower."""
    capacity_accuracy_pct: float


def score_matched_pairs(table: pd.DataFrame, cell_ids: Collection[str]) -> list[PairScore]:
    """From the first three checkups of the given cells. Empty without τ₃ and capacity."""
    ordered = in_checkup_order(table[table["cell_id"].isin(cell_ids)])
    columns = ["capacity_ah_first", "capacity_ah_slope", "tau3_s_slope", "final_soh_pct"]
    cells = summarise_early_life(ordered, PAIR_CHECKUPS, ["tau3_s"])[columns].dropna().to_numpy(float)

    counts = np.zeros((3, len(_GAPS_PCT)))
    for index, cell in enumerate(cells):  # Row by row, since all pairs at once would not fit in memory.
        capacity, capacity_slope, tau3_slope, final = (cells[index + 1 :] - cell).T
        matched = (np.abs(capacity) <= _SAME_CAPACITY_AH) & (np.abs(capacity_slope) <= _SAME_SLOPE_AH)
        # A tie earns half, as a coin would.
        scores = (1 + np.sign(np.stack([final, tau3_slope, capacity_slope]) * final)) / 2
        counts += scores[:, matched] @ (np.abs(final[matched, None]) >= _GAPS_PCT)
    return [
        PairScore(gap_pct, round(pairs), 100 * by_tau3 / pairs, 100 * by_capacity / pairs)
        for gap_pct, (pairs, by_tau3, by_capacity) in zip(_GAPS_PCT, counts.T.tolist(), strict=True)
        if pairs
    ]
