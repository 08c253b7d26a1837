"""The gauge study and the guard bands that rest on it, as tables and sentences."""

from analytics.metrics import METRICS
from station.quality.cells.gauge import study_of
from station.quality.display.tables import Table, gauge_table
from station.quality.limits.guard_bands import GuardBands
from station.quality.limits_in_force import limits_in_force
from station.quality.wording.statistics import about_gauge
from station.store.statistics.selection import Selection
from station.store.store import Store


def gauge_findings(store: Store, selection: Selection, metric: str) -> tuple[Table, list[str]]:
    study, limit = study_of(store, selection, metric), limits_in_force(store, selection.scope).get(metric)
    tolerance = limit.max - limit.min if limit and limit.min is not None and limit.max is not None else None
    return gauge_table(study, metric), about_gauge(study, metric, tolerance)


def guard_bands_table(bands: GuardBands) -> Table:
    rows = [
        [
            METRICS[name].label,
            limit.show(METRICS[name]),
            METRICS[name].show(bands.coverage * bands.gauge_sds[name]),
            bands.after[name].show(METRICS[name]),
        ]
        for name, limit in bands.before.items()
    ]
    return Table(["Metric", "In force", f"Guard band ({bands.coverage:g} σ of the gauge)", "Narrowed"], rows)
