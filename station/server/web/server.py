"""Streamlit's pages and our own routes, on one port."""

import gc
import socket
import threading
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path
from types import FrameType

import streamlit as st
import uvicorn
from starlette.middleware import Middleware
from starlette.routing import BaseRoute, Mount
from streamlit.web import bootstrap

from station.core.config.server import ServerConfig
from station.core.errors import InputError
from station.server.api.screen import build_screen_routes
from station.server.api.v1 import build_api
from station.server.station import Station, set_served
from station.server.web.guard import API, Guard
from station.server.web.sign_in import sign_in_routes
from station.server.web.stop_control import StopControl

# Given as flags, which outrank any Streamlit settings that the user has for other apps.
_STREAMLIT_OPTIONS = {
    "browser.gatherUsageStats": False,
    "client.showErrorDetails": "none",
    "client.showErrorLinks": False,
    "client.toolbarMode": "minimal",
    "global.developmentMode": False,
    "logger.level": "warning",
    "runner.magicEnabled": False,
    "server.baseUrlPath": "",
    "server.enableCORS": True,
    "server.fileWatcherType": "none",
    "server.headless": True,
    "server.maxUploadSize": 1024,
    "theme.base": "light",
    "theme.primaryColor": "#1660b8",
}


def listen(config: ServerConfig) -> socket.socket:
    """Takes the port before the bench is started, so that a busy one is refused at once."""
    family = socket.AF_INET6 if ":" in config.host else socket.AF_INET
    try:
        return socket.create_server((config.host, config.port), family=family)
    except OSError as error:
        raise InputError(
            f"Can't listen on {config.host} port {config.port} ({error.strerror}). Try another --port."
        ) from error


def serve(station: Station, listener: socket.socket, on_ready: Callable[[], None]) -> None:
    """Returns after Ctrl-C or SIGTERM."""
    config = station.config.server
    set_served(station)
    bootstrap.load_config_options(
        {**_STREAMLIT_OPTIONS, "server.address": config.host, "server.port": config.port}
    )
    routes: list[BaseRoute] = [Mount(API, build_api(station)), *sign_in_routes(station)]
    middleware = [Middleware(Guard, station)]
    if station.workstation:
        routes.append(Mount("/screen", build_screen_routes(station.workstation, station.cookie_name)))
        middleware.append(Middleware(StopControl))
    app = st.App(_page_script(), routes=routes, middleware=middleware)
    settings = uvicorn.Config(
        app,
        log_config=None,
        access_log=False,
        server_header=False,
        timeout_graceful_shutdown=2,
        # Longer than clients keep an idle connection, or a request may be sent just as it is closed.
        timeout_keep_alive=120,
        ssl_certfile=config.tls_certificate,
        ssl_keyfile=config.tls_key,
    )
    try:
        settings.load()
    except OSError as error:
        raise InputError(
            f"The TLS files {config.tls_certificate} and {config.tls_key} can't be used ({error}). "
            "Give a certificate and its key, both in PEM form."
        ) from error

    class Server(uvicorn.Server):
        async def startup(self, sockets: list[socket.socket] | None = None) -> None:
            await super().startup(sockets)
            # Streamlit collects garbage after every page, and the lanes wait while it scans the libraries.
            gc.freeze()
            on_ready()

        def handle_exit(self, sig: int, frame: FrameType | None) -> None:
            self.should_exit = True
            if station.workstation:
                # At once, not after the browsers have gone. In a thread, since a signal may come mid-lock.
                threading.Thread(target=station.workstation.line.stop_for_shutdown).start()

    Server(settings).run([listener])


def _page_script() -> Path:
    # Found, not imported: the pages depend on the station, never the other way.
    spec = find_spec("ui")
    assert spec is not None
    assert spec.origin is not None
    return Path(spec.origin).with_name("app.py")
