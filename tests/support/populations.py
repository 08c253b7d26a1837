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


CIRCUIT = NOMINAL | {"dcir_ohm": 0.04, "r0_ohm": 0.029, "r1_ohm": 0.005, "r2_ohm": 0.002, "r3_ohm": 0.0076}
PER_K = dict(zip(CIRCUIT, (-0.03, 0, -0.02, -0.035, -0.015, -0.007, -0.044, -0.013, -0.023), strict=True))


def in_a_room(seed, batches=32, cells=8, *, room_sd_k=3.0, ocv_sd_v=0.015, rogue_share=0.03, batch_sd=0.02):
    """Nine metrics that spread by 5 % each by itself, which gives the most chances of a false alarm.

    They follow each batch's temperature and OCV. A rogue cell is 30 to 100 % off in τ₁ or R_pulse.
    """
    rng = np.random.default_rng([seed, 2])
    batch = np.repeat(np.arange(1, batches + 1), cells)

    def spread(between, within):
        return rng.normal(0, between, batches)[batch - 1] + rng.normal(0, within, batch.size)

    warmer_k, fuller_v = spread(room_sd_k, 0.2), spread(ocv_sd_v, 0.003)
    table = {"cell_id": [f"C{index:05}" for index in range(batch.size)], "batch": batch}
    table |= {"temperature_c": 25 + warmer_k + rng.normal(0, 0.2, batch.size), "ocv_v": 3.6 + fuller_v}
    for metric, nominal in CIRCUIT.items():
        by_charge = 0 if metric == "r0_ohm" else -fuller_v
        table[metric] = nominal * np.exp(spread(batch_sd, 0.05) + PER_K[metric] * warmer_k + by_charge)
    for metric in ("tau1_s", "r_pulse_ohm"):
        rogue = rng.random(batch.size) < rogue_share / 2
        table[metric][rogue] *= rng.uniform(1.3, 2, rogue.sum()) ** rng.choice([-1, 1], rogue.sum())
    return pd.DataFrame(table)


def spoiled(table, batch, factors, cells=None):
    """With metrics of one batch, or of its first few cells, multiplied."""
    table, rows = table.copy(), table.index[table["batch"] == batch][:cells]
    for metric, factor in factors.items():
        table.loc[rows, metric] *= factor
    return table


def moved_to(table, batch, temperature_c):
    """With one batch tested at another temperature."""
    rows = table["batch"] == batch
    warmer_k = temperature_c - table.loc[rows, "temperature_c"].mean()
    table = spoiled(table, batch, {metric: np.exp(slope * warmer_k) for metric, slope in PER_K.items()})
    table.loc[rows, "temperature_c"] += warmer_k
    return table
