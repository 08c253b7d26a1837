"""Tables of cells whose truth is known, and stores filled from them."""

import numpy as np
import pandas as pd

BAD = (21, 22, 23, 24, 25)
NOMINAL = {"tau1_s": 0.092, "tau2_s": 2.0, "tau3_s": 15.0, "r_pulse_ohm": 0.01}


def population(seed, batches=32, cells=8, *, cell_sd=0.05, batch_sd=0.02, shifts=None, lone_share=0.0):
    """Batches 1, 2, ... take turns on 8 channels. `cells` may be a list; `shifts` scales τ₁ by batch."""
    rng = np.random.default_rng(seed)
    batch = np.repeat(np.arange(1, batches + 1), cells)
    table = {
        "cell_id": [f"C{index:05}" for index in range(batch.size)],
        "batch": batch,
        "channel": np.arange(batch.size) % 8 + 1,
        "tested_at": pd.Timestamp("2026-03-02", tz="UTC") + pd.to_timedelta(np.arange(batch.size), "min"),
    }
    for metric, nominal in NOMINAL.items():
        spread = rng.normal(0, batch_sd, batches)[batch - 1] + rng.normal(0, cell_sd, batch.size)
        table[metric] = nominal * (1 + spread)
    for label, factor in (shifts or {}).items():
        table["tau1_s"][batch == label] *= factor
    for metric in ("tau1_s", "r_pulse_ohm"):
        lone = rng.random(batch.size) < lone_share / 2
        table[metric][lone] *= rng.uniform(1.3, 2, lone.sum()) ** rng.choice([-1, 1], lone.sum())
    return pd.DataFrame(table)


def bench_like(seed, batches=32, cells=8, bad=BAD):
    """As the virtual bench's default population is described."""
    shifts = dict.fromkeys(bad, 0.79)
    table = population(seed, batches, cells, cell_sd=0.04, batch_sd=0.015, shifts=shifts, lone_share=0.03)
    table.loc[table.batch.isin(bad), "r_pulse_ohm"] *= 1.66
    return table
