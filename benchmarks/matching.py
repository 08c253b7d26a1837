"""Matched packs against a greedy script's and a random pick's: `python -m benchmarks.matching`."""

import time

import numpy as np
import pandas as pd

from analytics.arrays import Floats
from analytics.matching.packs import Design, match


def lot(cells: int, seed: int = 0) -> pd.DataFrame:
    """Skewed resistances, read to 0.01 mΩ, and capacities, read to 1 mAh."""
    random = np.random.default_rng(seed)
    dcir_ohm = 0.022 + 0.004 * random.lognormal(0, 0.3, cells)
    values = {"dcir_ohm": dcir_ohm.round(5), "capacity_ah": random.normal(4.9, 0.03, cells).round(3)}
    return pd.DataFrame(values, [f"C{number:06}" for number in range(cells)])


def with_ocvs(cells: pd.DataFrame, range_v: float, seed: int = 0) -> pd.DataFrame:
    """Spread evenly over that range, and read to 1 mV."""
    return cells.assign(ocv_v=(3.5 + range_v * np.random.default_rng([seed, 1]).random(len(cells))).round(3))


def greedy_spread_pct(resistances_ohm: Floats, series: int, parallel: int) -> float:
    """Trims both ends, and deals each cell to the group with the least conductance."""
    spare = len(resistances_ohm) - series * parallel
    totals, counts = np.zeros(series), np.zeros(series)
    for ohm in np.sort(resistances_ohm)[spare // 2 :][: series * parallel]:
        group = np.where(counts < parallel, totals, np.inf).argmin()
        totals[group], counts[group] = totals[group] + 1 / ohm, counts[group] + 1
    return float(100 * np.ptp(totals) / totals.mean())


if __name__ == "__main__":
    one, both = ("dcir_ohm",), ("dcir_ohm", "capacity_ah")
    print(f"Greedy, 32s9p of 365: {greedy_spread_pct(lot(365)['dcir_ohm'].to_numpy(), 32, 9):.3f} %")
    first_s = 0.0
    for cells, range_v, design in (
        (365, 0.02, Design(32, 9, one)),
        (365, 0.02, Design(32, 9, both)),
        (100_000, 0.02, Design(32, 9, both, 330)),
        (100_000, 0.02, Design(4, 2, both, 12_000)),
        (100_000, 0.02, Design(960, 100, both)),
        (365, 0.2, Design(32, 9, one)),
        (365, 0.2, Design(32, 9, both)),
        (100_000, 0.2, Design(32, 9, both, 330)),
        (100_000, 0.2, Design(4, 2, both, 12_000)),
        (100_000, 0.2, Design(960, 100, both)),
    ):
        table, began_s = with_ocvs(lot(cells), range_v), time.process_time()
        found = match(table, design)
        took_s = time.process_time() - began_s
        first_s = first_s or took_s
        spreads = [
            f"{metric} {found.worst(metric).between_pct:.4f} % "
            f"({found.at_random[metric].between_pct:.2f} at random)"
            for metric in design.metrics
        ]
        print(
            f"{design.packs} of {design.name}, {cells} cells over {1e3 * range_v:g} mV: "
            f"{took_s:.1f} s, {took_s / first_s:.1f}×;",
            *spreads,
            f"{sum(len(pack.voltages.charge_first) for pack in found.packs)} to charge",
        )
