"""The sign-in form. It sets a cookie, so that a reload signs nobody out."""

from contextlib import suppress
from pathlib import Path

from anyio import CapacityLimiter, to_thread
from jinja2 import Template
from starlette.requests import Request
from starlette.responses import HTMLResponse, RedirectResponse, Response
from starlette.routing import Route

from station.core.errors import InputError, StationError
from station.core.labels import MAX_LABEL_LENGTH
from station.core.language.catalogues import LANGUAGES, own_name_of, saying_in, translated
from station.core.language.phrases import in_other_languages, message_of, say
from station.line.operator.barcodes import BADGE_PREFIX, LANGUAGE_PREFIX, LanguageCode, read_code
from station.line.operator.keyboard import Keyboard
from station.server.language import keep_language, language_of
from station.server.sessions import SESSION_S
from station.server.station import Station
from station.server.web.guard import SIGN_IN
from station.store.accounts.users import find_account

_FORM = Template((Path(__file__).parent / "sign_in.html").read_text(encoding="utf-8"), autoescape=True)


def sign_in_routes(station: Station) -> list[Route]:
    # Hashing is slow by design. However many sign in, they take no thread that the line needs.
    one_thread = CapacityLimiter(1)

    def form(request: Request, status: int = 200, name: str = "", problem: str = "") -> Response:
        language = language_of(request)
        page = _FORM.render(
            language=language,
            languages={f"{LANGUAGE_PREFIX}{each}": own_name_of(each) for each in LANGUAGES},
            say=saying_in(language),
            station=station.config.name,
            name=name,
            problem=translated(problem, language),
        )
        return HTMLResponse(page, status)

    def show(request: Request) -> Response:
        """`code` comes from the picker, or is what was scanned into the name's field."""
        code = request.query_params.get("code", "")[:MAX_LABEL_LENGTH]
        with suppress(InputError):
            if isinstance(picked := read_code(Keyboard().read(code)), LanguageCode):
                keep_language(response := RedirectResponse(SIGN_IN, 303), picked.language)
                return response
        return form(request, name=code) if station.sessions.needs_sign_in else RedirectResponse("/", 303)

    def name_meant(typed: str) -> str:
        if not find_account(station.store, typed):
            with suppress(InputError):  # It may be a badge that the keyboard's layout has garbled.
                typed = Keyboard().read(typed)
        return typed[len(BADGE_PREFIX) :] if typed.upper().startswith(BADGE_PREFIX) else typed

    def forget_the_badge(session_key: str | None) -> None:
        """Signing in does it too, since a session may end with nobody signing out."""
        if station.workstation and (actor := station.sessions.actor(session_key)):
            station.workstation.console.badges.forget(actor)

    async def submit(request: Request) -> Response:
        fields, address = await request.form(), request.client.host if request.client else ""
        name, password = str(fields.get("name", "")).strip(), str(fields.get("password", ""))
        try:
            name = await to_thread.run_sync(name_meant, name, limiter=one_thread)
            key = await to_thread.run_sync(
                station.sessions.sign_in, name, password, address, limiter=one_thread
            )
        except InputError as refusal:
            return form(request, 401, name, message_of(refusal))
        except StationError as fault:
            general = say("The station has a fault. Call for help: {english}", english=str(fault))
            return form(request, 503, name, in_other_languages(str(fault), general))
        await to_thread.run_sync(forget_the_badge, key, limiter=one_thread)
        response = RedirectResponse("/", 303)
        secure = request.url.scheme == "https"
        response.set_cookie(
            station.cookie_name, key, SESSION_S, secure=secure, httponly=True, samesite="strict"
        )
        return response

    def leave(request: Request) -> Response:
        forget_the_badge(key := request.cookies.get(station.cookie_name))
        station.sessions.sign_out(key)
        response = RedirectResponse(SIGN_IN, 303)
        response.delete_cookie(station.cookie_name)
        return response

    return [Route(SIGN_IN, show), Route(SIGN_IN, submit, methods=["POST"]), Route("/sign-out", leave)]
