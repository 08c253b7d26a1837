"""The stored traces that a study of the fit's window looks at."""

from station.core.verdict import Recording
from station.store.reading import STANDING, load_recordings
from station.store.store import Store
from station.store.studies.series import Series

_CELLS_OF_EACH_VERDICT = 150


def stored_rests(store: Store, series: Series) -> list[Recording]:
    """The latest sound test of the newest 150 cells of each verdict."""
    stations = store.db.rows(
        "WITH standing AS (SELECT station, test_id, cell_id, tested_at, "
        f"  arg_max(verdict, result_id) AS verdict FROM counted_records WHERE {STANDING} "
        "  AND recipe = ? AND starts_with(settings, ?) AND purpose = 'production' AND source <> 'table' "
        "  AND nrmse IS NOT NULL GROUP BY ALL), "
        "latest AS (SELECT max({'at': tested_at, 'id': test_id, 'station': station, 'verdict': verdict}) AS "
        "test   FROM standing WHERE verdict <> 'RETEST' GROUP BY cell_id), "
        "newest AS (SELECT unnest(max(test, ?)) AS test FROM latest GROUP BY test.verdict) "
        "SELECT test.station AS station, list(test.id ORDER BY test.id) AS test_ids FROM newest "
        "GROUP BY ALL ORDER BY station",
        *(series.recipe, series.as_measured().settings, _CELLS_OF_EACH_VERDICT),
    )
    return [
        recording
        for row in stations
        for recording in load_recordings(store, row["test_ids"], row["station"]).values()
        if recording.trace and not recording.faults
    ]
