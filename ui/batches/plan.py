"""A batch's sampling plan: its risk, the cells to draw, and the form that changes it."""

from typing import Any, get_args

import streamlit as st

from analytics.errors import UnusableDataError
from analytics.inspection.plans import AQLS_PCT, LEVELS, Severity, asked_terms, plan_for
from station.core.actor import Actor
from station.quality.charts.plans import operating_chart
from station.quality.deliveries.inspection import Inspection
from station.quality.deliveries.receiving import set_plan
from station.quality.display.deliveries import about_sampling, positions_table
from station.quality.reports.export import table_as_csv
from station.quality.wording.plans import about_plan
from station.store.deliveries import Delivery
from station.store.store import Store
from ui.qa.forms import decision_form
from ui.qa.parts import show_chart, show_findings, show_table
from ui.text import plain

_KINDS = {"standard": "MIL-STD-105E", "zero-defect": "Zero-defect", "all": "Every cell"}


def show_plan(store: Store, actor: Actor, inspection: Inspection, delivery: Delivery) -> None:
    words, plot = st.columns([3, 2], gap="medium")
    with words:
        show_findings(about_sampling(inspection))
        if delivery.drawn:
            with st.expander("The cells to draw, chosen at random"):
                show_table(positions := positions_table(delivery))
                st.download_button(
                    "Download the positions", table_as_csv(positions), "positions.csv", on_click="ignore"
                )
    with plot:
        show_chart(operating_chart(delivery.plan))
    if (expander := st.expander("Change the plan", key="change plan", on_change="rerun")).open:
        with expander:
            _offer_change(store, actor, delivery)


def _offer_change(store: Store, actor: Actor, delivery: Delivery) -> None:
    asked = _ask(delivery)
    try:
        plan = plan_for(delivery.plan.size, asked_terms(delivery.plan.terms, asked))
    except UnusableDataError as error:
        st.info(plain(error))
        return
    show_findings(about_plan(plan), lead=False)

    def change(decider: Actor, reason: str) -> str:
        return about_plan(set_plan(store, decider, delivery.batch, asked, reason).plan)[0]

    decision_form(store, actor, f"plan {delivery.batch}", {"Use this plan": change})


def _ask(delivery: Delivery) -> dict[str, Any]:
    terms, (first, second, third, fourth) = delivery.plan.terms, st.columns(4)

    def choose(place: Any, label: str, options: Any, now: Any, words: Any = str) -> Any:
        options = list(options)
        return place.selectbox(label, options, options.index(now), words, key=f"{label} {delivery.batch}")

    kind = choose(first, "Kind", _KINDS, terms.kind, _KINDS.__getitem__)
    if kind == "zero-defect":
        return {
            "defective_pct": second.number_input(
                "Bad cells to catch (%)", 0.01, 99.0, float(terms.defective_pct)
            ),
            "risk_pct": third.number_input(
                "Risk of missing such a batch (%)", 0.01, 99.0, float(terms.risk_pct)
            ),
        }
    if kind == "all":
        return {
            "kind": kind,
            "aql_pct": second.number_input("Cells that may fail (%)", 0.0, 99.0, float(terms.aql_pct)),
        }
    aql_pct = min(AQLS_PCT, key=lambda each: abs(each - terms.aql_pct))
    return {
        "aql_pct": choose(second, "AQL (%)", AQLS_PCT, aql_pct, "{:g}".format),
        "level": choose(third, "Level", LEVELS, terms.level),
        "severity": choose(fourth, "Severity", get_args(Severity), terms.severity),
    }
