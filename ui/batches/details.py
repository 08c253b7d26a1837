"""The evidence and the forms that are folded away under a batch. Each is computed only when it is opened."""

from collections.abc import Callable
from functools import partial
from typing import TypeVar

import streamlit as st

from station.core.actor import Actor
from station.quality.batches.review import BatchReview
from station.quality.deliveries.inspection import Inspection
from station.quality.deliveries.picking import pick_list
from station.quality.display import deliveries
from station.quality.display.tables import Table, audit_table, cells_table
from station.quality.reports.export import table_as_csv
from station.quality.wording.phrases import counted
from station.store.audit import batch_trail
from station.store.statistics.selection import Selection
from station.store.store import Store
from ui.batches.corrections import offer_corrections, possible_slips
from ui.batches.peers import is_asked_for, show_peers
from ui.batches.plan import show_plan
from ui.batches.receipt import show_receipt
from ui.qa.findings import show_cell_findings
from ui.qa.parts import PEERS, section, show_figures, show_findings, show_table, tally_figures

_MOST_PICKS = 200
_Shown = TypeVar("_Shown")


def show_details(store: Store, actor: Actor, inspection: Inspection) -> Selection | None:
    """Gives the results that the batch is being compared with, if that part is open."""
    delivery, review, summary = inspection.delivery, inspection.review, inspection.summary
    findings, selection = inspection.findings_to_decide, None
    if delivery:
        _fold(
            "plan",
            "Sampling plan, and the cells to draw",
            partial(show_plan, store, actor, inspection, delivery),
        )
    if summary.failed or findings:
        _fold("pull", "Cells to pull", partial(_show_picks, store, inspection.batch))
    if findings and not any(each.waits for each in findings):
        _fold("findings", "Findings of failed cells", partial(show_cell_findings, store, actor, findings))
    if not store.read_only and (review or (delivery and delivery.sheet_id)):
        _fold("sheet", "The supplier's sheet, and self-discharge", partial(_show_sheet, inspection))
    if review:
        show = partial(show_peers, store, actor, inspection)
        selection = _fold(
            PEERS, "Against the other batches, and its outliers", show, is_asked_for(inspection)
        )
        _fold("cells", "Its cells", partial(_show_cells, inspection, review))
    _fold("trail", "Its audit trail", partial(_show_trail, store, inspection.batch))
    if not store.read_only:
        title = (
            "Change the booking, or add the supplier's sheet" if delivery else "Book it in, to give it a plan"
        )
        _fold("booking", title, partial(show_receipt, store, actor, inspection))
        if possible_slips(inspection):
            _fold("undo", "Undo a mistake", partial(offer_corrections, store, actor, inspection))
    return selection


def _fold(name: str, title: str, show: Callable[[], _Shown], is_open: bool = False) -> _Shown | None:
    """An address opens it with `open=name`."""
    is_open = is_open or name in st.query_params.get_all("open")
    if not (expander := st.expander(title, is_open, key=f"fold {name}", on_change="rerun")).open:
        return None
    with expander:
        return show()


def _show_sheet(inspection: Inspection) -> None:
    comparison, pairs = inspection.comparison, inspection.self_discharge
    if inspection.delivery and comparison:
        show_findings(deliveries.about_comparison(comparison, inspection.delivery.plan.size), lead=False)
        _show_any(deliveries.agreements_table(comparison.agreements))
    else:
        st.caption("This batch has no supplier's sheet.")
    section("Self-discharge")
    show_findings(deliveries.about_self_discharge(pairs), lead=False)
    _show_any(deliveries.leaks_table(pairs))


def _show_picks(store: Store, batch: str) -> None:
    picks = pick_list(store, batch)
    show_table(deliveries.picks_table(picks[:_MOST_PICKS]).without("Batch"))
    st.download_button(
        f"Download the pick list of {counted(len(picks), 'cell')}",
        table_as_csv(deliveries.picks_table(picks)),
        "pick-list.csv",
        on_click="ignore",
    )


def _show_cells(inspection: Inspection, review: BatchReview) -> None:
    cells = inspection.summary.cells
    show_figures({**tally_figures(inspection.summary), "Temperature": review.temperature})
    show_table(cells_table(review, len({each.station for each in review.cells}) > 1))
    if len(review.cells) < cells:
        st.caption(f"{len(review.cells):,} of {cells:,} cells are listed, those that did not pass first.")


def _show_trail(store: Store, batch: str) -> None:
    if trail := batch_trail(store, batch):
        show_table(audit_table(trail))
    else:
        st.caption("No decision has been made on this batch.")


def _show_any(table: Table) -> None:
    if table.rows:
        show_table(table)
