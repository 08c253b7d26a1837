"""The gauge study of the cells that are enrolled for it."""

from analytics.metrics import COMPARED_METRICS
from analytics.quality.gauge import GaugeStudy, gauge_study
from station.core.errors import InputError
from station.quality.display.tables import Table, gauge_table
from station.quality.limits_in_force import limits_in_force
from station.quality.population import sound_tests
from station.quality.selection import Selection
from station.quality.wording.statistics import about_gauge
from station.store.enrolment import enrolled_cells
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


def gauge_findings(store: Store, selection: Selection, metric: str) -> tuple[Table, list[str]]:
    study, limit = study_of(store, selection, metric), limits_in_force(store, selection.scope).get(metric)
    tolerance = limit.max - limit.min if limit and limit.min is not None and limit.max is not None else None
    return gauge_table(study, metric), about_gauge(study, metric, tolerance)
