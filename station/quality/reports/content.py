"""What a batch's report says, whether it is then laid out as HTML or as PDF."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime
from importlib.metadata import version

from analytics.metrics import COMPARED_METRICS
from station.core.errors import InputError
from station.quality.batches.holds import among_peers
from station.quality.charts.histogram import histogram_svg
from station.quality.deliveries.inspection import Inspection, inspect_batch
from station.quality.deliveries.picking import Pick, pick_list
from station.quality.display import deliveries, tables
from station.quality.display.checklist import ChecklistRow, checklist, checklist_table
from station.quality.display.tables import Table
from station.quality.reports.appendix import appendix
from station.quality.reports.cells import cell_sections, failed_cells_section
from station.quality.reports.company import company_of
from station.quality.reports.discretion import Discretion
from station.quality.reports.layout import BREACH, Conclusion, Report, Section, unless_empty
from station.quality.reports.provenance import provenance
from station.quality.specifications import approval_of, grades_in_words
from station.quality.wording.phrases import counted, moment, share_pct
from station.quality.wording.plans import name_of
from station.store.audit import BatchState, batch_trail
from station.store.dispositions import Bin
from station.store.statistics.selection import Selection, scopes
from station.store.store import Store

_MOST_PICKS = 200


def report_on(store: Store, selection: Selection | None, batch: str, metric: str | None) -> Report:
    """The selection's recipe and fit, if the batch has them, and the metric only shape the appendix."""
    if metric not in (None, *COMPARED_METRICS):
        raise InputError(f"There is no metric {metric}. Choose among {', '.join(COMPARED_METRICS)}.")
    inspection = inspect_batch(store, batch)
    batch, company = inspection.batch, company_of(store)
    discretion, rows = Discretion.of(store, batch), checklist(inspection)
    is_claim = inspection.summary.state is BatchState.REJECTED
    trail = unless_empty(tables.audit_table(batch_trail(store, batch)[::-1]))
    sampling = [each for each in deliveries.about_sampling(inspection) if each != inspection.reason]
    # A claim has listed the failed cells already.
    picks = [each for each in pick_list(store, batch) if not (is_claim and each.bin == Bin.REJECT)]
    sections = [
        _claim(inspection, rows, company) if is_claim else Section(),
        _on_the_decision(inspection, discretion),
        _on_the_checklist(inspection, rows),
        Section("Still open", [discretion.cleared(each) for each in _still_open(inspection, rows)]),
        failed_cells_section(inspection) if is_claim else Section(),
        Section("Sampling plan", sampling),
        *cell_sections(inspection, rows),
        _on_its_picks(picks),
        Section("How it was tested", facts=provenance(store, batch)),
        Section("Decisions", () if trail else ["None has been made on this batch."], table=trail),
        *appendix(inspection, _compared(inspection, selection), metric, discretion),
    ]
    return Report(
        company,
        "Incoming inspection report" + " and claim" * is_claim,
        batch,
        store.simulated,
        f"{moment(datetime.now(UTC))} by PulseQC {version('pulseqc')}",
        _facts(inspection),
        [_cleared(each, discretion) for each in sections if not each.is_empty],
    )


def _compared(inspection: Inspection, asked: Selection | None) -> Selection | None:
    store, batch = inspection.store, inspection.batch
    own = (scope for scope in scopes(store, batch) if asked and scope.title == asked.scope.title)
    return among_peers(store, scope, [batch]) if (scope := next(own, None)) else inspection.selection


def _facts(inspection: Inspection) -> dict[str, str]:
    summary, specification = inspection.summary, inspection.specification
    verdicts = ", ".join(f"{count:,} {verdict}" for verdict, count in summary.verdicts.items() if count)
    facts = {
        "State": summary.state.value.capitalize(),
        "Supplier": summary.supplier or "Not recorded",
        **(deliveries.delivery_facts(inspection.delivery) if inspection.delivery else {}),
        "Cell type": specification.name if specification else "Not recorded",
        "Specification": "None",
        "Cells tested": f"{summary.cells:,}: {verdicts}" if summary.cells else "None",
    }
    if summary.final_yield is not None:
        facts["Yield"] = f"{share_pct(summary.final_yield)}; first pass {share_pct(summary.first_pass_yield)}"
    if inspection.review:
        facts["Temperature"] = inspection.review.temperature
    if specification:
        approval = approval_of(inspection.store, specification)
        facts["Specification"] = (
            f"Version {specification.version}, approved by {approval.name} on {moment(approval.logged_at)}"
        )
    return facts


