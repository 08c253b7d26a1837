"""The language of one browser: the one that was picked there, or else the browser's own."""

from starlette.requests import HTTPConnection
from starlette.responses import Response

from station.core.language.catalogues import LANGUAGES, preferred_language

_COOKIE = "pulseqc_language"
_KEPT_S = 365 * 24 * 3600


def language_of(request: HTTPConnection) -> str:
    picked = request.cookies.get(_COOKIE)
    return picked if picked in LANGUAGES else preferred_language(request.headers.get("accept-language", ""))


def keep_language(response: Response, language: str) -> None:
    response.set_cookie(_COOKIE, language, _KEPT_S, httponly=True, samesite="strict")
