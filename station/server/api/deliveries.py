"""The routes from a delivery to a decision. Those that decide take a token with QA's rights."""

import io
from dataclasses import asdict, replace
from datetime import date
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query, Request, Response
from pydantic import BaseModel, ConfigDict, Field
from starlette.concurrency import run_in_threadpool

from analytics.inspection.plans import Kind, Severity, Terms, asked_terms, plan_for
from station.quality.cells import findings
from station.quality.decisions import STATE_AFTER, BatchAction
from station.quality.deliveries import deciding, picking, receiving
from station.quality.deliveries.inspection import inspect_batch
from station.quality.limits.guard_bands import COVERAGE, GuardBands, approve_guard_bands, guard_bands
from station.quality.population import analyse
from station.quality.reports.inspection import inspection_as_json
from station.quality.reports.suppliers import supplier_summary
from station.quality.wording.plans import plan_as_json
from station.server.api.base import Caller
from station.store.batches import stored_batch
from station.store.specifications import specifications
from station.store.statistics.selection import Selection, find_scope
from station.store.store import Store

Json = dict[str, Any]
Reason = Annotated[str, Field(max_length=1000, description="For the audit trail.")]


class _Strict(BaseModel):
    model_config = ConfigDict(extra="forbid")


class Receive(_Strict):
    """What is left out stays as it was."""

    size: int | None = None
    supplier: str | None = None
    order: str | None = None
    recipe: str | None = None
    box_cells: int | None = None
    cell_type: str | None = None
    maker_lot: str | None = None
    date_code: str | None = None


class PlanTerms(_Strict):
    kind: Kind | None = None
    aql_pct: float | None = None
    level: str | None = None
    severity: Severity | None = None
    defective_pct: float | None = None
    risk_pct: float | None = None


class PlanQuery(PlanTerms):
    size: int


class SetPlan(PlanTerms):
    reason: Reason


class FailCells(_Strict):
    cells: picking.Suspects
    reason: Reason


class Decide(_Strict):
    batches: list[str]
    action: BatchAction
    reason: Reason
    confirm: bool = Field(False, description="To release against the recommendation.")


class DecideFindings(_Strict):
    cells: list[str]
    action: Literal["confirm", "clear"]
    code: str | None = Field(None, description="Only the findings of this kind.")
    reason: Reason


class ApproveGuardBands(_Strict):
    recipe: str
    version: int = Field(description="As the preview gave it.")
    sigmas: float = COVERAGE
    reason: Reason