def _claim(inspection: Inspection, rows: Sequence[ChecklistRow], company: str) -> Section:
    delivery, specification, sample = inspection.delivery, inspection.specification, inspection.sample
    what = f"batch {inspection.batch}"
    if delivery:
        what += f" of {counted(delivery.plan.size, 'cell')}"
        what += f", delivered under order {delivery.order_number}" * bool(delivery.order_number)
    said = f"{company} rejects {what}." if company else f"We reject {what}."
    said += f" This report is the claim to {(inspection.summary.supplier or 'its supplier').rstrip('.')}."
    clauses = []
    for row in (each for each in rows if each.progress == "lost"):
        if specification and row.name in specification.characteristics and row.metric:
            clause = f"{row.label} ({row.limits}) of the specification {specification.title}"
        else:
            clause = "the batch's sampling plan" + (f" ({name_of(sample.plan)})" if sample else "")
        clauses.append(
            f"Clause that failed: {clause}. Sample: {row.sample}. "
            f"Tested: {row.tested}. Failed: {row.failures}."
        )
    if not clauses:
        clauses = ["No sample failed its plan. " * bool(sample) + "The grounds are in the decision below."]
    broken = [f"{row.label}, {row.limits}" for row in rows if row.metric and row.failures != "0"]
    clauses += [f"Limits that cells did not meet: {'; '.join(broken)}."] * bool(broken)
    return Section("Claim to the supplier", clauses, conclusion=Conclusion(said, is_against=True))


def _on_the_decision(inspection: Inspection, discretion: Discretion) -> Section:
    advice, said = inspection.recommendation, deliveries.about_decision(inspection)
    if inspection.decided:
        entry = inspection.decided[0]
        state = inspection.summary.state.capitalize()
        said = said or [f"{state} by {entry.name} on {moment(entry.logged_at)}."]
        said.insert(1, f"The reason given: {entry.reason}")
    else:
        said = ["QA has not decided on this batch."]
    recommended = Conclusion(
        discretion.cleared(f"Recommendation: {advice}. {inspection.reason}"), advice == "reject"
    )
    # A published folder has no plans, so its recommendation would not be the station's.
    conclusion = None if inspection.store.read_only else recommended
    return Section("Recommendation and decision", list(map(discretion.cleared, said)), conclusion=conclusion)


def _on_the_checklist(inspection: Inspection, rows: Sequence[ChecklistRow]) -> Section:
    if not rows:
        return Section("Checklist", ["No specification or recipe has limits for this batch."])
    table = checklist_table(rows)
    lines = [
        [
            *texts[:-1],
            row.result + BREACH * (row.progress == "lost"),
            ", ".join(f"{defect}: {cells:,}" for defect, cells in row.defects.items()),
        ]
        for texts, row in zip(table.rows, rows, strict=True)
    ]
    pictures = [histogram_svg(row.values, row.limit) for row in rows]
    grades = grades_in_words(inspection.specification) if inspection.specification else []
    notes = ["A histogram has each cell's newest reading. A dashed line is a limit."] * any(pictures)
    notes += [f"Grades: {'; '.join(grades)}."] * bool(grades)
    shown = Table([*table.header, "Readings"], lines)
    return Section("Checklist", table=shown, pictures=pictures, note=" ".join(notes))


def _still_open(inspection: Inspection, rows: Sequence[ChecklistRow]) -> list[str]:
    said = [f"{row.label}: {row.tested} cells are tested." for row in rows if row.progress == "open"]
    said += [f"{row.label}: some cells are not graded." for row in rows if row.progress == "ungraded"]
    if not inspection.summary.cells:
        said.insert(0, "No cell has been tested yet.")
    if inspection.store.read_only:
        said.append("This is from a published folder. The plan and the recommendation are on the station.")
    elif inspection.delivery is None:
        said.append("It was not received with a size, so it has no sampling plan.")
    return [*said, *inspection.cautions] or ["Nothing."]


def _on_its_picks(picks: Sequence[Pick]) -> Section:
    cut = f"{_MOST_PICKS} of {len(picks):,} are listed." * (len(picks) > _MOST_PICKS)
    return Section(
        "Cells to pull",
        table=unless_empty(deliveries.picks_table(picks[:_MOST_PICKS]).without("Batch")),
        note=cut,
    )


def _cleared(section: Section, discretion: Discretion) -> Section:
    """Only faults' messages and people's words can name another. A serial that looks alike stays."""
    if (table := section.table) is None:
        return section
    is_prose = [name in ("Remarks", "Reason") for name in table.header]
    rows = [
        [
            text and discretion.cleared(text) if prose else text
            for text, prose in zip(row, is_prose, strict=True)
        ]
        for row in table.rows
    ]
    return replace(section, table=Table(table.header, rows))
