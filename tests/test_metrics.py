"""A built-in metric is declared once. All else follows from that, or is checked against it here."""

import ast
import re
from pathlib import Path

from analytics.metrics import METER_METRICS, METRICS, THERMAL_METRICS, VALUE_COLUMNS
from station.importing.tables.vocabulary import meaning_of, units_of
from station.quality.reports.export import COLUMNS
from station.server.api.models import Result
from station.store.opening import open_store

ROOT = Path(__file__).parents[1]


def lists_of_names(source):
    """Gives the line and the names of each literal collection, class of fields and comma-separated text."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Tuple | ast.List | ast.Set | ast.Dict):
            items = node.keys if isinstance(node, ast.Dict) else node.elts
            yield node.lineno, {each.value for each in items if isinstance(each, ast.Constant)}
        elif isinstance(node, ast.ClassDef):
            yield node.lineno, {each.target.id for each in node.body if isinstance(each, ast.AnnAssign)}
        elif isinstance(node, ast.Constant) and isinstance(node.value, str):
            yield node.lineno, set(re.split(r"[\s,]+", node.value))


def second_lists(source):
    groups = (METER_METRICS.keys(), THERMAL_METRICS.keys())
    return [line for line, names in lists_of_names(source) if any(names >= group for group in groups)]


def test_a_second_list_is_seen_in_any_form():
    fields = "".join(f"\n    {name}: float" for name in METER_METRICS)
    forms = [
        list(THERMAL_METRICS),
        dict.fromkeys(METER_METRICS),
        repr(", ".join(METRICS)),
        f"class A:{fields}",
    ]
    assert [second_lists(str(form)) for form in forms] == [[1]] * 4


def test_no_other_file_lists_the_metrics():
    paths = (path for package in ("analytics", "station", "ui") for path in (ROOT / package).rglob("*.py"))
    sources = {path.relative_to(ROOT).as_posix(): path.read_text(encoding="utf-8") for path in paths}
    found = {
        name: lines
        for name, source in sources.items()
        if sum(metric in source for metric in METRICS) >= len(METER_METRICS)
        and (lines := second_lists(source))
    }
    assert found.keys() == {"analytics/metrics.py"}, found


def test_the_migrations_give_each_metric_its_columns(tmp_path):
    with open_store(tmp_path, create=True) as store:
        results, sheets = (
            set(store.db.arrow(f"FROM {table}").column_names) for table in ("records", "supplier_readings")
        )
    assert {*VALUE_COLUMNS, *(f"corrected_{name}" for name in THERMAL_METRICS)} - results == set()
    assert METER_METRICS.keys() - sheets == set()


def test_each_metric_is_imported_exported_and_in_the_api():
    for name, metric in METRICS.items():
        meaning = meaning_of(f"{name.rpartition('_')[0]} ({metric.unit})")
        assert (meaning.name, units_of(name)[meaning.unit].per_si) == (name, metric.scale)
        assert name in COLUMNS
        assert Result.model_fields[name].is_required()