def delivery_routes(store: Store) -> APIRouter:
    router = APIRouter()

    @router.put("/deliveries/{batch:path}")
    def receive(batch: str, receipt: Receive, caller: Caller) -> Json:
        """Book a delivery in, or add to what is known of a batch."""
        return show(receiving.receive(store, caller, batch, receiving.Receipt(**receipt.model_dump())).batch)

    @router.get("/deliveries/{batch:path}")
    def show(batch: str) -> Json:
        """The plan, the evidence and the recommendation, as `pulseqc batch show --json` has them."""
        return inspection_as_json(store, inspect_batch(store, batch))

    @router.put("/sheets/{batch:path}")
    async def attach_sheet(
        batch: str,
        request: Request,
        caller: Caller,
        name: str = "sheet",
        columns: str | None = None,
        measured_on: date | None = None,
    ) -> Json:
        """The body is the supplier's file, as it is."""
        content = io.BytesIO(await request.body())

        def attach() -> Json:
            # The readers' libraries are heavy.
            from station.importing.storing.uploads import sheet_from_upload

            label = receiving.received(store, batch).batch
            sheet = sheet_from_upload((name, content), label, columns, measured_on)
            receiving.receive(store, caller, label, receiving.Receipt(sheet=sheet))
            notes = sheet.notes
            return show(label) | {"notes": notes, "note_codes": [note.code for note in notes]}

        return await run_in_threadpool(attach)

    @router.get("/specifications")
    def list_specifications() -> list[Json]:
        """The newest version of each cell type's specification."""
        return [each.model_dump(mode="json", exclude_none=True) for each in specifications(store).values()]

    @router.get("/plans")
    def work_out_plan(asked: Annotated[PlanQuery, Query()]) -> Json:
        """A sampling plan. Nothing is stored."""
        return plan_as_json(plan_for(asked.size, asked_terms(Terms(), asked.model_dump(exclude={"size"}))))

    @router.put("/plans/{batch:path}")
    def set_plan(batch: str, asked: SetPlan, caller: Caller) -> Json:
        """Change a delivery's plan. It takes QA's rights."""
        return show(
            receiving.set_plan(store, caller, batch, asked.model_dump(exclude={"reason"}), asked.reason).batch
        )

    @router.get("/suppliers")
    def list_suppliers(since: date | None = None, until: date | None = None) -> list[Json]:
        """Each supplier's batches that were received on those days, and the severity of its next one."""
        return supplier_summary(store, since, until).as_json()

    @router.get(
        "/reports/{batch:path}",
        response_class=Response,
        responses={200: {"content": {"application/pdf": {}}}},
    )
    def report(batch: str, recipe: str | None = None) -> Response:
        """The batch's report, as PDF."""
        from station.quality.reports.batch import batch_pdf, selection_for_report  # Slow to load.

        batch = stored_batch(store, batch)
        pdf = batch_pdf(store, selection_for_report(store, batch, recipe), batch)
        return Response(pdf, media_type="application/pdf")

    return router


def decision_routes(store: Store) -> APIRouter:
    router = APIRouter()

    @router.post("/failures/{batch:path}")
    def fail_cells(batch: str, asked: FailCells, caller: Caller) -> list[Json]:
        """Fail a batch's leaking cells, or its outliers, and give their places. It takes QA's rights."""
        inspection = inspect_batch(store, batch)
        failed = picking.fail_suspects(store, caller, inspection, asked.cells, asked.reason)
        return [asdict(pick) for pick in picking.pick_list(store, inspection.batch) if pick.cell_id in failed]

    @router.get("/findings")
    def list_findings(batch: str | None = None, code: str | None = None) -> list[Json]:
        """The open and the confirmed findings."""
        return [asdict(each) for each in findings.list_findings(store, batch, code)]

    @router.post("/findings")
    def decide_findings(asked: DecideFindings, caller: Caller) -> Json:
        """Confirm the cells' findings, which fails the cells, or clear them. It takes QA's rights."""
        act = findings.confirm_findings if asked.action == "confirm" else findings.clear_findings
        return {"cells": act(store, caller, asked.cells, asked.reason, asked.code)}

    @router.post("/decisions")
    def decide(asked: Decide, caller: Caller) -> Json:
        """Hold, release or reject batches: all of them, or none. It takes QA's rights."""
        decided = deciding.decide(
            store, caller, asked.batches, asked.action, asked.reason, confirmed=asked.confirm
        )
        return {"batches": decided, "state": STATE_AFTER[asked.action]}

    def bands_of(recipe: str | None, sigmas: float) -> GuardBands:
        selection = Selection(find_scope(store, recipe))
        return guard_bands(store, selection, analyse(store, selection), sigmas)

    @router.get("/guard-bands")
    def preview_guard_bands(recipe: str | None = None, sigmas: float = COVERAGE) -> Json:
        """The limits, narrowed by the gauge's uncertainty, and how many cells would pass."""
        return bands_of(recipe, sigmas).as_json()

    @router.post("/guard-bands")
    def approve(asked: ApproveGuardBands, caller: Caller) -> Json:
        """Store them as the recipe's next version. It takes QA's rights."""
        bands = replace(bands_of(asked.recipe, asked.sigmas), version=asked.version)
        return bands.as_json() | {
            "approved_version": approve_guard_bands(store, caller, bands, asked.reason).version
        }

    return router
