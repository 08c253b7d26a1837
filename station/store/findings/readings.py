"""The readings of whole batches, ours and the supplier's, in which findings are looked for."""

from collections.abc import Sequence

import pandas as pd

from analytics.inspection.dead_cells import USUAL_QUANTILE
from analytics.inspection.self_discharge import LEAST_DAYS
from analytics.metrics import METER_METRICS
from station.core.recipe.model import FULL_DISCHARGE
from station.store.reading import SOUND, STANDING, graded
from station.store.store import Store

_COMPARED = ("ocv_v", "dcir_ohm", "r0_ohm", *METER_METRICS)
# A voided test gives no reading, but its pulse took charge all the same.
_TESTS = f"""
WITH standing AS (
    SELECT batch, cell_id, tested_at, test_id, purpose, source, source_sha256, {SOUND} AS is_sound,
        coalesce(dcir_ohm, r_pulse_ohm, tau1_s) IS NOT NULL AS has_a_pulse,
        starts_with(settings, '{FULL_DISCHARGE}') AS is_cycled,
        {", ".join(f"{graded(metric)} AS {metric}" for metric in _COMPARED)}
    FROM records WHERE batch IN $1 AND {STANDING}
    QUALIFY result_id = max(result_id) OVER (PARTITION BY test_id)
)
SELECT standing.*, test_id NOT IN (FROM voids) AS counts,
    coalesce(recorded.pulsed, source = 'bench' OR has_a_pulse) AS pulsed
FROM standing LEFT JOIN (
    SELECT test_id, pulsed FROM recordings WHERE test_id >= (SELECT min(test_id) FROM standing)
) AS recorded USING (test_id) ORDER BY tested_at, test_id
"""
PRINTED_SERIALS = """
SELECT cell_id, batch, upper(coalesce(min(serial), cell_id)) AS serial
FROM current_cells LEFT JOIN cell_codes USING (cell_id)
WHERE batch IN $1 AND cell_id NOT IN (SELECT cell_id FROM places)
    AND NOT regexp_matches(cell_id, '-R\\d{4,}$')
GROUP BY cell_id, batch
"""
"""The serials that a supplier would know, in capitals. A cell that we numbered ourselves has none."""
SHEET_ROWS = f"""
WITH listed AS (
    SELECT batch, sheet_file, supplier_readings.* EXCLUDE (other_cells) REPLACE (upper(serial) AS serial)
    FROM current_deliveries JOIN supplier_readings USING (sheet_id) WHERE batch IN $1
)
SELECT cell_id, listed.* FROM ({PRINTED_SERIALS}) JOIN listed USING (batch, serial)
QUALIFY count(*) OVER (PARTITION BY cell_id) = 1
"""


def tests_of_batches(store: Store, batches: Sequence[str]) -> pd.DataFrame:
    """Gives the tests that read something, oldest first. `pulses` is how many the cell had had before.

    Within a day of a pulse a cell is still recovering, and its OCV is not `is_rested`.
    """
    tests = store.db.frame(_TESTS, list(batches))
    pulsed, is_sound, cell = tests["pulsed"].astype(bool), tests["is_sound"].astype(bool), tests["cell_id"]
    tests["pulses"] = pulsed.groupby(cell).cumsum() - pulsed
    # A cycler leaves each cell at a charge of its own, so no other cell is like it across a full discharge.
    cycles = tests["is_cycled"].astype(bool).groupby(cell).cumsum()
    tests["pulses"] += cycles * (1 + tests.groupby("cell_id").ngroup()) * len(tests)
    last_pulse_at = tests["tested_at"].where(pulsed).groupby(cell).shift().groupby(cell).ffill()
    tests["is_rested"] = ~(tests["tested_at"] - last_pulse_at < pd.Timedelta(days=LEAST_DAYS))
    tests.loc[~is_sound, list(_COMPARED[1:])] = float("nan")
    # The OCV holds even where the pulse then went wrong, or a table lacks another value.
    is_read = is_sound | ((pulsed | (tests["source"] == "table")) & tests["ocv_v"].notna())
    return tests[tests["counts"].astype(bool) & is_read]


def usual_ocvs_of_files(store: Store, sha256s: Sequence[str]) -> pd.Series:
    """By an imported file's checksum."""
    query = (
        f"SELECT source_sha256, quantile_cont(ocv_v, {USUAL_QUANTILE}) AS ocv_v FROM counted_records "
        "WHERE source_sha256 IN (SELECT unnest(?::VARCHAR[])) AND kind = 'first' GROUP BY source_sha256"
    )
    return store.db.frame(query, list(sha256s)).set_index("source_sha256")["ocv_v"]


def production_tests(tests: pd.DataFrame) -> pd.DataFrame:
    return tests[tests["purpose"] == "production"]


def printed_serials(store: Store, batch: str) -> pd.Series:
    return store.db.frame(PRINTED_SERIALS, [batch]).set_index("cell_id")["serial"]


def sheet_rows(store: Store, batches: Sequence[str]) -> pd.DataFrame:
    """By cell, its row of its batch's sheet. A serial that is listed twice has none."""
    return store.db.frame(SHEET_ROWS, list(batches)).set_index("cell_id")


def serials_of_cells(store: Store, cells: Sequence[str]) -> dict[str, str]:
    """By cell, the serial in its barcode, in capitals."""
    rows = store.db.rows(
        "SELECT cell_id, upper(coalesce(serial, cell_id)) AS serial "
        "FROM (SELECT unnest(?::VARCHAR[]) AS cell_id) LEFT JOIN cell_codes USING (cell_id)",
        list(cells),
    )
    return {row["cell_id"]: row["serial"] for row in rows}
