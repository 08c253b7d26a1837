"""A batch's own readings, cell by cell, under the serials that a supplier would know."""

import pandas as pd

from analytics.inspection.self_discharge import LEAST_DAYS
from analytics.metrics import METER_METRICS
from station.quality.population import SOUND, graded
from station.store.reading import STANDING
from station.store.store import Store

_COMPARED = ("ocv_v", "dcir_ohm", "r0_ohm", *METER_METRICS)
# A voided test gives no reading, but its pulse took charge all the same.
_TESTS = f"""
WITH standing AS (
    FROM records WHERE batch = $1 AND purpose = 'production' AND {STANDING}
    QUALIFY result_id = max(result_id) OVER (PARTITION BY test_id)
)
SELECT cell_id, tested_at, test_id, test_id NOT IN (FROM voids) AS counts, {SOUND} AS is_sound,
    coalesce(recorded.pulsed, source = 'bench' OR coalesce(dcir_ohm, r_pulse_ohm, tau1_s) IS NOT NULL)
        AS pulsed,
    {", ".join(f"{graded(metric)} AS {metric}" for metric in _COMPARED)}
FROM standing LEFT JOIN (
    SELECT test_id, pulsed FROM recordings WHERE test_id >= (SELECT min(test_id) FROM standing)
) AS recorded USING (test_id) ORDER BY tested_at, test_id
"""
_SERIALS = """
SELECT cell_id, upper(coalesce(min(serial), cell_id)) AS serial
FROM current_cells LEFT JOIN cell_codes USING (cell_id)
WHERE batch = ? AND cell_id NOT IN (SELECT cell_id FROM places) AND NOT regexp_matches(cell_id, '-R\\d{4,}$')
GROUP BY cell_id
"""


def tests_of_batch(store: Store, batch: str) -> pd.DataFrame:
    """Those that read something, oldest first. `pulses` is how many the cell had had before.

    Within a day of a pulse a cell is still recovering, and its OCV is not `is_rested`.
    """
    tests = store.db.frame(_TESTS, batch)
    pulsed = tests["pulsed"].astype(bool)
    tests["pulses"] = pulsed.groupby(tests["cell_id"]).cumsum() - pulsed
    last_pulse_at = (
        tests["tested_at"].where(pulsed).groupby(tests["cell_id"]).shift().groupby(tests["cell_id"]).ffill()
    )
    tests["is_rested"] = ~(tests["tested_at"] - last_pulse_at < pd.Timedelta(days=LEAST_DAYS))
    tests.loc[~tests["is_sound"].astype(bool), list(_COMPARED[1:])] = float("nan")
    # The pre-check's OCV holds even where the pulse then went wrong.
    is_read = tests["is_sound"].astype(bool) | (pulsed & tests["ocv_v"].notna())
    return tests[tests["counts"].astype(bool) & is_read]


def printed_serials(store: Store, batch: str) -> pd.Series:
    """In capitals, by cell. A cell that we numbered ourselves has none."""
    return store.db.frame(_SERIALS, batch).set_index("cell_id")["serial"]
