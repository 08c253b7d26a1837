"""Each supplier's batches of each cell type, and the severity of inspection that follows from them."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import lru_cache
from typing import Any

from analytics.inspection.plans import Terms, plan_for
from analytics.inspection.switching import Lot, Regime, is_stricter, regime_after
from station.quality.deliveries.samples import Sample, drawn_positions, sample_of, samples_of
from station.quality.wording.plans import plan_in_brief
from station.store.audit import (
    AUTOMATIC,
    batch_state,
    decision_count,
    log_decision,
    rejection_times,
)
from station.store.batches import batches_that_met
from station.store.decisions import ChangePlan
from station.store.deliveries import Delivery, deliveries, delivery_of, save_delivery
from station.store.dispositions import revision
from station.store.store import Store

_NEWEST_BATCHES = 40
"""More than any switching rule looks back on."""
_NOT_YET = datetime.max.replace(tzinfo=UTC)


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


@dataclass(frozen=True)
class _Outcome:
    """A batch counts as its sample fell: no release or looser plan makes the next inspection lighter."""

    delivery: Delivery
    sample: Sample
    rejected_at: datetime | None

    @property
    def is_rejected(self) -> bool:
        return self.delivery.was_lost or self.sample.has_failed or self.rejected_at is not None

    @property
    def known_at(self) -> datetime:
        """The switching rules go by this order, whatever the order of booking in."""
        if self.rejected_at and not self.sample.has_failed:
            return self.rejected_at
        if self.is_rejected or self.sample.progress == "passed":
            return self.sample.own.last_at or self.delivery.received_at
        return _NOT_YET

    @property
    def lot(self) -> Lot:
        return Lot(
            self.sample.plan, self.sample.failed, not self.is_rejected, self.delivery.is_severity_chosen
        )


def supplier_records(store: Store) -> list[SupplierRecord]:
    """The one with the newest batch comes last."""
    streams = _streams(store, [each for each in deliveries(store) if each.supplier])
    return [_record(recipe, own) for (_, recipe), own in streams.items()]


def record_for(store: Store, supplier: str | None, recipe: str | None, batch: str) -> SupplierRecord | None:
    """What this batch follows. One with no recipe is taken for more of what its supplier last sent."""
    streams = _history(store, supplier.upper(), recipe, revision(store)) if supplier else {}
    records = [
        _record(own_recipe, earlier)
        for (_, own_recipe), own in streams.items()
        if (earlier := _before(own, batch))
    ]
    known = [each for each in records if each.recipe == recipe or (recipe is None and each.graded)]
    return max(known[::-1], key=lambda each: bool(each.graded), default=None)


def sample_in_force(store: Store, delivery: Delivery) -> tuple[Delivery, Sample]:
    """First gives a batch that is not decided on any stricter plan that its supplier has earned since."""
    sample = sample_of(store, delivery)
    if (
        not (delivery.supplier and _may_change(delivery, sample))
        or batch_state(store, delivery.batch).is_decided
    ):
        return delivery, sample
    record = record_for(store, delivery.supplier, sample.recipe, delivery.batch)
    if record is None or not is_stricter(record.regime.severity, delivery.plan.terms.severity):
        return delivery, sample
    plan = plan_for(delivery.plan.size, replace(delivery.plan.terms, severity=record.regime.severity))
    with store.db.transaction():
        known = delivery_of(store, delivery.batch)
        if known and known.plan == delivery.plan:
            save_delivery(store, known := replace(known, plan=plan, drawn=drawn_positions(plan, known)))
            why = f"By the switching rules [{plan_in_brief(plan)}; before, {plan_in_brief(delivery.plan)}]"
            log_decision(store, AUTOMATIC, ChangePlan(delivery.batch), why)
    return known or delivery, sample_of(store, known or delivery)


def sample_of_batch(store: Store, batch: str) -> Sample | None:
    """For the line, which asks at every scan. None for a batch that was not received with a size."""
    if (delivery := delivery_of(store, batch)) is None:
        return None
    sample = sample_of(store, delivery)
    plan_then = _plan_checked(store, batch, sample.progress, decision_count(store))
    return (
        sample
        if plan_then == delivery.plan
        else sample_in_force(store, delivery_of(store, batch) or delivery)[1]
    )


def waiting_lots(store: Store) -> dict[str, Sample]:
    """The deliveries that are neither held nor decided on, oldest first."""
    lots = deliveries(store, only_waiting=True)
    samples = samples_of(store, lots)
    # A decision has done this for its supplier, but a sample can fail with no decision.
    for supplier in {lot.supplier for lot in lots if lot.supplier and samples[lot.batch].has_failed}:
        samples |= follow_switching_rules(store, supplier)
    return samples


def follow_switching_rules(store: Store, supplier: str) -> dict[str, Sample]:
    """Gives the supplier's waiting batches any stricter plan that is due, and gives their new samples."""
    lots = deliveries(store, supplier, only_waiting=True)
    samples, freshness, changed = samples_of(store, lots), revision(store), {}
    for lot in lots:
        key = (supplier.upper(), samples[lot.batch].recipe)
        regime = _regime(_before(_history(store, *key, freshness).get(key, []), lot.batch))
        if _may_change(lot, samples[lot.batch]) and is_stricter(regime.severity, lot.plan.terms.severity):
            changed[lot.batch] = sample_in_force(store, lot)[1]
    return changed


