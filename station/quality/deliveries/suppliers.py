"""Each supplier's lots of each cell type, and the severity that the next one gets."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from analytics.inspection.plans import Terms
from analytics.inspection.switching import Lot, Regime, regime_after
from station.quality.deliveries.samples import Sample, samples_of
from station.quality.population import batch_states
from station.store.audit import BatchState
from station.store.deliveries import Delivery, deliveries
from station.store.store import Store


@dataclass(frozen=True)
class SupplierRecord:
    supplier: str
    recipe: str | None
    lots: int
    accepted: int
    rejected: int
    graded: int
    failed: int
    regime: Regime
    terms: Terms
    """Those of its newest lot."""

    @property
    def passed_share(self) -> float | None:
        return 1 - self.failed / self.graded if self.graded else None

    def as_json(self) -> dict[str, Any]:
        counts = {
            name: getattr(self, name) for name in ("supplier", "recipe", "lots", "accepted", "rejected")
        }
        return counts | {
            "cells": self.graded,
            "yield": self.passed_share,
            "severity": self.regime.severity,
            "discontinued": self.regime.is_discontinued,
        }


def supplier_records(
    store: Store, supplier: str | None = None, before: str | None = None
) -> list[SupplierRecord]:
    """The one with the newest lot comes last. With `before`, only the lots received before that batch."""
    lots = [each for each in deliveries(store) if each.supplier]
    lots = lots[: next((at for at, each in enumerate(lots) if each.batch == before), None)]
    lots = [each for each in lots if supplier is None or str(each.supplier).upper() == supplier.upper()]
    samples, states = samples_of(store, lots), batch_states(store)
    streams: dict[tuple[str, str | None], list[Delivery]] = defaultdict(list)
    for lot in lots:
        key = (str(lot.supplier).upper(), samples[lot.batch].recipe)
        streams[key] = [*streams.pop(key, []), lot]
    return [
        _record(recipe, own, [(samples[each.batch], states.get(each.batch)) for each in own])
        for (_, recipe), own in streams.items()
    ]


def record_for(store: Store, supplier: str | None, recipe: str | None, batch: str) -> SupplierRecord | None:
    """What this lot follows. One with no recipe is taken for more of what its supplier last sent."""
    records = supplier_records(store, supplier, before=batch) if supplier else []
    known = [each for each in records if each.recipe == recipe or (recipe is None and each.graded)]
    return max(known[::-1], key=lambda each: bool(each.graded), default=None)


def _record(
    recipe: str | None, lots: Sequence[Delivery], outcomes: Sequence[tuple[Sample, BatchState | None]]
) -> SupplierRecord:
    """A lot counts as its sample fell: no release or looser plan lightens the next inspection."""
    decided = [
        Lot(sample.plan, sample.failed, sample.progress == "passed" and not is_rejected)
        for lot, (sample, state) in zip(lots, outcomes, strict=True)
        if (is_rejected := lot.was_lost or state is BatchState.REJECTED)
        or sample.progress in ("passed", "lost")
    ]
    accepted = sum(each.is_accepted for each in decided)
    return SupplierRecord(
        str(lots[-1].supplier),
        recipe,
        len(lots),
        accepted,
        len(decided) - accepted,
        sum(sample.all_graded for sample, _ in outcomes),
        sum(sample.all_failed for sample, _ in outcomes),
        regime_after(lot for lot in decided if lot.plan.terms.kind == "standard"),
        lots[-1].plan.terms,
    )
