"""`/api/v1`. The guard has checked the token before any of this runs."""

import math
from typing import Annotated, Any

from fastapi import APIRouter, Depends, FastAPI, Path, Query, Response
from fastapi.security import HTTPBearer

from station.core.errors import NotFoundError
from station.line.dispatcher import LineView
from station.line.state import Progress, Request
from station.quality.batches.yields import batch_summary
from station.server.api.base import Caller, explain_refusals
from station.server.api.deliveries import decision_routes, delivery_routes
from station.server.api.models import (
    Alive,
    BatchStatus,
    CellStatus,
    LineStatus,
    Page,
    Refusal,
    RequestStatus,
    Result,
    StartTest,
    TraceSamples,
)
from station.server.api.readings import reading_routes
from station.server.health import Watch
from station.server.station import Station
from station.store.cells import cell_in, place_of
from station.store.dispositions import disposition_of
from station.store.reading import known_spelling, load_recordings, results_after, standing_record, tests_after

_MAX_ID = 2**63 - 1
Cursor = Annotated[int, Query(ge=0, le=_MAX_ID)]
PageSize = Annotated[int, Query(ge=1, le=1000)]
TestId = Annotated[int, Path(ge=0, le=_MAX_ID)]


def build_api(station: Station) -> FastAPI:
    # The ready-made documentation pages load their scripts from the internet.
    app = FastAPI(title="PulseQC", version="1", docs_url=None, redoc_url=None)

    @app.get("/health", responses={503: {"model": Alive}}, response_model_exclude_none=True)
    async def health(response: Response) -> Alive:
        """Answers without a token, and without the store."""
        report = (station.watch or Watch(station.store, None)).report()
        response.status_code = 503 if report.status == "failing" else 200
        return Alive(status=report.status, troubles=report.troubles or None)

    refusals: dict[int | str, dict[str, Any]] = {"4XX": {"model": Refusal}, "503": {"model": Refusal}}
    for router in (
        _line_routes(station),
        _store_routes(station),
        reading_routes(station),
        delivery_routes(station.store),
        decision_routes(station.store),
    ):
        app.include_router(router, dependencies=[Depends(HTTPBearer())], responses=refusals)
    return explain_refusals(app)


def _line_routes(station: Station) -> APIRouter:
    router = APIRouter()

    def status_of(progress: Progress) -> RequestStatus:
        record = progress.record
        return RequestStatus.of(
            progress, disposition_of(station.store, record.cell_id, record.test_id) if record else None
        )

    @router.post("/tests", status_code=202)
    def start_test(order: StartTest, caller: Caller, response: Response) -> RequestStatus:
        """Start a test. A repeated `request_id` starts nothing, and answers 200 with its state."""
        request = Request(operator=caller.name, **order.model_dump(exclude_none=True))
        accepted = station.require_workstation().line.start(request)
        if accepted.past is None:
            response.status_code = 200
        return status_of(accepted.progress)

    @router.get("/requests/{request_id:path}")
    def request_status(request_id: str) -> RequestStatus:
        """How far a request has come, and its result once it has one."""
        return status_of(station.require_workstation().line.progress(request_id))

    @router.delete("/requests/{request_id:path}")
    def cancel_request(request_id: str, caller: Caller) -> RequestStatus:
        """Cancel one request whose test has not begun. The rest of the line goes on."""
        return status_of(station.require_workstation().line.cancel(request_id, caller.name))

    @router.post("/channels/{channel}/empty")
    async def confirm_empty(channel: int, caller: Caller) -> LineStatus:
        """Vouch that a channel that `needs_confirmation` holds no cell."""
        station.require_workstation().line.confirm_empty(channel, caller.name)
        return await lane_status()

    @router.get("/lanes")
    async def lane_status() -> LineStatus:
        """Each lane's health, and what each of its channels is doing."""
        line = station.workstation and station.workstation.line
        return LineStatus.of(line.dispatcher.view(), line.recipes) if line else LineStatus.of(LineView(), ())

    @router.post("/stop")
    async def stop(caller: Caller) -> LineStatus:
        """Abort every pulse and cancel every waiting request. Nothing starts until `resume`."""
        station.require_workstation().line.stop(caller.name)
        return await lane_status()

    @router.post("/resume")
    async def resume(caller: Caller) -> LineStatus:
        """Accept requests again after a stop."""
        station.require_workstation().line.resume(caller.name)
        return await lane_status()

    return router


def _store_routes(station: Station) -> APIRouter:
    router, store = APIRouter(), station.store

    @router.get("/tests")
    def list_tests(
        cursor: Cursor = 0, limit: PageSize = 100, batch: str | None = None, cell_id: str | None = None
    ) -> Page:
        """Finished tests in the order that they finished, each with the verdict that stands."""
        batch = batch and (known_spelling(store, "batch", batch) or batch)
        cell_id = cell_id and (known_spelling(store, "cell_id", cell_id) or cell_id)
        records, next_cursor = tests_after(store, cursor, limit, batch=batch, cell_id=cell_id)
        return Page(items=[Result.of(record) for record in records], next_cursor=next_cursor)

    @router.get("/results")
    def list_results(cursor: Cursor = 0, limit: PageSize = 100) -> Page:
        """Every verdict since the cursor, overrides included. Following it misses none and repeats none."""
        records = results_after(store, cursor, limit)
        next_cursor = records[-1].result_id if records else cursor
        return Page(items=[Result.of(record) for record in records], next_cursor=next_cursor)

    @router.get("/tests/{test_id}")
    def get_test(test_id: TestId) -> Result:
        """One test, with the verdict that stands."""
        return Result.of(standing_record(store, test_id))

    @router.get("/tests/{test_id}/trace")
    def get_trace(test_id: TestId) -> TraceSamples:
        """The test's voltage samples, as stored."""
        recording = load_recordings(store, [test_id]).get(test_id)
        if recording is None or recording.trace is None:
            raise NotFoundError(f"There is no trace of test {test_id}.")
        trace = recording.trace
        return TraceSamples(
            test_id=test_id,
            time_s=trace.time_s.tolist(),
            voltage_v=[_known(each_v) for each_v in trace.voltage_v.tolist()],
            current_a=_known(trace.current_a),
            pulse_s=_known(trace.pulse_s),
            instruments=list(recording.instruments),
        )

    @router.get("/cells/{cell_id:path}")
    def cell_status(cell_id: str, batch: str | None = None) -> CellStatus:
        """Where a cell belongs now, given its tests, QA's decisions and its batch's state."""
        cell_id = cell_in(store, cell_id, batch) if batch else cell_id
        if cell := disposition_of(store, cell_id):
            return CellStatus.of(cell, place_of(store, cell_id))
        raise NotFoundError(f"There is no result for the cell {cell_id}.")

    @router.get("/batches/{batch:path}")
    def batch_status(batch: str) -> BatchStatus:
        """Whether a batch is open, held, released or rejected, with its counts and yield."""
        return BatchStatus.model_validate(batch_summary(store, batch).as_json())

    return router


def _known(number: float) -> float | None:
    return number if math.isfinite(number) else None
