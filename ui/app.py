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
# Two more addresses of Batches. Links to one batch use the first, since the menu does not lead away from a
# page to itself, and so not back to the list. The second is in old bookmarks.
_UNLISTED_PAGES = (("batch", "Batch", "ui.batches.page"), ("deliveries", "Batches", "ui.batches.page"))


def _qa_page(
    station: Station, actor: Actor, path: str, title: str, module: str, *, is_listed: bool = True
) -> st.Page:
    # A page's libraries load when it is first opened, so the operator's screen waits for none of them.
    def show() -> None:
        show_losses(station.store, actor)
        import_module(module).show(station.store, actor)

    return st.Page(show, title=title, url_path=path, visibility="visible" if is_listed else "hidden")


def _run() -> None:
    st.set_page_config(page_title="PulseQC", layout="wide")
    station = served()
    actor = station.sessions.actor(st.context.cookies.get(station.cookie_name))
    if actor is None:
        st.html('<p>You are signed out. <a href="/sign-in">Sign in</a></p>')
        return
    daily, more = ([_qa_page(station, actor, *each) for each in menu] for menu in (_DAILY_PAGES, _MORE_PAGES))
    unlisted = [_qa_page(station, actor, *each, is_listed=False) for each in _UNLISTED_PAGES]
    if station.workstation:
        home = st.Page(operator.show, title="Operator", default=True)
    else:
        home = st.Page(lambda: st.switch_page(daily[0]), title="Home", default=True, visibility="hidden")
    chosen = st.navigation({"": [home, *daily, *unlisted], "More": more}, position="top")
    show_frame(station, actor)
    try:
        with on_a_page():
            chosen.run()
    except (InputError, StationError, UnusableDataError) as error:
        st.error(plain(error))


_run()
