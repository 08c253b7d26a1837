"""The API's requests and answers. They are public: only add to them."""

from collections.abc import Sequence
from datetime import datetime
from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field, create_model

from analytics.metrics import METRICS
from station.core.labels import MAX_LABEL_LENGTH
from station.core.verdict import Verdict
from station.line.custody import Custody
from station.line.dispatcher import LineView
from station.line.state import Health, Phase, Progress, Stage
from station.server.health import Trouble
from station.store.audit import BatchState
from station.store.cells import Place
from station.store.dispositions import Bin, Disposition, FindingNow
from station.store.reading import Record

Label = Annotated[str, Field(min_length=1, max_length=MAX_LABEL_LENGTH)]


class Refusal(BaseModel):
    detail: str


class Alive(BaseModel):
    status: Literal["ok", "degraded", "failing"] = Field(
        description="`failing`, with 503, means that no test can be started or stored."
    )
    troubles: list[Trouble] | None = Field(None, description="Left out where there are none.")


class StartTest(BaseModel):
    model_config = ConfigDict(extra="forbid", str_strip_whitespace=True)

    cell_id: Label
    batch: Label
    request_id: Label | None = Field(None, description="Send the same id again to start the test only once.")
    supplier: Label | None = None
    channel: int | None = Field(None, description="Give it only once the cell is in that channel.")
    recipe: Label | None = Field(None, description="For a new batch. Without it, the station's usual one.")


if TYPE_CHECKING:
    _Metrics = BaseModel
else:
    _Metrics = create_model("Metrics", **dict.fromkeys(METRICS, (float | None, ...)))


class Result(_Metrics):
    result_id: int
    kind: Literal["first", "refit", "override"]
    test_id: int
    cell_id: str
    batch: str
    channel: str | None
    verdict: Verdict
    reasons: list[str]
    causes: list[str]
    flags: list[str]
    marginal: bool
    corrected: dict[str, float] = Field(description="Metrics at 25 °C, where the recipe corrects them.")
    readings: dict[str, float | list[str]] = Field(
        description="The specification's own characteristics: a number, or the defects that were seen."
    )
    nrmse: float | None
    temperature_c: float | None
    recipe: str
    recipe_version: int
    settings: str
    operator: str
    purpose: str
    tested_at: datetime
    station: str
    simulated: bool

    @classmethod
    def of(cls, record: Record) -> "Result":
        own = {"result_id": record.result_id, "kind": record.kind, "corrected": record.outcome.corrected}
        return cls.model_validate(record.as_json() | own | {"readings": record.outcome.readings})


class Page(BaseModel):
    items: list[Result]
    next_cursor: int = Field(description="Send it as `cursor` to go on. With no items it stays as it was.")


class RequestStatus(BaseModel):
    request_id: str
    cell_id: str
    batch: str
    state: Stage
    channel: int | None
    test_id: int | None
    result: Result | None
    recipe: str | None
    bin: Bin | None = Field(
        description="Where the cell belongs now, given QA's decisions and its batch's state."
    )
    reason: str = Field(description="Why it belongs there, or why the request was cancelled.")

    @classmethod
    def of(cls, progress: Progress, cell: Disposition | None) -> "RequestStatus":
        request, record = progress.request, progress.record
        return cls(
            request_id=request.request_id,
            cell_id=request.cell_id,
            batch=record.batch if record else request.batch,
            state=progress.stage,
            channel=progress.channel,
            test_id=record.test_id if record else None,
            result=Result.of(record) if record else None,
            recipe=request.recipe,
            bin=cell.bin if cell else None,
            reason=cell.reason if cell else progress.reason,
        )


class CellStatus(BaseModel):
    cell_id: str
    batch: str
    batch_state: BatchState
    verdict: Verdict
    bin: Bin
    reason: str
    failed_by_qa: bool
    test_id: int | None
    tray: int | None = Field(description="Of a cell with no barcode, as is the slot.")
    slot: str | None
    usable: bool = Field(description="It is accepted, its batch is released, and it is a production cell.")
    cell_type: str | None
    grade: str | None = Field(
        description="Null unless the cell has passed and fits a grade of its cell type."
    )
    findings: list[FindingNow] = Field(description="The open and the confirmed ones.")
    reason_codes: list[str]

    @classmethod
    def of(cls, cell: Disposition, place: Place | None) -> "CellStatus":
        test_id = cell.record.test_id if cell.record else None
        tray, slot = (place.tray, place.slot) if place else (None, None)
        return cls.model_validate(
            vars(cell)
            | {
                "test_id": test_id,
                "tray": tray,
                "slot": slot,
                "reason": cell.reason,
                "reason_codes": [why.cause for why in cell.reasons],
                "failed_by_qa": cell.failed_by_qa,
            }
        )


class TraceSamples(BaseModel):
    test_id: int
    time_s: list[float] = Field(description="Zero is the last sample under load, where the pulse was found.")
    voltage_v: list[float | None]
    current_a: float | None
    pulse_s: float | None
    instruments: list[str]


class BatchStatus(BaseModel):
    batch: str
    state: BatchState
    supplier: str | None
    cells: int
    tests: int
    verdicts: dict[Verdict, int]
    first_pass_yield: float | None
    final_yield: float | None


class ChannelStatus(BaseModel):
    channel: int
    state: Phase
    cell_id: str | None
    needs_confirmation: bool = Field(description="Its last cell may still be in it, whatever it reads.")


class LaneStatus(BaseModel):
    name: str
    state: Health
    message: str
    channels: list[ChannelStatus]


class LineStatus(BaseModel):
    stopped: bool
    waiting: int
    problem: str
    lanes: list[LaneStatus]
    recipes: list[str]

    @classmethod
    def of(cls, view: LineView, recipes: Sequence[str]) -> "LineStatus":
        channels: dict[str, list[ChannelStatus]] = {lane.name: [] for lane in view.lanes}
        for each in view.channels:
            channels[each.lane].append(
                ChannelStatus(
                    channel=each.number,
                    state=each.phase,
                    cell_id=each.request.cell_id if each.request else None,
                    needs_confirmation=each.custody is Custody.UNSURE,
                )
            )
        lanes = [
            LaneStatus(name=lane.name, state=lane.health, message=lane.message, channels=channels[lane.name])
            for lane in view.lanes
        ]
        return cls(
            stopped=view.stopped,
            waiting=len(view.waiting),
            problem=view.problem,
            lanes=lanes,
            recipes=list(recipes),
        )
