"""A batch's report: one HTML file with no script and nothing to fetch, laid out for A4."""

import re
from datetime import UTC, datetime
from importlib.metadata import version
from typing import Any

import vl_convert
from jinja2 import Environment, PackageLoader, StrictUndefined

from analytics.metrics import COMPARED_METRICS
from station.core.errors import InputError
from station.quality.batches.review import review_batch
from station.quality.batches.yields import rank_causes
from station.quality.charts.batches import batch_chart, scatter_chart
from station.quality.charts.patterns import pattern_chart
from station.quality.limits.in_force import limits_in_force
from station.quality.population import analyse
from station.quality.selection import Selection
from station.quality.wording import findings, phrases, tables
from station.store.store import Store

_TEMPLATES = Environment(
    loader=PackageLoader(__package__), autoescape=True, undefined=StrictUndefined, trim_blocks=True
)
_CHART_STYLE = {"view": {"stroke": None}, "axis": {"gridColor": "#e6e9ed", "titleFontWeight": "normal"}}


def batch_report(store: Store, selection: Selection, batch: str, metric: str | None = None) -> str:
    """The batch is compared with the others of the selection. The metric that moved most is charted."""
    if metric not in (None, *COMPARED_METRICS):
        raise InputError(f"There is no metric {metric}. Choose among {', '.join(COMPARED_METRICS)}.")
    analysis = analyse(store, selection)
    review = review_batch(store, selection, analysis, batch)
    metric = metric or review.main_metric(analysis) or ""
    several = findings.has_several_stations(analysis)
    pattern = review.assessed.telling_pattern if review.assessed else {}
    charts, evidence = {}, []
    if review.assessed and metric in analysis.metrics:
        charts["batches"] = _svg(batch_chart(analysis, metric, batch), 620, 170)
        charts["pattern"] = _svg(pattern_chart(pattern), 360, 170)
        charts["scatter"] = _svg(scatter_chart(analysis, [batch]), 220, 170)
        evidence = findings.about_kruskal(metric, analysis.kruskal(metric))
        evidence += findings.about_correlation(analysis.tau1_against_r_pulse)
    return _TEMPLATES.get_template("batch.html").render(
        review=review,
        selection=selection,
        simulated=store.simulated,
        made=f"{phrases.moment(datetime.now(UTC))} by PulseQC {version('pulseqc')}",
        compared=f"{phrases.counted(len(analysis.cells), 'cell')} in "
        f"{phrases.counted(len(analysis.cells.batch.labels), 'batch')}",
        metric=phrases.metric_of(metric).label,
        charts=charts,
        evidence=evidence,
        testers=findings.about_testers(analysis),
        pattern=tables.pattern_table(pattern),
        outliers=tables.outliers_table(review.outliers).without("Batch"),
        checks=tables.checks_table(analysis.testers.channels, several),
        capability=tables.capability_table(analysis, limits_in_force(store, selection.scope), [batch]),
        causes=tables.causes_table(rank_causes(store, selection, batch)),
        trail=tables.audit_table(review.trail[::-1]),
        cells=tables.records_table(review.cells, several).without("Batch"),
        share_pct=phrases.share_pct,
    )


def report_name(batch: str) -> str:
    """A file name that any system takes."""
    return f"batch-{re.sub(r'[^A-Za-z0-9_-]+', '_', batch)[:80]}.html"


def _svg(chart: Any | None, width: int, height: int) -> str:
    """Vega escapes all the text that it draws."""
    if chart is None:
        return ""
    spec = chart.properties(width=width, height=height).to_dict(validate=False)
    return vl_convert.vegalite_to_svg(spec | {"config": _CHART_STYLE})
