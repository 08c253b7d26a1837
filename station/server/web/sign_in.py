"""The sign-in form. It sets a cookie, so that a reload signs nobody out."""

from contextlib import suppress
from pathlib import Path

from jinja2 import Template
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import HTMLResponse, RedirectResponse, Response
from starlette.routing import Route

from station.core.errors import InputError, NotAllowedError
from station.line.operator.barcodes import BADGE_PREFIX
from station.line.operator.keyboard import Keyboard
from station.server.sessions import SESSION_S
from station.server.station import Station
from station.server.web.guard import SIGN_IN
from station.store.accounts.users import find_account

_FORM = Template((Path(__file__).parent / "sign_in.html").read_text(encoding="utf-8"), autoescape=True)


def sign_in_routes(station: Station) -> list[Route]:
    def form(status: int = 200, name: str = "", problem: str = "") -> Response:
        return HTMLResponse(
            _FORM.render(station=station.config.name or "this station", name=name, problem=problem), status
        )

    def show(_: Request) -> Response:
        return form() if station.sessions.needs_sign_in else RedirectResponse("/", 303)

    async def submit(request: Request) -> Response:
        fields = await request.form()
        name = str(fields.get("name", "")).strip()
        if not await run_in_threadpool(find_account, station.store, name):
            with suppress(InputError):  # It may be a badge that the keyboard's layout has garbled.
                name = Keyboard().read(name)
        if name.upper().startswith(BADGE_PREFIX):
            name = name[len(BADGE_PREFIX) :]
        try:
            key = await run_in_threadpool(station.sessions.sign_in, name, str(fields.get("password", "")))
        except NotAllowedError as refusal:
            return form(401, name, str(refusal))
        response = RedirectResponse("/", 303)
        secure = request.url.scheme == "https"
        response.set_cookie(
            station.cookie_name, key, SESSION_S, secure=secure, httponly=True, samesite="strict"
        )
        return response

    def leave(request: Request) -> Response:
        station.sessions.sign_out(request.cookies.get(station.cookie_name))
        response = RedirectResponse(SIGN_IN, 303)
        response.delete_cookie(station.cookie_name)
        return response

    return [Route(SIGN_IN, show), Route(SIGN_IN, submit, methods=["POST"]), Route("/sign-out", leave)]
