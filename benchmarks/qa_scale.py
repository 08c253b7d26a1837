"""The QA pages and `analyze` at 100,000 and a million tests: `python -m benchmarks.qa_scale`.

A page is timed from the start of its script to its end, in a process that has loaded its libraries but has
analysed nothing of this store. `analyze` is timed as a whole process, from start to exit.
"""

import contextlib
import io
import logging
import tempfile
from pathlib import Path

from benchmarks.measure import in_fresh_process, peak_memory_mb, print_rows, timed

CELLS_A_BATCH = 200
SIZES = (100_000, 1_000_000)
PAGES = {
    "Batches: compare": ("batches.page", {"view": "Compare"}),
    "Batches: process control": ("batches.page", {"view": "Process control"}),
    "Batches: figures": ("batches.page", {"view": "Figures and export"}),
    "Channels": ("channels", {}),
    "Limits": ("limits", {}),
    "Cell": ("cell", {"cell": "SN000000000123"}),
}
_REPEATS = 2

_MADE_UP = """
CREATE TEMP MACRO uniform(key, salt) AS (hash(key * 64 + salt) % 1000000 + 0.5) / 1e6;
CREATE TEMP MACRO normal(key, salt) AS
    sqrt(-2 * ln(uniform(key, salt))) * cos(2 * pi() * uniform(key, salt + 32));
CREATE TEMP MACRO spread(lot, n, salt) AS 1 + 0.015 * normal(-lot, salt) + 0.04 * normal(n, salt);
CREATE TEMP VIEW made AS
SELECT n + 1 AS test_id, n, n // {cells} + 1 AS lot, lot % 100 = 50 AS bad FROM range({tests}) AS numbers(n);

INSERT INTO tests BY NAME SELECT
    test_id, printf('SN%012d', n - (n % 50 = 49)::INT) AS cell_id, printf('L%05d', lot) AS batch,
    (n % 8 + 1)::VARCHAR AS channel, 'production' AS purpose, '{recipe}' AS recipe,
    {version} AS recipe_version,
    'operator' AS operator, 'bench' AS source, TIMESTAMP '2024-01-01' + to_seconds(7 * n) AS tested_at
FROM made;
INSERT INTO cells SELECT DISTINCT cell_id, batch FROM tests;
INSERT INTO batches SELECT batch, 'Supplier ' || hash(batch) % 3, min(tested_at) FROM tests GROUP BY batch;
INSERT INTO results BY NAME SELECT
    test_id AS result_id, test_id, 'first' AS kind, '{settings}' AS settings, now() AS stored_at,
    CASE WHEN n % 100 = 48 THEN 'RETEST' WHEN bad THEN 'FAIL' ELSE 'PASS' END AS verdict,
    CASE verdict WHEN 'RETEST' THEN ['open_contact'] WHEN 'FAIL' THEN ['tau1_s_low'] ELSE [] END AS causes,
    causes AS reasons, false AS marginal, []::VARCHAR[] AS flags,
    0.092 * spread(lot, n, 1) * if(bad, 0.79, 1) AS tau1_s, 2 * spread(lot, n, 2) AS tau2_s,
    15 * spread(lot, n, 3) AS tau3_s, 0.01 * spread(lot, n, 4) * if(bad, 1.66, 1) AS r_pulse_ohm,
    0.04 * spread(lot, n, 5) AS dcir_ohm, 0.029 * spread(lot, n, 6) AS r0_ohm,
    0.005 * spread(lot, n, 8) AS r1_ohm, 0.002 * spread(lot, n, 9) AS r2_ohm,
    0.0076 * spread(lot, n, 10) AS r3_ohm, 25 + normal(-lot, 11) AS temperature_c,
    3.6 + 0.005 * normal(n, 7) AS ocv_v
FROM made
"""


def fill(folder: Path, tests: int, cells_a_batch: int = CELLS_A_BATCH) -> None:
    """Made-up results with no traces. 2 % of tests repeat the cell before, and every 100th batch is bad."""
    from station.core.recipe.files import load_recipe
    from station.store.opening import open_store
    from station.store.recipes import adopt_recipe

    with open_store(folder, create=True) as store:
        store.claim(simulated=True)
        recipe = adopt_recipe(store, load_recipe()).recipe
        store.db.execute(
            _MADE_UP.format(
                version=recipe.version,
                cells=cells_a_batch,
                tests=tests,
                recipe=recipe.name,
                settings=recipe.settings,
            )
        )
        store.db.execute("CHECKPOINT")


def time_page(page: str, query: dict[str, str], small: Path, folder: Path) -> tuple[float, float]:
    from station.store.opening import open_store
    from tests.support.qa_pages import page_app

    logging.disable(logging.WARNING)
    for data in (small, folder):
        with open_store(data) as store:
            app = page_app(page, store, query)
            wall_s = timed(app.run).wall_s
            if app.exception or not app.get("html"):
                raise RuntimeError(f"The {page} page failed: {app.exception}")
    return wall_s, peak_memory_mb()


def _analyze(folder: Path) -> float:
    from station.cli.main import main

    with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.suppress(SystemExit):
        main(["analyze", "--data", str(folder), "--json"])
    if '"flagged_batches": ["L00050", "L00150"' not in out.getvalue():
        raise RuntimeError("analyze missed the planted batches.")
    return peak_memory_mb()


def _time_analyze(folder: Path) -> tuple[float, float]:
    run = timed(lambda: in_fresh_process(_analyze, folder))
    return run.wall_s, run.result


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        small, *folders = (Path(scratch, str(tests)) for tests in (2_000, *SIZES))
        for folder in (small, *folders):
            in_fresh_process(fill, folder, int(folder.name))
        rows = []
        for name, page in {"analyze": None, **PAGES}.items():
            (less_s, _), (more_s, memory_mb) = (
                min(
                    in_fresh_process(time_page, *page, small, folder) if page else _time_analyze(folder)
                    for _ in range(_REPEATS)
                )
                for folder in folders
            )
            rows.append(
                [name, f"{less_s:.2f}", f"{more_s:.2f}", f"{more_s / less_s:.1f}", f"{memory_mb:.0f}"]
            )
        print_rows(["What", "100,000 tests (s)", "1,000,000 tests (s)", "Ratio", "Peak memory (MB)"], rows)


if __name__ == "__main__":
    main()
