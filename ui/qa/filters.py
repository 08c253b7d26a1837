"""The filters at the top of a page. They live in the address, so that a view can be bookmarked."""

from collections.abc import Sequence
from datetime import date
from typing import Any

import streamlit as st

from station.core.errors import InputError
from station.quality.wording.phrases import metric_of
from station.store.listings.batches import suppliers
from station.store.statistics.selection import Period, Scope, Selection, scopes
from station.store.store import Store
from ui.qa.parts import begin_page
from ui.text import plain

NO_TESTS = "No cell has been tested yet. Scan one at the station, or bring in results on the Import page."
NO_MATCH = (
    "There is no sound production test in this view. Test its RETEST cells again, or widen the filters."
)


def begin_filtered_page(store: Store, title: str, purpose: str) -> Selection | None:
    """With no tests at all, says what the page is for and gives None."""
    return choose_selection(store, begin_page(store, title), scopes(store), purpose)


def choose_selection(store: Store, place: Any, known: Sequence[Scope], purpose: str = "") -> Selection | None:
    """Gives None, and says why, if there is no test or the dates can't be used."""
    if not known:
        st.info(f"{purpose} {NO_TESTS}")
        return None
    recipe, *others = place.columns([5, 2, 2, 3])
    scope, period = choose_scope(recipe, known), choose_period(store, *others)
    return Selection.of(scope, period) if period else None


def choose_scope(place: Any, known: Sequence[Scope]) -> Scope:
    by_title = {scope.title: scope for scope in known}
    return by_title[place.selectbox("Recipe and fit", list(by_title), key="recipe", bind="query-params")]


def choose_period(store: Store, since: Any, until: Any, supplier: Any) -> Period | None:
    """Takes the place of each field. Gives None, and says why, if the dates can't be used."""
    days = _day(since, "From", "since"), _day(until, "To", "until")
    name = supplier.selectbox(
        "Supplier", suppliers(store), index=None, placeholder="All", key="supplier", bind="query-params"
    )
    try:
        return Period(*days, name)
    except InputError as error:
        st.error(plain(error))
        return None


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
