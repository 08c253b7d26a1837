"""Twelve deliveries from two made-up suppliers, what is wrong with each, and what QA makes of them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import partial
from itertools import cycle
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from analytics.matching.packs import Design, match
from instruments.sim.causes import Cause, Defect
from instruments.sim.lab import VirtualLab
from instruments.sim.population import Population
from station.importing.storing.supplier_sheet import read_supplier_sheet
from station.quality.batches.holds import hold_anomalous_batches
from station.quality.decisions import BatchAction
from station.quality.deliveries.deciding import decide
from station.quality.deliveries.receiving import Receipt, receive, set_plan
from station.quality.deliveries.sheets import SupplierSheet
from station.quality.packs.assigning import assign
from station.quality.packs.stock import stock_in, stock_table
from station.server.demo.specified import specified_steps
from station.server.demo.steps import QA, Paperwork, Pulse, Step
from station.store.decisions import AssignPack, Hold, Receive, Reject, Release
from station.store.store import Store

_ACME, _NONESUCH = "Acme Cells", "Nonesuch Energy"
_LOT_CELLS, _AQL_PCT, _SAMPLE_CELLS = 50, 1.5, 8
"""The smallest sample in which self-discharge is judged, and a plan that asks for it."""
_CHANNELS = range(1, 9)
_SHEET_AGE = timedelta(days=21)
_ACIR_HZ = np.array([1000.0])
_PACK, _DESIGN = "PACK-001", Design(4, 3, ("dcir_ohm",))


@dataclass(frozen=True)
class _Lot:
    label: str
    supplier: str
    decision: tuple[BatchAction, str] | None = None
    tested: int = _SAMPLE_CELLS

    @property
    def serials(self) -> list[str]:
        """The sample comes first."""
        return [f"{self.label}-{number:02d}" for number in range(1, _LOT_CELLS + 1)]


_PASSED: tuple[BatchAction, str] = ("release", "The sample passed")
_LOTS = (
    _Lot("W40", _ACME, _PASSED),
    _Lot("W41", _NONESUCH, _PASSED),
    _Lot("W42", _ACME, _PASSED),
    _Lot("W43", _NONESUCH),
    _Lot("W44", _ACME, _PASSED),
    _Lot("W45", _NONESUCH, _PASSED),
    _Lot("W46", _ACME),
    _Lot("W47", _NONESUCH, ("reject", "The sample failed on τ₁")),
    _Lot("W48", _ACME),
    _Lot("W49", _NONESUCH, ("reject", "The plan allows no failure")),
    _Lot("W50", _ACME, tested=10),  # Enough for a rank correlation with the sheet.
    _Lot("W51", _ACME, tested=5),
)
_LEAKING = ("W50-04",)
STOCK = Population(
    # The shipped limits hold from 23 to 27 °C. A cool room leaves space in that for a warm lot.
    room_c=23.5,
    warm_batches_k={"W48": 3.1},
    defects=(
        Defect("W43", Cause.DIFFUSION),
        Defect("W46", Cause.OHMIC, 1.5),
        Defect("W47", Cause.INTERFACE),
        Defect("W49", Cause.INTERFACE, share=0.2),
    ),
)


def lot_steps() -> Iterator[Step]:
    for lot in _LOTS:
        # Late, so that they don't hold up the first pulses, but not last: the walk's batch is the newest.
        if lot is _LOTS[-1]:
            yield from specified_steps()
        yield Paperwork([Receive(lot.label)], partial(_receive, lot))
        for serial, channel in zip(lot.serials[: lot.tested], cycle(_CHANNELS)):
            yield Pulse(serial, lot.label, channel, STOCK)
    for lot in _LOTS:
        if lot.decision:
            yield Paperwork(
                [kind(lot.label) for kind in (Hold, Release, Reject)],
                partial(_decide, lot.label, *lot.decision),
            )
    yield Paperwork([AssignPack(_PACK)], _assign_a_pack)


def _receive(lot: _Lot, store: Store) -> None:
    order = f"PO-{4701 + _LOTS.index(lot)}"
    # As one, or a demo that was killed here would leave the lot without its plan or its sheet.
    with store.db.transaction():
        delivery = receive(store, QA, lot.label, Receipt(_LOT_CELLS, lot.supplier, order, None, _LOT_CELLS))
        if delivery.plan.terms.aql_pct != _AQL_PCT:
            delivery = set_plan(store, QA, lot.label, {"aql_pct": _AQL_PCT}, "As agreed with the supplier")
        receive(store, QA, lot.label, Receipt(sheet=_sheet_of(lot, delivery.drawn)))


def _sheet_of(lot: _Lot, drawn: Sequence[int]) -> SupplierSheet:
    """The positions are drawn at random, so the sample's serials are put where the draw fell."""
    positions = dict.fromkeys([*drawn, *range(1, _LOT_CELLS + 1)])
    rows = []
    for serial, position in zip(lot.serials, positions, strict=True):
        lab = VirtualLab(STOCK, serial, lot.label)
        rows.append(
            {
                "Serial": serial,
                "Box": 1,
                "Position": position,
                "Date": (datetime.now(UTC) - _SHEET_AGE).isoformat(timespec="seconds"),
                "OCV (V)": round(lab.earlier_ocv_v(_SHEET_AGE.days, leaks=serial in _LEAKING), 4),
                "ACIR (mOhm)": round(1e3 * lab.impedance_ohm(_ACIR_HZ)[0].real, 2),
            }
        )
    with TemporaryDirectory() as folder:
        path = Path(folder, f"simulated-{lot.label}.csv")
        pd.DataFrame(rows).to_csv(path, index=False)
        return read_supplier_sheet(path, lot.label)


def _decide(label: str, action: BatchAction, reason: str, store: Store) -> None:
    hold_anomalous_batches(store)
    decide(store, QA, [label], action, reason)


def _assign_a_pack(store: Store) -> None:
    cells = stock_table(stock_in(store).readings, _DESIGN.metrics)
    assign(store, QA, match(cells, _DESIGN), _PACK, "A first prototype")
