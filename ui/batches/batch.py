"""One batch: the recommendation, the checklist, what is still open, and the decision."""

from html import escape

import streamlit as st

from station.core.actor import Actor
from station.quality.deliveries.inspection import Inspection, inspect_batch
from station.quality.deliveries.listing import NO_SPECIFICATION
from station.quality.display.batches import samples_to_finish
from station.quality.display.checklist import checklist
from station.quality.notices import Notice
from station.quality.wording.phrases import counted, share_pct
from station.store.store import Store
from ui.batches.checklist import show_checklist
from ui.batches.comparisons import show_links_to_comparisons
from ui.batches.decisions import offer_batch_decisions, offer_report, show_recommendation
from ui.batches.details import show_details
from ui.qa.findings import show_cell_findings
from ui.qa.parts import begin_page, link, section, show_notices, tag


def show_batch(store: Store, actor: Actor, batch: str) -> None:
    beside_title = begin_page(store, f"Batch {batch}", (1, 1)).container(
        horizontal=True, horizontal_alignment="right", vertical_alignment="center"
    )
    beside_title.html(link("← All batches", "batches"), width="content")
    inspection = inspect_batch(store, batch)
    _show_facts(inspection)
    show_recommendation(inspection)
    # Each part has its own container, so that one which comes or goes does not move the forms below it.
    with st.container():
        show_checklist(checklist(inspection))
    with st.container():
        _show_open(store, actor, inspection)
    with st.container():
        offer_batch_decisions(store, actor, inspection)
    section("Details")
    with st.container(gap="xsmall"):
        selection = show_details(store, actor, inspection) or inspection.selection
    if selection:
        show_links_to_comparisons(selection.scope)
    with beside_title:
        offer_report(store, selection, batch)


def _show_facts(inspection: Inspection) -> None:
    summary, delivery, specification = inspection.summary, inspection.delivery, inspection.specification
    facts = {
        "Cell type": specification.title if specification else NO_SPECIFICATION,
        "Supplier": summary.supplier,
        "Order": delivery and delivery.order_number,
        "Maker's lot": delivery and delivery.maker_lot,
        "Date code": delivery and delivery.date_code,
        "Delivered": delivery and counted(delivery.plan.size, "cell"),
        "Tested": counted(summary.cells, "cell"),
        "Final yield": summary.final_yield is not None and share_pct(summary.final_yield),
    }
    items = "".join(
        f"<div><dt>{name}</dt><dd>{escape(fact)}</dd></div>" for name, fact in facts.items() if fact
    )
    state = f"<div><dt>State</dt><dd>{tag(summary.state.value.capitalize())}</dd></div>"
    st.html(f'<dl class="qa-facts">{state}{items}</dl>')


def _show_open(store: Store, actor: Actor, inspection: Inspection) -> None:
    # A published folder has no plans, and a batch that is decided needs no more tests.
    is_in_work = not (store.read_only or inspection.summary.state.is_decided)
    samples = samples_to_finish(inspection.sample) if is_in_work else []
    to_do = [Notice("note", "Samples to finish", " ".join(samples))] if samples else []
    to_do += [Notice("watch", caution, "") for caution in inspection.cautions]
    section("Still open")
    if to_do:
        show_notices(to_do)
    else:
        st.caption("Nothing more is needed for a decision.")
    if any(each.waits for each in inspection.findings_to_decide):
        show_cell_findings(store, actor, inspection.findings_to_decide)
