"""The filters at the top of a page. They live in the address, so that a view can be bookmarked."""

from collections.abc import Sequence
from datetime import date
from typing import Any

import streamlit as st

from station.quality.wording.phrases import metric_of
from station.store.listings.batches import suppliers
from station.store.statistics.selection import Selection, scopes
from station.store.store import Store
from ui.qa.parts import begin_page

NO_TESTS = "No cell has been tested yet. Scan one at the station, or bring in results on the Import page."
NO_MATCH = (
    "There is no sound production test in this view. Test its RETEST cells again, or widen the filters."
)


def begin_filtered_page(store: Store, title: str, purpose: str) -> Selection | None:
    """With no tests at all, says what the page is for and gives None."""
    beside_title = begin_page(store, title)
    known = {scope.title: scope for scope in scopes(store)}
    if not known:
        st.info(f"{purpose} {NO_TESTS}")
        return None
    recipe, since, until, supplier = beside_title.columns([5, 2, 2, 3])
    return Selection(
        known[recipe.selectbox("Recipe and fit", list(known), key="recipe", bind="query-params")],
        _day(since, "From", "since"),
        _day(until, "To", "until"),
        supplier.selectbox(
            "Supplier", suppliers(store), index=None, placeholder="All", key="supplier", bind="query-params"
        ),
    )


def _day(place: Any, label: str, key: str) -> date | None:
    day: date | None = place.date_input(
        label, None, min_value=date(1990, 1, 1), format="YYYY-MM-DD", key=key, bind="query-params"
    )
    return day


def choose_metric(metrics: Sequence[str], default: str | None = None, key: str = "qa_metric") -> str:
    """Labels such as τ₁ make poor addresses, so this one is kept by hand."""
    asked = st.query_params.get("metric")
    chosen = st.segmented_control(
        "Metric",
        metrics,
        default=asked if asked in metrics else default or metrics[0],
        format_func=lambda metric: metric_of(metric).label,
        required=True,
        label_visibility="collapsed",
        key=key,
    )
    return str(chosen)
