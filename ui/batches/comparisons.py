"""The comparisons across batches: how they differ, process control, and their figures."""

from collections.abc import Callable
from functools import partial
from typing import Any

import streamlit as st

from analytics.quality.analysis import Analysis
from station.quality.batches.yields import batch_list
from station.quality.cells.outliers import outlier_cells
from station.quality.charts.batches import (
    MOST_BATCHES,
    batch_chart,
    control_chart,
    scatter_chart,
)
from station.quality.charts.cells import KEY
from station.quality.charts.patterns import MOST_ROWS, pattern_map
from station.quality.display.tables import (
    MOST_OUTLIERS,
    causes_table,
    heading,
    kruskal_table,
    outliers_table,
)
from station.quality.limits_in_force import Limits, limits_in_force
from station.quality.population import analyse
from station.quality.wording import conclusions, statistics
from station.quality.wording.phrases import metric_of
from station.store.statistics.causes import rank_causes
from station.store.statistics.population import serials_of
from station.store.statistics.selection import Scope, Selection, scopes
from station.store.store import Store
from ui.batches.exporting import offer_export
from ui.qa.filters import NO_MATCH, choose_metric, choose_selection
from ui.qa.limits import show_capability
from ui.qa.parts import link, section, show_chart, show_findings, show_table

_TO_CHANNELS = "Bias of channels (ANOVA) →"
COMPARE, CONTROL, FIGURES = "Compare", "Process control", "Figures and export"


def show_links_to_comparisons(scope: Scope) -> None:
    links = [
        link("Compare all batches →", "batches", view=COMPARE, recipe=scope.title),
        link("Process control →", "batches", view=CONTROL, recipe=scope.title),
        link(_TO_CHANNELS, "channels", recipe=scope.title),
    ]
    st.html(f'<div class="qa-links">{"".join(links)}</div>')


def show_comparison(
    store: Store, beside_title: Any, view: Callable[[Store, Selection, Analysis], None]
) -> None:
    """Shows the filters, and then the view of what they select."""
    if selection := choose_selection(store, beside_title, scopes(store), "This tab compares batches."):
        analysis = analyse(store, selection)
        view(store, selection, analysis) if analysis.metrics else st.info(NO_MATCH)


def _choose_metric(analysis: Analysis) -> str:
    return choose_metric(analysis.metrics, analysis.main_metric())


def show_differences(store: Store, selection: Selection, analysis: Analysis) -> None:
    assessment = analysis.assessment
    anomalous = [batch for alike in assessment.alike(assessment.anomalous) for batch in alike]
    if (patterns := pattern_map(anomalous[:MOST_ROWS])) is not None:
        cut = f" The first {MOST_ROWS} are drawn." if len(anomalous) > MOST_ROWS else ""
        caption = (
            "The anomalous batches against the normal ones, in %, with temperature and charge taken out."
        )
        show_chart(patterns, caption + cut)
    for paragraph in conclusions.about_assessment(analysis):
        show_findings(paragraph)
    show_findings(conclusions.caveats(analysis), lead=False)
    if outliers := conclusions.about_outliers(assessment):
        expander = st.expander(outliers, key="outliers", on_change="rerun")
        if expander.open:
            with expander:
                show_table(outliers_table(outlier_cells(analysis, partial(serials_of, store, analysis))))
                if assessment.outliers.rows.sum() > MOST_OUTLIERS:
                    st.caption(f"The first {MOST_OUTLIERS}. Each batch's page lists its own.")
    st.html(link(_TO_CHANNELS, "channels"))
    section("One metric, as measured")
    _show_metric(analysis, _choose_metric(analysis), limits_in_force(store, selection.scope))


def _show_metric(analysis: Analysis, metric: str, limits: Limits) -> None:
    plot, words = st.columns([2, 1], gap="medium")
    with plot:
        caption = (
            f"A dash marks a batch's median. {KEY} "
            f"The latest {MOST_BATCHES} batches are drawn; filter for others."
        )
        show_chart(batch_chart(analysis, metric, limits), caption)
    with words:
        show_findings(statistics.about_metric(analysis, metric), lead=False)
    plot, words = st.columns(2, gap="medium")
    if (scatter := scatter_chart(analysis, limits)) is not None:
        with plot:
            section("τ₁ against R_pulse")
            show_chart(scatter, "Of many cells, a sample is drawn.")
            show_findings(statistics.about_correlation(analysis.tau1_against_r_pulse))
    with words:
        section("Kruskal-Wallis over batches")
        show_table(kruskal_table(analysis.every_kruskal()))
        st.caption(
            "It finds any difference between batches, normal spread included. "
            "This test alone does not put a batch on hold."
        )


def show_control(store: Store, selection: Selection, analysis: Analysis) -> None:
    metric = _choose_metric(analysis)
    charts = {"Batch means": "mean", "Spread within batches": "sd"}
    for column, (title, of) in zip(st.columns(2, gap="medium"), charts.items(), strict=True):
        with column:
            section(title)
            if (chart := control_chart(analysis, metric, of)) is None:
                st.info(f"Not enough data for control limits. {conclusions.DATA_NEEDED}")
            else:
                show_chart(chart, "Dashed: three-sigma limits, drawn from the normal batches.")
    capability, causes = st.columns([3, 2], gap="medium")
    with capability:
        section("Capability")
        show_capability(store, analysis, limits_in_force(store, selection.scope))
    with causes:
        section("Causes of failures and retests")
        if ranked := rank_causes(store, selection):
            show_table(causes_table(ranked))
        else:
            st.caption("No test has failed or had to be repeated.")


def show_figures_and_export(store: Store, selection: Selection, analysis: Analysis) -> None:
    metric = _choose_metric(analysis)
    batches = batch_list(store, selection, analysis, metric)
    batches[["median", "sd"]] *= metric_of(metric).scale
    batches["judgement"] = batches["judgement"].fillna("unjudged").map(conclusions.JUDGEMENTS)
    number = st.column_config.NumberColumn
    columns: dict[str, Any] = {
        "batch": "Batch",
        "supplier": "Supplier",
        "state": "State",
        "judgement": "Finding",
        "cause": "Cause",
        "cells": number("Cells"),
        "failed": number("Failed"),
        "outliers": number("Outliers"),
        "first_pass_yield": number("First-pass yield", format="percent"),
        "final_yield": number("Final yield", format="percent"),
        "median": number(f"Median {heading(metric)}", format="%.4g"),
        "sd": number(f"σ of {heading(metric)}", format="%.2g"),
    }
    st.dataframe(batches[list(columns)], hide_index=True, column_config=columns, placeholder="–")
    offer_export(store, selection, "Export this recipe's production tests that match the filters:")
