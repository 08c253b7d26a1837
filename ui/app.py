"""The script that Streamlit runs for every page."""

from importlib import import_module

import streamlit as st

from analytics.errors import UnusableDataError
from station.core.actor import Actor
from station.core.advice import on_a_page
from station.core.errors import InputError, StationError
from station.server.station import Station, served
from ui.frame import show_frame
from ui.operator import page as operator
from ui.qa.losses import show_losses
from ui.text import plain

_DAILY_PAGES = (
    ("overview", "Overview", "ui.qa.overview"),
    ("batches", "Batches", "ui.batches.page"),
    ("cell", "Cell", "ui.qa.cell"),
)
_MORE_PAGES = (
    ("packs", "Packs", "ui.packs.page"),
    ("limits", "Limits", "ui.qa.limits"),
    ("channels", "Channels", "ui.qa.channels"),
    ("studies", "Studies", "ui.studies.page"),
    ("import", "Import", "ui.importing"),
    ("setup", "Set-up", "ui.setup.page"),
)


def _qa_page(station: Station, actor: Actor, path: str, title: str, module: str) -> st.Page:
    # A page's libraries load when it is first opened, so the operator's screen waits for none of them.
    def show() -> None:
        show_losses(station.store, actor)
        import_module(module).show(station.store, actor)

    return st.Page(show, title=title, url_path=path)


def _run() -> None:
    st.set_page_config(page_title="PulseQC", layout="wide")
    station = served()
    actor = station.sessions.actor(st.context.cookies.get(station.cookie_name))
    if actor is None:
        st.html('<p>You are signed out. <a href="/sign-in">Sign in</a></p>')
        return
    daily, more = ([_qa_page(station, actor, *each) for each in menu] for menu in (_DAILY_PAGES, _MORE_PAGES))
    batches = next(page for page in daily if page.url_path == "batches")
    if station.workstation:
        home = st.Page(operator.show, title="Operator", default=True)
    else:
        home = st.Page(lambda: st.switch_page(daily[0]), title="Home", default=True, visibility="hidden")
    # Batches has taken this page's place, and reads its old addresses.
    deliveries = st.Page(
        lambda: st.switch_page(batches, query_params=st.query_params.to_dict()),
        title="Deliveries",
        url_path="deliveries",
        visibility="hidden",
    )
    chosen = st.navigation({"": [home, *daily, deliveries], "More": more}, position="top")
    show_frame(station, actor)
    try:
        with on_a_page():
            chosen.run()
    except (InputError, StationError, UnusableDataError) as error:
        st.error(plain(error))


_run()
