"""What stands round every page: the name, who is signed in, and the demo's progress."""

import streamlit as st

from station.core.actor import Actor
from station.server.demo.history import DemoHistory
from station.server.station import Station
from ui.text import plain

_LOGO = """<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 150 32" width="150" height="32">
<rect width="32" height="32" rx="7" fill="#1660b8"/>
<path d="M4 10h6v11l7 3v-8q2-5 11-6" fill="none" stroke="#fff" stroke-width="2.6" stroke-linejoin="round"/>
<text x="40" y="24" font-family="sans-serif" font-size="23" font-weight="700" fill="#18222f">PulseQC</text>
</svg>"""
_STYLE = """<style>
.st-key-corner { position: fixed; top: .6rem; right: 1rem; z-index: 999991; width: auto; }
/* It leaves room for the button of station/server/web/stop_control.html. */
html:has(#stop-control):not(:has(.st-key-screen)) .st-key-corner { right: 10.5rem; min-height: 2.5rem; }
.stMainBlockContainer { padding-top: 4rem; }
[data-testid=stStatusWidget] { display: none; }
/* Streamlit's own "Connection error" would cover the operator's banner. */
[data-testid=stDialog] { padding-top: 40vh; }
</style>"""


def show_frame(station: Station, actor: Actor) -> None:
    st.logo(_LOGO, size="large")
    st.html(_STYLE)
    with st.container(key="corner", horizontal=True, vertical_alignment="center"):
        if station.demo_history and station.demo_history.is_alive():
            _show_progress(station.demo_history)
        if station.sessions.needs_sign_in:
            st.caption(f"{plain(actor.name)} · {actor.role.value}", width="content")
            st.html('<a href="/sign-out">Sign out</a>', width="content")


@st.fragment(run_every=1.0)
def _show_progress(demo_history: DemoHistory) -> None:
    if not demo_history.is_alive():
        st.rerun()
    text = f"Filling the history: {demo_history.done} of {demo_history.total} tests"
    st.progress(demo_history.done / demo_history.total, text, width=240)
