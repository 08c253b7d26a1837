"""The routes behind the operator's screen. They are not public, and are guarded like the pages.

Streamlit's own events are no queue, and lose scans that come back to back.
"""

import hmac
import secrets
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Annotated

from anyio import CapacityLimiter, to_thread
from fastapi import FastAPI, Request, Response
from fastapi.responses import HTMLResponse
from pydantic import BaseModel, Field

from station.core.errors import ConflictError, NotFoundError
from station.core.language.catalogues import LANGUAGES, catalogue_of, own_name_of, translated
from station.line.operator.replies import ScanReply
from station.line.operator.screen import ScreenState
from station.line.operator.sheet import barcode_sheet, is_printable
from station.line.simulation.trainer import FAULT_NAMES, next_cell
from station.server.api.base import Caller, explain_refusals
from station.server.language import keep_language, language_of
from station.server.station import Workstation


class Scan(BaseModel):
    text: str
    scan_id: Annotated[str, Field(min_length=1, max_length=64)]
    us_keys: str | None = None
    sitting: str | None = None
    """That of the last state which the browser had when the scan was made."""


class Exercise(BaseModel):
    name: str


@dataclass(frozen=True)
class Words:
    """What the browser needs for the words that it puts on the screen itself."""

    language: str
    catalogue: Mapping[str, str]
    languages: Mapping[str, str]
    """By code, each in its own language."""
    faults: Mapping[str, str]
    """The training panel's names for them."""


def build_screen_routes(workstation: Workstation, cookie_name: str) -> FastAPI:
    app = FastAPI(openapi_url=None)

    own_threads, this_run = CapacityLimiter(4), secrets.token_bytes(16)

    def sitting_of(request: Request) -> str:
        """Gives a mark that changes with each restart and each sign-in."""
        return hmac.digest(this_run, request.cookies.get(cookie_name, "").encode(), "sha256").hex()

    @app.get("/state")
    async def state(caller: Caller, request: Request) -> ScreenState:
        def read(language: str) -> ScreenState:
            shown = replace(workstation.screen.state(caller), language=language, sitting=sitting_of(request))
            return translated(shown, language)

        return await to_thread.run_sync(read, language_of(request), limiter=own_threads)

    @app.get("/words")
    async def words(request: Request) -> Words:
        language = language_of(request)
        faults = {str(fault): translated(name, language) for fault, name in FAULT_NAMES.items()}
        return Words(
            language, catalogue_of(language), {each: own_name_of(each) for each in LANGUAGES}, faults
        )

    @app.post("/scan")
    def scan(scanned: Scan, caller: Caller, request: Request, response: Response) -> ScanReply:
        if scanned.sitting and scanned.sitting != sitting_of(request):
            raise ConflictError("This scan is from before a restart or a sign-in. Scan it again.")
        reply = workstation.console.scan(caller, scanned.text, scanned.scan_id, scanned.us_keys)
        if reply.language:
            keep_language(response, reply.language)
        return translated(reply, reply.language or language_of(request))

    @app.post("/stop")
    async def stop(caller: Caller) -> None:
        workstation.line.stop(caller.name)

    @app.get("/barcodes")
    def barcodes(caller: Caller, request: Request) -> HTMLResponse:
        shown = workstation.screen.state(caller)
        batches = [batch.label] if (batch := shown.totals.batch) and is_printable(batch.label) else []
        recipes, channels = list(filter(is_printable, shown.recipes)), [tile.channel for tile in shown.tiles]
        sheet = barcode_sheet(
            batches=batches,
            recipes=recipes,
            channels=channels,
            language=language_of(request),
            specification=workstation.console.by_hand.open_specification(),
        )
        return HTMLResponse(sheet)

    @app.post("/exercise")
    def exercise(wanted: Exercise) -> str:
        if workstation.virtual_operator is None:
            raise NotFoundError("Only a simulated station has exercises.")
        return next_cell(workstation.virtual_operator, wanted.name)

    return explain_refusals(app)
