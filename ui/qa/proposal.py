"""The part of the Limits page where new limits are chosen, edited and previewed."""

import math
from dataclasses import dataclass, replace
from typing import Any

import streamlit as st

from analytics.metrics import METRICS
from analytics.quality.analysis import Analysis
from analytics.quality.cells import natural_key
from analytics.quality.process import PAT_SIGMAS
from station.core.errors import InputError
from station.core.recipe.limit import Limit, in_si, show_edge
from station.quality.charts.limits import limits_chart
from station.quality.display.tables import preview_table
from station.quality.limits.preview import preview_limits
from station.quality.limits.proposal import (
    Choices,
    Proposal,
    limitable_metrics,
    make_limit,
    propose_limits,
    usual_metrics,
)
from station.quality.limits_in_force import Limits, recipe_of
from station.store.statistics.selection import Selection
from station.store.store import Store
from ui.qa.parts import show_chart, show_findings, show_table
from ui.text import plain

_CHARTS_ACROSS = 3
_DRAFT, _DRAWINGS, _SIGMAS = "limits_draft", "limits_drawings", "limits_sigmas"


@dataclass(frozen=True)
class _Draft:
    """A proposal follows QA's choices, but not new tests or holds: what is approved must be what was seen."""

    asked: tuple[object, ...]
    proposal: Proposal


def show_proposal(store: Store, selection: Selection, analysis: Analysis, in_force: Limits) -> Proposal:
    """Gives it as edited."""
    if _SIGMAS not in st.session_state:  # A widget's state ends with the visit to its page.
        _draw_again()
    scope, file = selection.scope, recipe_of(store, selection.scope)
    subject = f"{scope.title} {file and file.recipe.version}"
    choices = _choose(analysis, in_force, subject)
    draft = st.session_state.get(_DRAFT)
    asked = (subject, selection.since, selection.until, selection.supplier, choices)
    if draft is None or draft.asked != asked or store.read_only:
        draft = st.session_state[_DRAFT] = _Draft(asked, propose_limits(store, scope, analysis, choices))
    drawn: Proposal = draft.proposal

    # An edit outlasts a change to which other metrics are limited.
    fields = hash((*asked[:-1], replace(choices, metrics=frozenset()), st.session_state[_DRAWINGS]))
    limits, columns = {}, st.columns(2 if len(drawn.limits) in (1, 2, 4) else _CHARTS_ACROSS, gap="medium")
    for at, (metric, limit) in enumerate(drawn.limits.items()):
        with columns[at % len(columns)]:
            plot = st.container()
            limits[metric] = _edited(metric, limit, f"{metric} {fields} {limit}")
            with plot:
                show_chart(limits_chart(analysis, metric, drawn.batches, limits[metric]))
    preview = preview_limits(store, analysis, drawn.edited(limits))
    figures, words = st.columns([3, 2], gap="medium")
    with figures:
        show_table(preview_table(preview, in_force))
        for warning in preview.warnings:
            st.warning(plain(warning))
    with words:
        show_findings(preview.findings)
        if not store.read_only:
            st.button("Draw again", on_click=_draw_again, help="From the tests and holds as they are now.")
    return preview.proposal


def _draw_again() -> None:
    st.session_state.pop(_DRAFT, None)
    st.session_state[_DRAWINGS] = st.session_state.get(_DRAWINGS, 0) + 1


def _choose(analysis: Analysis, in_force: Limits, subject: str) -> Choices:
    which, what, reach = st.columns([3, 3, 2], gap="medium")
    batches = which.multiselect(
        "Good batches",
        sorted(analysis.cells.batch.labels, key=natural_key),
        placeholder="All that are in no doubt",
        key=f"limits_batches {subject}",
    )
    usual = usual_metrics(analysis, in_force)
    metrics = what.multiselect(
        "Metrics",
        limitable_metrics(analysis),
        usual,
        format_func=lambda name: METRICS[name].label,
        key=f"limits_metrics {subject}",
    )
    sigmas = reach.number_input(
        "Robust σ either side of the median", 1.0, 12.0, PAT_SIGMAS, 0.5, "%.1f", key=_SIGMAS
    )
    with st.container(horizontal=True, gap="large"):
        widen = bool(in_force) and not st.checkbox("Never wider than the limits in force", True)
        keep_outliers = st.checkbox("Keep the cells that stand apart from their batch")
    if not metrics:
        raise InputError("Choose the metrics to limit.")
    named = frozenset(() if set(metrics) == set(usual) else metrics)
    return Choices(frozenset(batches), named, sigmas, widen, keep_outliers)


def _edited(metric: str, limit: Limit, key: str) -> Limit:
    shown = METRICS[metric]
    width = abs((limit.max or 0) - (limit.min or 0)) or 1
    step = 10.0 ** math.floor(math.log10(width * shown.scale / 20))

    def edge(place: Any, side: str, proposed: float | None) -> float | None:
        # Only a field that starts with no value of its own can be emptied, to leave that side open.
        start = None if proposed is None else float(show_edge(shown, proposed))
        st.session_state.setdefault(f"{side} {key}", start)
        label = f"{side} {shown.label} ({shown.unit})"
        typed = place.number_input(
            label, value=None, step=step, format="%.12g", placeholder="Open", key=f"{side} {key}"
        )
        return None if typed is None else in_si(shown, typed)

    low, high = st.columns(2)
    return make_limit(metric, edge(low, "Lowest", limit.min), edge(high, "Highest", limit.max))
