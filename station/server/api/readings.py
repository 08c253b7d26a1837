"""`POST /readings`: an MES gives what was measured or seen elsewhere."""

from functools import partial

from fastapi import APIRouter, Response
from pydantic import BaseModel, ConfigDict, Field, SkipValidation

from station.importing.storing.by_hand import record_readings
from station.server.api.base import Caller
from station.server.api.models import CellStatus, Label, Result
from station.server.station import Station
from station.store.cells import place_of
from station.store.dispositions import disposition_of


class NewReadings(BaseModel):
    model_config = ConfigDict(extra="forbid", str_strip_whitespace=True)

    cell_id: Label
    batch: Label
    # Each is checked as it is stored, so that a bad one does not lose a defect beside it.
    readings: dict[str, SkipValidation[float | list[str]]] = Field(
        description="By characteristic. A built-in metric is in SI, and your own number in its `unit`. "
        "An attribute is a list of its defects, which is empty for a cell that is fine."
    )
    request_id: Label | None = Field(None, description="Send the same id again to store them only once.")
    confirm: bool = Field(False, description="Stores a number that was refused as implausible.")


class ReadingsStatus(CellStatus):
    result: Result = Field(
        description="The test that holds these readings. The rest is about the whole cell."
    )


def reading_routes(station: Station) -> APIRouter:
    router, store = APIRouter(), station.store

    @router.post("/readings", status_code=201)
    def add_readings(given: NewReadings, caller: Caller, response: Response) -> ReadingsStatus:
        """Store one cell's readings as a test. A repeated `request_id` stores nothing, and answers 200."""
        line = station.workstation and station.workstation.line
        record = line.record_readings if line else partial(record_readings, store)
        recorded = record(
            caller,
            given.cell_id,
            given.batch,
            given.readings,
            request_id=given.request_id,
            is_confirmed=given.confirm,
        )
        if not recorded.is_new:
            response.status_code = 200
        cell = disposition_of(store, recorded.record.cell_id)
        assert cell is not None
        status = CellStatus.of(cell, place_of(store, cell.cell_id))
        return ReadingsStatus(**dict(status), result=Result.of(recorded.record))

    return router
