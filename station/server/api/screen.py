"""The routes behind the operator's screen. They are not public, and are guarded like the pages.

Streamlit's own events are no queue, and lose scans that come back to back.
"""

from typing import Annotated

from anyio import CapacityLimiter, to_thread
from fastapi import FastAPI
from fastapi.responses import HTMLResponse
from pydantic import BaseModel, Field

from station.core.errors import NotFoundError
from station.line.operator.replies import ScanReply
from station.line.operator.screen import ScreenState
from station.line.operator.sheet import barcode_sheet, is_printable
from station.line.simulation.trainer import next_cell
from station.server.api.base import Caller, explain_refusals
from station.server.station import Workstation


class Scan(BaseModel):
    text: str
    scan_id: Annotated[str, Field(min_length=1, max_length=64)]
    us_keys: str | None = None


class Exercise(BaseModel):
    name: str


def build_screen_routes(workstation: Workstation) -> FastAPI:
    app = FastAPI(openapi_url=None)

    own_threads = CapacityLimiter(4)

    @app.get("/state")
    async def state(caller: Caller) -> ScreenState:
        return await to_thread.run_sync(workstation.screen.state, caller, limiter=own_threads)

    @app.post("/scan")
    def scan(scanned: Scan, caller: Caller) -> ScanReply:
        return workstation.console.scan(caller, scanned.text, scanned.scan_id, scanned.us_keys)

    @app.post("/stop")
    async def stop(caller: Caller) -> None:
        workstation.line.stop(caller.name)

    @app.get("/barcodes")
    def barcodes(caller: Caller) -> HTMLResponse:
        shown = workstation.screen.state(caller)
        batches = [batch.label] if (batch := shown.totals.batch) and is_printable(batch.label) else []
        recipes, channels = list(filter(is_printable, shown.recipes)), [tile.channel for tile in shown.tiles]
        return HTMLResponse(barcode_sheet(batches=batches, recipes=recipes, channels=channels))

    @app.post("/exercise")
    def exercise(wanted: Exercise) -> str:
        if workstation.virtual_operator is None:
            raise NotFoundError("Only a simulated station has exercises.")
        return next_cell(workstation.virtual_operator, wanted.name)

    return explain_refusals(app)
