"""One lot: the recommendation, the evidence for it, and the decision."""

from html import escape

import streamlit as st

from station.core.actor import Actor
from station.quality.deliveries.inspection import Inspection, inspect_batch
from station.quality.deliveries.picking import fail_suspects, pick_list
from station.quality.display import deliveries
from station.quality.display.tables import Table, audit_table, outliers_table
from station.quality.reports.export import table_as_csv
from station.quality.wording.phrases import counted, share_pct
from station.store.audit import batch_trail
from station.store.batches import batches_to_inspect
from station.store.store import Store
from ui.deliveries.corrections import offer_corrections
from ui.deliveries.plan import show_plan
from ui.deliveries.receipt import show_receipt
from ui.qa.batch_decisions import offer_batch_decisions, offer_report, show_recommendation
from ui.qa.findings import show_cell_findings
from ui.qa.forms import decision_form
from ui.qa.parts import batch_link, section, show_figures, show_findings, show_table, tag

_MOST_PICKS = 200


def show_lot(store: Store, actor: Actor) -> None:
    if not (lots := batches_to_inspect(store)):
        st.info("This page takes a lot from its receipt to a decision. Book the first one in here.")
        show_receipt(store, actor, None)
        return
    with st.container(horizontal=True, vertical_alignment="bottom"):
        batch = st.selectbox("Lot", lots, key="batch", bind="query-params", width=320)
        inspection = inspect_batch(store, batch)
        if inspection.selection:
            offer_report(store, inspection.selection, batch)
    _show_summary(inspection)
    if delivery := inspection.delivery:
        show_plan(store, actor, inspection, delivery)
    with st.expander(
        "Change the delivery, or add the supplier's sheet" if delivery else "Give it a size", not delivery
    ):
        show_receipt(store, actor, inspection)
    show_cell_findings(store, actor, inspection.findings_to_decide)
    _show_evidence(store, actor, inspection)
    _show_picks(store, batch)
    section("Decision")
    offer_batch_decisions(store, actor, inspection)
    offer_corrections(store, actor, inspection)
    _show_any(audit_table(batch_trail(store, batch)))


def _show_summary(inspection: Inspection) -> None:
    summary, delivery, sample = inspection.summary, inspection.delivery, inspection.sample
    show_recommendation(inspection)
    figures = {"State": tag(summary.state.value.capitalize()), "Supplier": escape(summary.supplier or "–")}
    if delivery and sample:
        figures |= {
            "Order": escape(delivery.order_number or "–"),
            "Delivered": f"{delivery.plan.size:,}",
            "Sample": f"{sample.tested:,} of {sample.plan.n:,}",
            "Failed in it": f"{sample.failed:,} ({sample.plan.reject - 1:,} allowed)",
        }
    show_figures(figures | {"Final yield": share_pct(summary.final_yield)})


def _show_evidence(store: Store, actor: Actor, inspection: Inspection) -> None:
    comparison, review, pairs = inspection.comparison, inspection.review, inspection.self_discharge
    if inspection.delivery and comparison:
        section("The supplier's sheet")
        show_findings(deliveries.about_comparison(comparison, inspection.delivery.plan.size), lead=False)
        _show_any(deliveries.agreements_table(comparison.agreements))
    if review is None:
        return
    section("Self-discharge")
    show_findings(deliveries.about_self_discharge(pairs), lead=False)
    _show_any(deliveries.leaks_table(pairs))
    section("Against the other batches, and within itself")
    show_findings([review.conclusion, *review.explanation], lead=False)
    st.html(batch_link("Its charts and its cells →", inspection.batch))
    _show_any(outliers_table(inspection.outlier_readings).without("Batch"))
    _offer_failing_outliers(store, actor, inspection)


def _show_picks(store: Store, batch: str) -> None:
    if picks := pick_list(store, batch):
        section("To pull")
        show_table(deliveries.picks_table(picks[:_MOST_PICKS]).without("Batch"))
        whole = table_as_csv(deliveries.picks_table(picks))
        st.download_button(
            f"Download the pick list of {counted(len(picks), 'cell')}",
            whole,
            "pick-list.csv",
            on_click="ignore",
        )


def _offer_failing_outliers(store: Store, actor: Actor, inspection: Inspection) -> None:
    def fail(decider: Actor, reason: str) -> str:
        failed = fail_suspects(store, decider, inspection, "outliers", reason)
        return f"Failed {counted(len(failed), 'cell')}. The pick list below says where they are."

    if cells := inspection.outliers_not_failed:
        # The key holds the cells, so that a click never fails others than were shown.
        with st.expander(f"Fail {counted(len(cells), 'cell')} for outliers"):
            if inspection.sample:
                st.caption(
                    "A failed cell of the sample counts against the lot, which may then no longer pass."
                )
            decision_form(store, actor, f"fail outliers {hash(tuple(cells))}", {"Fail for outliers": fail})


def _show_any(table: Table) -> None:
    if table.rows:
        show_table(table)