def _may_change(delivery: Delivery, sample: Sample) -> bool:
    return delivery.plan.terms.kind == "standard" and not (delivery.is_severity_chosen or sample.has_failed)


@lru_cache(maxsize=16)
def _plan_checked(store: Store, batch: str, *_freshness: Hashable) -> object:
    delivery = delivery_of(store, batch)
    return delivery and sample_in_force(store, delivery)[0].plan


@lru_cache(maxsize=64)
def _history(
    store: Store, supplier: str, recipe: str | None, _freshness: Hashable
) -> Mapping[tuple[str, str | None], list[_Outcome]]:
    """The supplier's newest batches, and its newest of this recipe."""
    lots = deliveries(store, supplier)
    if len(lots) > _NEWEST_BATCHES:
        met = batches_that_met(store, recipe) if recipe else set()
        of_recipe = [each for each in lots if each.batch in met] if recipe else lots
        wanted = {each.batch for each in of_recipe[-_NEWEST_BATCHES:] or lots[-1:]}
        lots = [each for each in lots if each.batch in wanted]
    return _streams(store, lots)


def _streams(store: Store, lots: Sequence[Delivery]) -> dict[tuple[str, str | None], list[_Outcome]]:
    """By supplier and recipe. The stream with the newest batch comes last."""
    samples, rejected_at = samples_of(store, lots), rejection_times(store)
    streams: dict[tuple[str, str | None], list[_Outcome]] = {}
    for lot in lots:
        key = (str(lot.supplier).upper(), samples[lot.batch].recipe)
        streams[key] = own = streams.pop(key, [])
        own.append(_Outcome(lot, samples[lot.batch], rejected_at.get(lot.batch)))
    return streams


def _before(outcomes: Sequence[_Outcome], batch: str) -> list[_Outcome]:
    """The other batches, less those whose outcome came after this one's."""
    known_at = next((each.known_at for each in outcomes if each.delivery.batch == batch), _NOT_YET)
    return [each for each in outcomes if each.delivery.batch != batch and each.known_at <= known_at]


def _regime(outcomes: Sequence[_Outcome]) -> Regime:
    known = sorted((each for each in outcomes if each.known_at != _NOT_YET), key=lambda each: each.known_at)
    return regime_after([each.lot for each in known if each.sample.plan.terms.kind == "standard"])


def _record(recipe: str | None, outcomes: Sequence[_Outcome]) -> SupplierRecord:
    rejected = sum(each.is_rejected for each in outcomes)
    return SupplierRecord(
        str(outcomes[-1].delivery.supplier),
        recipe,
        len(outcomes),
        sum(each.known_at != _NOT_YET for each in outcomes) - rejected,
        rejected,
        sum(each.sample.all_graded for each in outcomes),
        sum(each.sample.all_failed for each in outcomes),
        _regime(outcomes),
        outcomes[-1].delivery.plan.terms,
    )
