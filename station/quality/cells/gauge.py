"""The gauge study of the cells that are enrolled for it."""

from analytics.metrics import COMPARED_METRICS
from analytics.quality.gauge import GaugeStudy, gauge_study
from station.core.errors import InputError
from station.store.enrolment import enrolled_cells
from station.store.statistics.population import sound_tests
from station.store.statistics.selection import Selection
from station.store.store import Store
from station.store.writing import Purpose


def study_of(store: Store, selection: Selection, metric: str) -> GaugeStudy:
    """Cells that were taken off the study are left out, so that a new study starts clean."""
    if metric not in COMPARED_METRICS:
        raise InputError(f"There is no metric {metric}. Choose among {', '.join(COMPARED_METRICS)}.")
    tests = sound_tests(store, selection, Purpose.GAUGE)
    retired = {cell.upper() for cell in enrolled_cells(store, Purpose.PRODUCTION)}
    tests = tests[~tests["cell_id"].str.upper().isin(retired)]
    if tests["station"].nunique() > 1:
        tests = tests.assign(channel=tests["channel"] + " of " + tests["station"])
    return gauge_study(tests, metric)
