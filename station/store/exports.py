"""Whole tables of tests, each beside the disposition of its cell."""

from collections.abc import Sequence

import pyarrow as pa
import pyarrow.compute as pc

from station.store.among import Among
from station.store.dispositions import grades_of, query_dispositions
from station.store.findings.search import search_for_findings
from station.store.reading import STANDING
from station.store.statistics.selection import Selection
from station.store.store import Store

OF_THE_CELL = ("bin", "usable", "findings", "cell_purpose", "cell_type", "grade")


def tests_with_dispositions(store: Store, selection: Selection | None, columns: Sequence[str]) -> pa.Table:
    """Gives the newest result of every test in the store, or of each production test of a selection."""
    where, parameters = selection.where() if selection else ("true", [])
    search_for_findings(store)  # A new specification may have verdicts to add.
    if selection is None or selection.scope.has_verdicts:
        view, where = "records", f"{where} AND {STANDING}"
    else:
        view = "counted_records"  # No refit says that its test was voided.
    among = Among.tested(where, parameters) if selection else Among()
    replaced = (
        f"SELECT station, test_id, max(result_id) AS newest FROM records WHERE {where} "
        "AND kind <> 'first' GROUP BY ALL"
    )
    own = ", ".join(name for name in columns if name not in OF_THE_CELL)
    tests = store.db.arrow(
        f"SELECT {own} FROM {view} LEFT JOIN ({replaced}) USING (station, test_id) "
        f"WHERE {where} AND result_id = coalesce(newest, result_id) ORDER BY station, test_id",
        *parameters,
        *parameters,
    )
    select = (
        "SELECT cell_id, bin, usable, purpose AS cell_purpose, cell_type, "
        "list_sort(list_distinct([f.code FOR f IN findings])) AS findings FROM dispositions"
    )
    cells = query_dispositions(store, among, select)
    grades = grades_of(store, among)
    cells = cells.append_column("grade", pa.array(map(grades.get, cells["cell_id"].to_pylist()), pa.string()))
    rows = pc.index_in(tests["cell_id"], cells["cell_id"].combine_chunks())
    for name in OF_THE_CELL:
        tests = tests.append_column(name, cells[name].take(rows))
    return tests.select(list(columns))
