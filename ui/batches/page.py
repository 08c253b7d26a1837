"""The page's address chooses one batch, or else one of the tabs about all of them."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from station.core.actor import Actor
from station.quality.deliveries.deciding import decide, releasable_batches
from station.quality.display.tables import Table, audit_table
from station.quality.reports.export import table_as_csv
from station.quality.wording.phrases import named, sentence
from station.store.audit import audit_trail
from station.store.reading import known_spelling
from station.store.store import Store
from ui.batches.batch import show_batch
from ui.batches.comparisons import (
    COMPARE,
    CONTROL,
    FIGURES,
    show_comparison,
    show_control,
    show_differences,
    show_figures_and_export,
)
from ui.batches.listing import BOOK_IN, show_list
from ui.batches.receipt import show_receipt
from ui.qa.forms import decision_form
from ui.qa.parts import begin_page, link, show_table
from ui.qa.suppliers import show_suppliers
from ui.text import plain

_AUDIT_ENTRIES = 500
_FORMER_TABS = {"Receive": BOOK_IN, "Findings": COMPARE, "List and export": FIGURES}
"""Bookmarks may still name these, under `step` or `view`."""


def show(store: Store, actor: Actor) -> None:
    # No widget holds the batch, since one would fall back on another batch, with its decision form.
    if not (label := st.query_params.get("batch", "").strip()):
        _show_tabs(store, actor)
    elif batch := known_spelling(store, "batch", label):
        show_batch(store, actor, batch)
    else:
        begin_page(store, "Batches")
        st.error(plain(f"There is no batch {label}. Check the label, or find it in the list."))
        st.html(link("← All batches", "batches"))


def _show_tabs(store: Store, actor: Actor) -> None:
    beside_title = begin_page(store, "Batches")
    views: dict[str, Callable[[], None]] = {"All batches": partial(show_list, store, beside_title)}
    # Sizes, plans and sheets stay on the station that booked the batch in.
    if not store.read_only:
        views |= {
            BOOK_IN: partial(show_receipt, store, actor, None),
            "Release several": partial(_show_releasable, store, actor),
            "Suppliers": partial(show_suppliers, store),
        }
    views |= {
        COMPARE: partial(show_comparison, store, beside_title, show_differences),
        CONTROL: partial(show_comparison, store, beside_title, show_control),
        FIGURES: partial(show_comparison, store, beside_title, show_figures_and_export),
        "Audit trail": partial(_show_audit, store),
    }
    if st.query_params.get("view") in _FORMER_TABS:
        st.query_params["step"] = st.query_params["view"]  # The tabs remove a `view` that they don't know.
    asked = st.query_params.get("step", "")
    first = meant if (meant := _FORMER_TABS.get(asked, asked)) in views else None
    tabs = st.tabs(list(views), default=first, key="view", bind="query-params")
    for tab, view in zip(tabs, views.values(), strict=True):
        if tab.open:
            with tab:
                view()


def _show_releasable(store: Store, actor: Actor) -> None:
    if not (cautions := releasable_batches(store)):
        st.info("No open batch is recommended for acceptance just now.")
        return
    rows = [[batch, " ".join(said) or "Nothing"] for batch, said in cautions.items()]
    show_table(Table(["Batch", "To look at first"], rows))
    plain_ones = [batch for batch, said in cautions.items() if not said]
    chosen = st.multiselect("Batches to release", list(cautions), plain_ones, format_func=str)

    def release(decider: Actor, reason: str) -> str:
        return sentence(f"released {named('batch', decide(store, decider, chosen, 'release', reason))}.")

    decision_form(store, actor, f"release {chosen}", {"Release them": release})


def _show_audit(store: Store) -> None:
    if not (entries := audit_trail(store, _AUDIT_ENTRIES)):
        st.info(
            "No decision has been made yet. Holds, releases, overrides and approvals will be listed here."
        )
        return
    show_table(audit_table(entries))
    if len(entries) == _AUDIT_ENTRIES:
        st.caption(f"These are the latest {_AUDIT_ENTRIES} decisions, newest first.")
        st.download_button(
            "Download all decisions",
            lambda: table_as_csv(audit_table(audit_trail(store))),
            "audit-trail.csv",
            on_click="ignore",
        )
