"""The Batches page: findings, one batch and its decision, control charts, the list, the audit trail."""

import io
from functools import partial
from pathlib import Path
from typing import Any

import streamlit as st

from analytics.quality.analysis import Analysis
from station.actor import Actor
from station.plots.quality.batches import (
    MOST_BATCHES,
    batch_chart,
    control_chart,
    mechanism_chart,
    shift_chart,
)
from station.qa import findings
from station.qa.decisions import audit_trail
from station.qa.limits import limits_in_force
from station.qa.overview import batch_list, rank_causes
from station.qa.population import analyse
from station.qa.selection import Selection
from station.qa.tables import audit_table, causes_table, heading, kruskal_table, shifts_table
from station.qa.wording import metric_of, named, sentence
from station.reports.export import WRITERS, exported_tests, writer_for
from station.store.store import Store
from ui.qa.batch import show_batch
from ui.qa.filters import NO_MATCH, begin_filtered_page, choose_metric
from ui.qa.limits import show_capability
from ui.qa.parts import BATCH_TAB, section, show_chart, show_findings, show_table

_AUDIT_ENTRIES = 500
_STANDINGS = {
    "low": "▼ flagged low",
    "high": "▲ flagged high",
    "normal": "normal",
    "unjudged": "not enough data",
}


def show(store: Store, actor: Actor) -> None:
    selection = begin_filtered_page(
        store, "Batches", "This page compares batches, and takes decisions on them."
    )
    if selection is None:
        return
    analysis = analyse(store, selection)
    metric = choose_metric(analysis.metrics or ["tau1_s"])
    views = {
        "Findings": partial(_show_findings, analysis, metric),
        BATCH_TAB: partial(show_batch, store, actor, selection, analysis, metric),
        "Process control": partial(_show_control, store, selection, analysis, metric),
        "List and export": partial(_show_list, store, selection, analysis, metric),
        "Audit trail": partial(_show_audit, store),
    }
    for tab, (name, view) in zip(
        st.tabs(list(views), key="view", bind="query-params"), views.items(), strict=True
    ):
        if tab.open:
            with tab:
                view() if analysis.metrics or name in (BATCH_TAB, "Audit trail") else st.info(NO_MATCH)


def _show_findings(analysis: Analysis, metric: str) -> None:
    plot, words = st.columns([2, 1], gap="medium")
    with plot:
        caption = (
            "A dash marks a batch's mean, and a cell beyond the axis sits on its edge. "
            f"The latest {MOST_BATCHES} batches are drawn; filter for others."
        )
        show_chart(batch_chart(analysis, metric), caption)
    with words:
        flags = findings.about_flags(analysis.flags(metric))
        show_findings(flags + findings.about_kruskal(metric, analysis.kruskal(metric)))
    for contrast in analysis.anomalies(metric):
        section(sentence(f"{named('batch', contrast.batches)} against the normal ones"))
        plot, words = st.columns(2, gap="medium")
        with plot:
            show_chart(shift_chart(contrast.shifts))
        with words:
            show_findings(findings.about_contrast(contrast, findings.has_several_stations(analysis)))
        with st.expander("The shifts in figures"):
            show_table(shifts_table(contrast.shifts))
    plot, words = st.columns(2, gap="medium")
    if (scatter := mechanism_chart(analysis, metric)) is not None:
        with plot:
            section("τ₁ against R_pulse")
            show_chart(scatter, "Cells beyond an axis sit on its edge. Of many cells, a sample is drawn.")
            show_findings(findings.about_correlation(analysis.tau1_against_r_pulse))
    with words:
        section("Kruskal-Wallis over batches")
        show_table(kruskal_table(analysis.every_kruskal()))
        st.caption("It finds any difference between batches, normal spread included. A flag takes more.")


def _show_control(store: Store, selection: Selection, analysis: Analysis, metric: str) -> None:
    charts = {"Batch means": "mean", "Spread within batches": "sd"}
    for column, (title, of) in zip(st.columns(2, gap="medium"), charts.items(), strict=True):
        with column:
            section(title)
            if (chart := control_chart(analysis, metric, of)) is None:
                st.info(f"Not enough data for control limits. {findings.DATA_NEEDED}")
            else:
                show_chart(chart, "Dashed: three-sigma limits, drawn from the batches that are not flagged.")
    capability, causes = st.columns([3, 2], gap="medium")
    with capability:
        section("Capability")
        show_capability(analysis, limits_in_force(store, selection.scope))
    with causes:
        section("Causes of failures and retests")
        if ranked := rank_causes(store, selection):
            show_table(causes_table(ranked))
        else:
            st.caption("No test has failed or had to be repeated.")


def _show_list(store: Store, selection: Selection, analysis: Analysis, metric: str) -> None:
    batches = batch_list(store, selection, analysis, metric)
    batches[["mean", "sd"]] *= metric_of(metric).scale
    batches["standing"] = batches["standing"].fillna("unjudged").map(_STANDINGS)
    number = st.column_config.NumberColumn
    columns: dict[str, Any] = {
        "batch": "Batch",
        "supplier": "Supplier",
        "state": "State",
        "standing": "Finding",
        "cells": number("Cells"),
        "failed": number("Failed"),
        "first_pass_yield": number("First-pass yield", format="percent"),
        "final_yield": number("Final yield", format="percent"),
        "mean": number(f"Mean {heading(metric)}", format="%.4g"),
        "sd": number(f"σ of {heading(metric)}", format="%.2g"),
    }
    st.dataframe(batches[list(columns)], hide_index=True, column_config=columns, placeholder="–")
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown("Export the production tests that match the filters:", width="content")
        for suffix in WRITERS:
            name = f"tests{suffix}"
            st.download_button(name, partial(_exported, store, selection, name), name, on_click="ignore")


def _exported(store: Store, selection: Selection, name: str) -> bytes:
    out = io.BytesIO()
    writer_for(Path(name))(exported_tests(store, selection), out)
    return out.getvalue()


def _show_audit(store: Store) -> None:
    if entries := audit_trail(store, _AUDIT_ENTRIES):
        show_table(audit_table(entries))
        st.caption(
            f"The latest {_AUDIT_ENTRIES} decisions, newest first. `pulseqc qa audit` prints them all."
        )
    else:
        st.info(
            "No decision has been made yet. Holds, releases, overrides and approvals will be listed here."
        )
