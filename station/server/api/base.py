"""What both sets of routes share."""

import json
from typing import Annotated, Any

from fastapi import Depends, FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse

from analytics.errors import UnusableDataError
from station.core.actor import Actor
from station.core.errors import ConflictError, InputError, NotAllowedError, NotFoundError, StationError

_STATUS = {
    NotAllowedError: 403,
    NotFoundError: 404,
    ConflictError: 409,
    InputError: 422,
    UnusableDataError: 422,
    StationError: 503,
}


async def _caller(request: Request) -> Actor:
    actor: Actor = request.state.actor  # The guard has put it there.
    return actor


class AsciiJSONResponse(JSONResponse):
    """A message may quote half a character, which UTF-8 can't carry."""

    def render(self, content: Any) -> bytes:
        return json.dumps(content, allow_nan=False, separators=(",", ":")).encode()


Caller = Annotated[Actor, Depends(_caller)]


def explain_refusals(app: FastAPI) -> FastAPI:
    """Every refusal is `{"detail": MESSAGE}`."""

    async def refuse(_: Request, error: Exception) -> JSONResponse:
        status = next(code for kind, code in _STATUS.items() if isinstance(error, kind))
        hint = " For the API, `pulseqc token add NAME --role qa` makes a token." * (status == 403)
        return AsciiJSONResponse({"detail": f"{error}{hint}"}, status)

    async def refuse_malformed(_: Request, error: Exception) -> JSONResponse:
        assert isinstance(error, RequestValidationError)
        problems = (f"{'.'.join(map(str, each['loc']))}: {each['msg']}." for each in error.errors())
        return AsciiJSONResponse({"detail": " ".join(problems)}, 422)

    app.add_exception_handler(InputError, refuse)
    app.add_exception_handler(UnusableDataError, refuse)
    app.add_exception_handler(StationError, refuse)
    app.add_exception_handler(RequestValidationError, refuse_malformed)
    return app
