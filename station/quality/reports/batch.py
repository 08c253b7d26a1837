"""A batch's report, laid out for A4: as one HTML file with no script and nothing to fetch, or as PDF."""

import json
import tempfile
from dataclasses import asdict
from pathlib import Path
from typing import Any

import typst
import vl_convert
from jinja2 import Environment, PackageLoader, StrictUndefined

from station.quality.reports.content import report_on
from station.quality.reports.layout import Report
from station.quality.reports.saving import for_a_file_name
from station.store.statistics.selection import Selection, find_scope
from station.store.store import Store

_TEMPLATES = Environment(
    loader=PackageLoader(__package__), autoescape=True, undefined=StrictUndefined, trim_blocks=True
)
_PDF_TEMPLATE = Path(__file__).parent / "templates" / "batch.typ"
# With `aria`, each point would carry its data, and so its batch's label.
_CHART_STYLE = {
    "aria": False,
    "view": {"stroke": None},
    "axis": {"gridColor": "#e6e9ed", "titleFontWeight": "normal"},
}


def batch_report(
    store: Store, of: str | Selection | None, batch: str | None = None, metric: str | None = None
) -> str:
    """Returns the HTML. Call it as `(store, batch)`, or as `(store, selection, batch)`.

    A selection only chooses the recipe and fit of the appendix. Its filters are not used.
    """
    report = _report(store, of, batch, metric)
    # Vega escapes all the text that it draws.
    return _TEMPLATES.get_template("batch.html").render(
        report=report,
        svg=lambda chart: vl_convert.vegalite_to_svg(_styled(chart.spec)),
        css_batch="".join(f"\\{ord(char):06x}" for char in report.batch),
    )


def batch_pdf(
    store: Store, of: str | Selection | None, batch: str | None = None, metric: str | None = None
) -> bytes:
    """Returns the same as PDF. Typst gets the text as data, so none of that is markup."""
    report = asdict(_report(store, of, batch, metric))
    with tempfile.TemporaryDirectory(prefix="pulseqc-") as scratch:
        folder = Path(scratch)
        for number, chart in enumerate(
            chart for section in report["sections"] for chart in section["charts"]
        ):
            chart["file"] = f"{number}.pdf"
            (folder / chart["file"]).write_bytes(vl_convert.vegalite_to_pdf(_styled(chart.pop("spec"))))
        (folder / "report.json").write_text(json.dumps(report), encoding="utf-8")
        (folder / "report.typ").write_bytes(_PDF_TEMPLATE.read_bytes())
        return typst.compile(folder / "report.typ", pdf_tags=False)


def selection_for_report(
    store: Store, batch: str, recipe: str | None, settings: str | None = None
) -> Selection | None:
    """Returns None where neither is named. The statistics are then of the tests that fill the sample."""
    return Selection(find_scope(store, recipe, settings, batch)) if recipe or settings else None


def report_name(batch: str, extension: str = "html") -> str:
    return f"batch-{for_a_file_name(batch)}.{extension}"


def _report(store: Store, of: str | Selection | None, batch: str | None, metric: str | None) -> Report:
    if isinstance(of, str):
        return report_on(store, None, of, metric)
    if batch is None:
        raise TypeError("A report takes the label of its batch.")
    return report_on(store, of, batch, metric)


def _styled(spec: dict[str, Any]) -> dict[str, Any]:
    return spec | {"config": _CHART_STYLE}
