"""The Limits page: those in force, and new ones from good batches."""

import math
from typing import Any

import streamlit as st

from analytics.errors import UnusableDataError
from analytics.metrics import METRICS
from analytics.quality.analysis import Analysis
from analytics.quality.cells import natural_key
from analytics.quality.process import CAPABLE, PAT_SIGMAS
from station.actor import Actor
from station.errors import InputError
from station.plots.quality.limits import limits_chart
from station.qa import limits as service
from station.qa.limits import Limits, Preview
from station.qa.population import analyse
from station.qa.regrading import about_regrading, count_ungraded, regrade_ungraded
from station.qa.selection import Scope
from station.qa.tables import capability_table, preview_table
from station.qa.wording import counted
from station.recipe.limit import Limit
from station.store.store import Store
from ui.qa.filters import NO_MATCH, begin_filtered_page
from ui.qa.forms import decision_form
from ui.qa.parts import FILTER_KEYS, section, show_chart, show_findings, show_table
from ui.text import plain

_CHARTS_ACROSS = 3


def show(store: Store, actor: Actor) -> None:
    selection = begin_filtered_page(
        store, "Limits", "This page draws limits from good batches, for approval."
    )
    if selection is None:
        return
    scope, analysis = selection.scope, analyse(store, selection)
    in_force, file = service.limits_in_force(store, scope), service.recipe_of(store, scope)
    if file is None:
        st.info(plain(service.why_unapprovable(scope)))
    else:
        with st.container(horizontal=True, vertical_alignment="center"):
            section(f"In force: {scope.recipe}, version {file.recipe.version}")
            st.download_button("Download the recipe", file.text, f"{scope.recipe}.toml", on_click="ignore")
        show_capability(analysis, in_force)
    if in_force:
        _offer_regrading(store, actor, scope)
    section("Propose new limits")
    if not analysis.metrics:
        st.info(NO_MATCH)
        return
    try:
        preview = _propose(store, scope, analysis, in_force)
    except (InputError, UnusableDataError) as error:
        st.info(plain(error))
        return

    def approve(decider: Actor, reason: str) -> str:
        recipe = service.approve_limits(store, decider, scope, preview, reason)
        regraded = about_regrading(regrade_ungraded(store, decider, scope, reason))
        return f"Approved as version {recipe.version} of {recipe.name}. {regraded}"

    if file is not None and not store.read_only:
        version = file.recipe.version + 1
        decision_form(
            store, actor, f"limits {scope.title} {version}", {f"Approve as version {version}": approve}
        )
        st.caption(
            "The line uses them from its next test. UNGRADED tests get a verdict; no other verdict changes."
        )


def show_capability(analysis: Analysis, limits: Limits) -> None:
    if not limits:
        st.info(
            "No limits are in force, so cells are UNGRADED. Draw some from good batches on the Limits page."
        )
        return
    show_table(capability_table(analysis, limits))
    st.caption(
        f"Cpk uses the spread within batches, and Ppk that of all cells. ✕ marks an index under {CAPABLE}."
    )


def _offer_regrading(store: Store, actor: Actor, scope: Scope) -> None:
    if not store.read_only and (waiting := count_ungraded(store, scope)):
        with st.expander(f"{counted(waiting, 'test')} still UNGRADED: grade by the limits in force"):
            grade = {
                "Grade them": lambda decider, why: about_regrading(
                    regrade_ungraded(store, decider, scope, why)
                )
            }
            decision_form(store, actor, f"regrade {scope.title}", grade)


def _propose(store: Store, scope: Scope, analysis: Analysis, in_force: Limits) -> Preview:
    which, what, reach = st.columns([3, 3, 2], gap="medium")
    good = service.good_batches(store, analysis)
    picked = which.multiselect(
        "Good batches",
        sorted(analysis.cells.batch.labels, key=natural_key),
        placeholder=f"All {len(good):,} that are not flagged, held or rejected",
    )
    usual = service.usual_metrics(analysis, in_force)
    metrics = what.multiselect(
        "Metrics", analysis.metrics, usual, format_func=lambda name: METRICS[name].label
    )
    sigmas = reach.number_input("Robust σ either side of the median", 1.0, 12.0, PAT_SIGMAS, 0.5, "%.1f")
    within = in_force if in_force and st.checkbox("Never wider than the limits in force", True) else {}
    if not metrics:
        raise InputError("Choose the metrics to limit.")
    batches = picked or good
    proposed = service.propose_limits(analysis, batches, metrics, within, sigmas)

    # The fields follow these choices, but not new tests: what is approved must be what was seen.
    choices = hash((scope.title, tuple(picked), sigmas, bool(within), *map(st.query_params.get, FILTER_KEYS)))
    limits, columns = {}, st.columns(min(max(len(metrics), 2), _CHARTS_ACROSS), gap="medium")
    for at, metric in enumerate(metrics):
        with columns[at % len(columns)]:
            plot = st.container()
            limits[metric] = _edited(metric, proposed[metric], f"{metric} {choices}")
            with plot:
                show_chart(limits_chart(analysis, metric, batches, limits[metric]))
    preview = service.preview_limits(analysis, batches, limits)
    figures, words = st.columns([3, 2], gap="medium")
    with figures:
        show_table(preview_table(preview, in_force))
    with words:
        show_findings(preview.findings)
    return preview


def _edited(metric: str, limit: Limit, key: str) -> Limit:
    shown = METRICS[metric]
    step = 10.0 ** math.floor(math.log10((limit.max or 1) * shown.scale / 50))

    def edge(place: Any, side: str, proposed: float | None) -> float | None:
        # Only a field that starts with no value of its own can be emptied, to leave that side open.
        st.session_state.setdefault(f"{side} {key}", None if proposed is None else proposed * shown.scale)
        label = f"{side} {shown.label} ({shown.unit})"
        typed = place.number_input(
            label, value=None, step=step, format="%.5g", placeholder="Open", key=f"{side} {key}"
        )
        return None if typed is None else float(f"{typed / shown.scale:.9g}")

    low, high = st.columns(2)
    return service.make_limit(metric, edge(low, "Lowest", limit.min), edge(high, "Highest", limit.max))
