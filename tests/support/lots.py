"""A delivery: its cells as we measure them, and as their supplier did."""

from datetime import UTC, datetime, timedelta

import numpy as np
import pandas as pd

from station.quality.deliveries.receiving import Receipt, receive
from tests.support.qa_stores import BAD_CELL, GOOD, OPERATOR, store_rows

TESTED_AT = datetime(2026, 3, 21, 12, tzinfo=UTC)
DAYS_ON_THE_WAY, LEAK_V = 20, 0.004


def cells_of(batch, count, bad=(), seed=0):
    """Their OCVs spread by 5 mV. Those numbered in `bad` fail."""
    rng = np.random.default_rng(seed)
    table = pd.DataFrame({name: value * rng.normal(1, 0.01, count) for name, value in GOOD.items()})
    table.loc[list(bad), "tau1_s"] = BAD_CELL["tau1_s"]
    return table.assign(
        cell_id=[f"{batch}-{number:04}" for number in range(count)],
        batch=batch,
        ocv_v=rng.normal(3.6, 0.005, count),
        dcir_ohm=rng.normal(0.035, 0.001, count),
        tested_at=TESTED_AT,
    )


def sheet_of(cells, leaking=()):
    """The supplier's meter reads 2 mV above ours."""
    number = np.arange(len(cells))
    noise_v = np.random.default_rng(1).normal(0, 1e-4, len(cells))
    return pd.DataFrame(
        {
            "Barcode": cells["cell_id"],
            "OCV (V)": (cells["ocv_v"] + 0.002 + noise_v + LEAK_V * np.isin(number, leaking)).round(5),
            "IR (mOhm)": (600 * cells["dcir_ohm"]).round(2),
            "Date": f"{TESTED_AT - timedelta(days=DAYS_ON_THE_WAY):%Y-%m-%dT%H:%MZ}",
            "Tray": number // 10 + 1,
            "Position": number % 10 + 1,
        }
    )


def sampled_lot(store, batch, bad=(), supplier="Acme", size=100):
    """Received, and its whole sample tested. At 100 cells the plan is 20/0/1."""
    delivery = receive(store, OPERATOR, batch, Receipt(size, supplier))
    store_rows(store, cells_of(batch, delivery.plan.n, bad, seed=list(batch.encode())))
    return delivery
