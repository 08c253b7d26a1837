"""A report's tables of cells: the values that were graded, and each failure with its limit."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cache, partial
from itertools import accumulate
from typing import Any

from analytics.metrics import METRICS, Metric
from analytics.quality.cells import natural_key
from station.core.errors import NotFoundError
from station.core.recipe.limit import Limit
from station.core.specification import Reading
from station.core.specification.characteristic import FINE
from station.core.verdict import NO_LIMITS, Reason, Verdict
from station.quality.batches.review import MOST_CELLS
from station.quality.deliveries.inspection import Inspection
from station.quality.display.checklist import ChecklistRow
from station.quality.display.tables import HEADLINE_METRICS, Table
from station.quality.limits_in_force import Limits, limits_of
from station.quality.reports.layout import BREACH, Section, unless_empty
from station.quality.wording.phrases import counted, metric_of
from station.store.among import Among
from station.store.characteristics import readings_of
from station.store.decisions import FindingCode
from station.store.dispositions import Disposition
from station.store.listings.cells import cells_to_pull, failed_tests, worst_cells
from station.store.reading import MOVED, REGRADED, SPECIFIED, Record
from station.store.recipes import stored_recipe
from station.store.store import Store

_UNLIMITED_COLUMNS = 6
_PAGE_CHARACTERS, _REMARKS_CHARACTERS = 105, 22
"""So many fit across A4, and so many of them are kept for remarks."""
_NONE = "–"
_BOOKKEEPING = (MOVED, REGRADED, SPECIFIED, NO_LIMITS)
_MEANING = "A PASS means that the measured values lay within their limits. It says nothing else about a cell."


def cell_sections(inspection: Inspection, checklist: Sequence[ChecklistRow]) -> Iterator[Section]:
    cells = worst_cells(inspection.store, inspection.batch, MOST_CELLS)
    shown, failed_before = _readings_to_show(inspection, cells)
    columns = _columns(checklist, shown)
    has_grades = bool(inspection.specification and inspection.specification.grades)

    labels = {"Cell": list(cells), "Verdict": [cell.verdict.value for cell in cells.values()]}
    if has_grades:
        labels["Grade"] = [cell.grade or _NONE for cell in cells.values()]
    said = [_remarks(cell, shown, cell.cell_id in failed_before) for cell in cells.values()]
    remarks = [["Remarks", *said]] * any(said)
    first = [[heading, *texts] for heading, texts in labels.items()]
    values = [
        [_heading(metric), *(_in_brief(shown.get((cell_id, name)), metric, limit) for cell_id in cells)]
        for name, (metric, limit) in columns.items()
    ]
    cut = (
        f"{len(cells):,} of {inspection.summary.cells:,} cells are listed, those that did not pass first. "
        "An export has every test. "
    ) * (len(cells) < inspection.summary.cells)
    key = f"✕ marks a value that failed the cell. Any other value is the cell's newest valid one. {_MEANING}"
    kept = _REMARKS_CHARACTERS * len(remarks)
    if _fitting(values, first, kept) < len(values):  # What failed must stand beside the verdict.
        values.sort(key=lambda column: not any(text.endswith(BREACH) for text in column))
    fitting = _fitting(values, first, kept)
    header, *rows = zip(*first, *values[:fitting], *remarks, strict=True)
    yield Section("Cells", table=unless_empty(Table(header, rows)), note=cut + key)
    while values := values[fitting:]:
        fitting = _fitting(values, first[:1], 0)
        header, *rows = zip(first[0], *values[:fitting], strict=True)
        rows = [row for row in rows if set(row[1:]) != {_NONE}]
        yield Section("Cells: further values", table=Table(header, rows))


def _fitting(columns: Sequence[Sequence[str]], beside: Sequence[Sequence[str]], kept: int) -> int:
    """Returns how many of the columns fit on the page beside the others. It is at least one."""

    def width(column: Sequence[str]) -> int:
        return 2 + max(len(word) for text in column for word in text.replace(BREACH, "xx").split(" "))

    room = _PAGE_CHARACTERS - kept - sum(map(width, beside))
    return max(1, sum(used <= room for used in accumulate(map(width, columns))))


def _readings_to_show(
    inspection: Inspection, cells: Mapping[str, Disposition]
) -> tuple[dict[tuple[str, str], Any], set[str]]:
    """Returns a reading for each cell and name, and the cells whose failure a retest has ended."""
    readings = readings_of(inspection.store, [inspection.batch])
    shown: dict[tuple[str, str], Any] = {}
    breaches, failed_before = {}, set()
    for each in readings[readings["cell_id"].isin(list(cells))].itertuples():
        key = cell_id, _ = str(each.cell_id), str(each.name)
        if not each.failed:
            shown[key] = each
        elif any(test.test_id == each.test_id for test in cells[cell_id].failed_tests):
            breaches[key] = each
        else:
            failed_before.add(cell_id)
    # A good reading from another source does not end a failure, so it must not hide one.
    return shown | breaches, failed_before


def _columns(
    checklist: Sequence[ChecklistRow], shown: Mapping[tuple[str, str], Any]
) -> dict[str, tuple[Metric, Limit | None]]:
    """Returns what was limited, or failed a cell. With no limits at all, it is the main readings."""
    read = dict.fromkeys(name for _, name in shown)
    columns: dict[str, tuple[Metric, Limit | None]] = {}
    for row in checklist:
        if row.metric and row.name in read:
            columns.setdefault(row.name, (row.metric, row.limit))
    others = [name for (_, name), each in shown.items() if each.failed]
    if not columns:
        others += sorted(read, key=lambda name: (name not in HEADLINE_METRICS, name))[:_UNLIMITED_COLUMNS]
    return columns | {name: (metric_of(name), None) for name in others if name not in columns}


def _heading(metric: Metric) -> str:
    return f"{metric.label} ({metric.unit})" if metric.unit else metric.label


def _in_brief(reading: Any, metric: Metric, limit: Limit | None) -> str:
    if reading is None:
        return _NONE
    if reading.value != reading.value or reading.value is None:
        text = "; ".join(reading.defects) or FINE
    else:
        text = limit.show_value(metric, reading.value).split()[0] if limit else metric.number(reading.value)
    return text + BREACH * bool(reading.failed)


def _remarks(cell: Disposition, shown: Mapping[tuple[str, str], Any], has_failed_before: bool) -> str:
    """Says what the marked values do not."""

    def is_marked(why: Reason) -> bool:
        return bool((each := shown.get((cell.cell_id, _breached(why)))) and each.failed)

    reasons = [why for test in (*cell.failed_tests, cell.record) if test for why in test.outcome.reasons]
    said = [why.message for why in reasons if why.cause not in _BOOKKEEPING and not is_marked(why)]
    if cell.qa_reason and not any(cell.qa_reason in each for each in said):
        said.append(f"QA failed it: {cell.qa_reason}")
    has_defect = any(why.cause.endswith("_defect") for why in reasons)
    said += [each.message for each in cell.findings if not (has_defect and each.code == FindingCode.DAMAGED)]
    said += ["It failed an earlier test."] * has_failed_before
    said += ["Marginal."] * bool(cell.record and cell.record.outcome.marginal)
    # QA's own words may lack a full stop.
    return " ".join(f"{each.removesuffix('.')}." for each in dict.fromkeys(said))


def _breached(why: Reason) -> str:
    """Returns the characteristic whose limit the reason is about, or else ""."""
    name, _, side = why.cause.rpartition("_")
    return name if side in ("low", "high", "defect") else ""


def failed_cells_section(inspection: Inspection) -> Section:
    """Lists every failure, however many there are, since a claim rests on them."""
    store, batch = inspection.store, inspection.batch
    now = cells_to_pull(store, Among.batches(store, [batch]))
    failed_now = {
        cell_id: cell
        for cell_id, cell in now.items()
        if cell.verdict is Verdict.FAIL and cell.purpose == "production"
    }
    recipe_limits = cache(partial(_recipe_limits, store))
    found: dict[str, list[tuple[str, ...]]] = {}
    for test in failed_tests(store, batch):
        found.setdefault(test.cell_id, []).extend(
            _failures(inspection, test, [recipe_limits(test.recipe, v) for v in (test.recipe_version, None)])
        )
    for cell_id, cell in failed_now.items():
        found.setdefault(cell_id, [(*[_NONE] * 4, cell.reason)])
    rows = [
        [cell_id, *facts, (said + " It passed a retest." * (cell_id not in failed_now)).strip()]
        for cell_id in sorted(found, key=natural_key)
        for *facts, said in dict.fromkeys(found[cell_id])
    ]
    table = Table(["Cell", "Characteristic", "Reading", "Limit", "Limit set by", "Remarks"], rows)
    return Section(
        f"The {counted(len(found), 'failed cell')}",
        table=unless_empty(table if any(row[-1] for row in rows) else table.without("Remarks")),
    )


def _failures(
    inspection: Inspection, test: Record, recipes: Sequence[tuple[str, Limits]]
) -> Iterator[tuple[str, ...]]:
    """Gives the characteristic, reading, limit, the limit's source and remarks of each failure."""
    outcome, specification = test.outcome, inspection.specification
    read: dict[str, Reading] = {**outcome.values, **outcome.corrected, **outcome.readings}
    reasons = [why for why in outcome.reasons if why.cause not in _BOOKKEEPING]
    breaches = [why for why in reasons if _breached(why) in read]
    if not breaches:
        yield (*[_NONE] * 4, " ".join(why.message for why in reasons))
    for why in breaches:
        name = _breached(why)
        reading, corrected = read[name], "Corrected to 25 °C." * (name in outcome.corrected)
        clause = specification.characteristics.get(name) if specification else None
        if specification and clause and clause.breach(reading):
            yield clause.label, clause.show(reading), clause.limits_in_words, specification.title, corrected
            continue
        for source, limits in recipes:
            if name in limits and not isinstance(reading, tuple) and not limits[name].holds(reading):
                limit, metric = limits[name], METRICS[name]
                yield metric.label, limit.show_value(metric, reading), limit.show(metric), source, corrected
                break
        else:  # The limit has been widened since, and only the test's own message has it.
            yield (clause or metric_of(name)).label, _NONE, _NONE, "An earlier version", why.message


def _recipe_limits(store: Store, name: str, version: int | None) -> tuple[str, Limits]:
    try:
        recipe = stored_recipe(store, name, version).recipe
    except NotFoundError:
        return name, {}
    return f"Recipe {name} version {recipe.version}", limits_of(recipe, simulated=store.simulated)
