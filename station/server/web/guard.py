"""The checks that every request passes before any page or route sees it."""

from anyio import CapacityLimiter, move_on_after, to_thread
from starlette.concurrency import run_in_threadpool
from starlette.requests import HTTPConnection
from starlette.responses import JSONResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send
from starlette.websockets import WebSocketClose

from station.core.actor import Actor
from station.server.station import Station
from station.store.accounts.credentials import Credentials

API = "/api/v1"
SIGN_IN = "/sign-in"
MAX_BODY_BYTES = 16 * 1024
_MAX_SHEET_BYTES = 50_000_000
_OPEN_PATHS = (f"{API}/health", SIGN_IN)
_PATIENCE_S = {f"{API}/stop": 0.05, "/screen/stop": 0.05, f"{API}/lanes": 1.0, "/screen/state": 1.0}
"""So long these wait to hear of a change to the accounts. Then they go by the last that is known."""
_UPLOADS = "/_stcore/upload_file/"  # Streamlit bounds these itself.
_HEADERS = [(b"x-frame-options", b"SAMEORIGIN"), (b"x-content-type-options", b"nosniff")]


class Guard:
    def __init__(self, app: ASGIApp, station: Station) -> None:
        self._app = app
        self._station = station
        self._urgent_threads = CapacityLimiter(2)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            await self._app(scope, receive, send)
            return

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [*message.get("headers", ()), *_HEADERS]
            await send(message)

        request = HTTPConnection(scope)
        refusal = self._foreign(request) or await self._unknown(request)
        refusal = refusal or _oversized(request)
        answer = (
            self._app if refusal is None else refusal if scope["type"] == "http" else WebSocketClose(1008)
        )
        await answer(scope, receive, send_with_headers)

    def _foreign(self, request: HTTPConnection) -> Response | None:
        """A page on another site can aim a browser at loopback, but can't forge Host or Origin."""
        host = request.headers.get("host", "").lower()
        name = host[1:].partition("]")[0] if host.startswith("[") else host.partition(":")[0]
        if name not in self._station.config.server.host_names:
            return _refusal(400, "This host name is not allowed. Add it to server.allowed_hosts.")
        origin = request.headers.get("origin")
        if origin is not None and origin.lower() not in (f"http://{host}", f"https://{host}"):
            return _refusal(403, "Requests from other sites are refused.")
        return None

    async def _unknown(self, request: HTTPConnection) -> Response | None:
        path, known = request.scope["path"], self._station.sessions.credentials
        if path in _OPEN_PATHS:
            return None
        if path in _PATIENCE_S and not known.are_current:
            with move_on_after(_PATIENCE_S[path]):
                await to_thread.run_sync(known.now, abandon_on_cancel=True, limiter=self._urgent_threads)
        actor = self._actor(request, known.last) if path in _PATIENCE_S or known.are_current else None
        request.state.actor = actor = actor or self._actor(request, await run_in_threadpool(known.now))
        if actor:
            return None
        if path.startswith("/api/"):
            refusal = _refusal(401, "Send `Authorization: Bearer TOKEN`; `pulseqc token add` makes a token.")
            refusal.headers["WWW-Authenticate"] = "Bearer"
            return refusal
        wants_page = "text/html" in request.headers.get("accept", "")
        return RedirectResponse(SIGN_IN, 303) if wants_page else _refusal(401, "Sign in first.")

    def _actor(self, request: HTTPConnection, credentials: Credentials) -> Actor | None:
        if not request.scope["path"].startswith("/api/"):
            return self._station.sessions.actor(request.cookies.get(self._station.cookie_name), credentials)
        scheme, _, secret = request.headers.get("authorization", "").partition(" ")
        return credentials.bearer_of(secret.strip()) if scheme.lower() == "bearer" else None


def _oversized(request: HTTPConnection) -> Response | None:
    if request.scope["path"].startswith(_UPLOADS):
        return None
    most_bytes = _MAX_SHEET_BYTES if request.scope["path"].startswith(f"{API}/sheets/") else MAX_BODY_BYTES
    if int(request.headers.get("content-length", 0)) > most_bytes:
        return _refusal(413, f"The request is too large: the limit is {most_bytes} bytes.")
    if "transfer-encoding" in request.headers:
        return _refusal(411, "Send the request with a Content-Length.")
    return None


def _refusal(status: int, message: str) -> Response:
    return JSONResponse({"detail": message}, status)
