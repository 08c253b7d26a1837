"""Puts the Stop control into each page as it is served.

It is no Streamlit element, so it works before a page is drawn, while it is drawn, and if that fails.
"""

from functools import partial
from pathlib import Path

from jinja2 import Template
from starlette.datastructures import Headers, MutableHeaders
from starlette.requests import HTTPConnection
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from station.core.language.catalogues import saying_in
from station.line.operator.keyboard import STOP_SPELLINGS
from station.server.language import language_of
from station.server.web.guard import API, SIGN_IN

_FOLDER = Path(__file__).parent
_DOWNLOADS = (f"{API}/", "/screen/", "/media/")
"""HTML under these paths is a file to keep, such as a report, and is left as it is."""
# The page must come whole and uncompressed, and never from a cache that holds it without the control.
_DROPPED_REQUEST_HEADERS = (b"accept-encoding", b"range", b"if-none-match", b"if-modified-since")


class StopControl:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app
        template, script = (
            (_FOLDER / name).read_text(encoding="utf-8") for name in ("stop_control.html", "stop_control.js")
        )
        self._render = partial(
            Template(template, autoescape=True).render, script=script, spellings=STOP_SPELLINGS
        )

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if not _asks_for_a_page(scope):
            await self._app(scope, receive, send)
            return
        # Someone who is signed out can't stop the station. They get no button, and the keys tell them so.
        say = saying_in(language_of(HTTPConnection(scope)))
        control = self._render(has_button=scope["path"] != SIGN_IN, say=say).encode()
        is_html = False

        async def send_with_control(message: Message) -> None:
            nonlocal is_html
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                if is_html := headers.get("content-type", "").startswith("text/html"):
                    del headers["content-length"]
            elif is_html and not message.get("more_body"):
                # A browser takes what follows </html> as the end of the body.
                message = {**message, "body": message.get("body", b"") + control}
            await send(message)

        kept = [header for header in scope["headers"] if header[0] not in _DROPPED_REQUEST_HEADERS]
        await self._app({**scope, "headers": kept}, receive, send_with_control)


def _asks_for_a_page(scope: Scope) -> bool:
    return (
        scope["type"] == "http"
        and scope["method"] != "HEAD"
        and "text/html" in Headers(scope=scope).get("accept", "")
        and not scope["path"].startswith(_DOWNLOADS)
    )
