"""Each supplier's batches of each cell type, and the severity of inspection that follows from them."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import lru_cache

from analytics.inspection.plans import Terms, plan_for
from analytics.inspection.switching import SEVERITIES, Lot, Regime, is_stricter, regime_after
from station.core.labels import supplier_key
from station.quality.deliveries.samples import Sample, drawn_positions, sample_of, samples_of
from station.quality.deliveries.streams import UNKNOWN, Stream, Streams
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
from station.store.specifications import specifications_by_batch
from station.store.store import Store

_NEWEST_BATCHES = 40
"""More than any switching rule looks back on."""
_NOT_YET = datetime.max.replace(tzinfo=UTC)


@dataclass(frozen=True)
class SupplierRecord:
    """What a supplier's earlier batches mean for another one."""

    regime: Regime
    terms: Terms
    """Those of the newest such batch."""


@dataclass(frozen=True)
class BatchOutcome:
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
    def is_accepted(self) -> bool:
        return self.known_at != _NOT_YET and not self.is_rejected

    @property
    def measured_as(self) -> tuple[str | None, str | None]:
        """Its cell type and its recipe."""
        return self.sample.cell_type, self.sample.recipe

    @property
    def stream(self) -> Stream:
        return Stream.of(*self.measured_as)

    @property
    def lot(self) -> Lot:
        return Lot(
            self.sample.plan, self.sample.failed, not self.is_rejected, self.delivery.is_severity_chosen
        )


@dataclass(frozen=True)
class Supply:
    """One supplier's batches of one cell type, oldest first, and the severity that its next one gets."""

    supplier: str
    stream: Stream
    batches: Sequence[BatchOutcome]
    regime: Regime


def supplies(store: Store) -> list[Supply]:
    """Every received batch that has a supplier is in exactly one of them."""
    by_supplier: dict[str, list[BatchOutcome]] = {}
    for each in _outcomes(store, [lot for lot in deliveries(store) if lot.supplier]):
        by_supplier.setdefault(supplier_key(str(each.delivery.supplier)), []).append(each)
    return [supply for own in by_supplier.values() for supply in _supplies(store, own)]


def _supplies(store: Store, outcomes: Sequence[BatchOutcome]) -> Iterator[Supply]:
    streams = Streams.of(store, (each.measured_as for each in outcomes))
    hosts = streams.counted_with()
    hosts[UNKNOWN] = hosts[_last_sent(outcomes)]
    for host in dict.fromkeys(hosts[each.stream] for each in outcomes):
        own = [each for each in outcomes if hosts[each.stream] == host]
        regime = _strictest_regime(outcomes, streams, _last_sent(own))
        yield Supply(str(outcomes[0].delivery.supplier), host, own, regime)


def record_for(
    store: Store, supplier: str | None, recipe: str | None, batch: str, cell_type: str | None
) -> SupplierRecord | None:
    """What this batch follows. One with no type or recipe is taken for more of what was last sent."""
    if not supplier:
        return None
    measured_as = cell_type, recipe
    return _record(
        store, _history(store, supplier, Stream.of(*measured_as), revision(store)), measured_as, batch
    )


def sample_in_force(store: Store, delivery: Delivery) -> tuple[Delivery, Sample]:
    """First gives a batch that is not decided on any stricter plan that its supplier has earned since."""
    sample = sample_of(store, delivery)
    if (
        not (delivery.supplier and _may_change(delivery, sample))
        or batch_state(store, delivery.batch).is_decided
    ):
        return delivery, sample
    record = record_for(store, delivery.supplier, sample.recipe, delivery.batch, sample.cell_type)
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
        sample = samples[lot.batch]
        if not _may_change(lot, sample):
            continue
        history = _history(store, supplier, Stream.of(sample.cell_type, sample.recipe), freshness)
        record = _record(store, history, (sample.cell_type, sample.recipe), lot.batch)
        if record and is_stricter(record.regime.severity, lot.plan.terms.severity):
            changed[lot.batch] = sample_in_force(store, lot)[1]
    return changed


def _may_change(delivery: Delivery, sample: Sample) -> bool:
    return delivery.plan.terms.kind == "standard" and not (delivery.is_severity_chosen or sample.has_failed)


@lru_cache(maxsize=16)
def _plan_checked(store: Store, batch: str, *_freshness: Hashable) -> object:
    delivery = delivery_of(store, batch)
    return delivery and sample_in_force(store, delivery)[0].plan


@lru_cache(maxsize=64)
def _history(store: Store, supplier: str, stream: Stream, _freshness: Hashable) -> list[BatchOutcome]:
    """The supplier's newest batches, and its newest of this stream."""
    lots = deliveries(store, supplier)
    if len(lots) > _NEWEST_BATCHES:
        typed = specifications_by_batch(store, [each.batch for each in lots]) if stream.cell_type else {}
        met = {batch for batch, each in typed.items() if each.name == stream.cell_type}
        met |= batches_that_met(store, stream.recipe) if stream.recipe else set()
        own = [each for each in lots if each.batch in met]
        wanted = {each.batch for some in (lots, own) for each in some[-_NEWEST_BATCHES:]}
        lots = [each for each in lots if each.batch in wanted]
    return _outcomes(store, lots)


def _outcomes(store: Store, lots: Sequence[Delivery]) -> list[BatchOutcome]:
    samples, rejected_at = samples_of(store, lots), rejection_times(store)
    return [BatchOutcome(lot, samples[lot.batch], rejected_at.get(lot.batch)) for lot in lots]


def _last_sent(outcomes: Sequence[BatchOutcome]) -> Stream:
    """The stream of the newest batch that was graded, or else of the newest that has one."""
    known = [each for each in outcomes[::-1] if each.stream != UNKNOWN]
    return max(known, key=lambda each: bool(each.sample.all_graded)).stream if known else UNKNOWN


def _before(outcomes: Sequence[BatchOutcome], batch: str) -> list[BatchOutcome]:
    """The other batches, less those whose outcome came after this one's."""
    known_at = next((each.known_at for each in outcomes if each.delivery.batch == batch), _NOT_YET)
    return [each for each in outcomes if each.delivery.batch != batch and each.known_at <= known_at]


def _regime(outcomes: Sequence[BatchOutcome]) -> Regime:
    known = sorted((each for each in outcomes if each.known_at != _NOT_YET), key=lambda each: each.known_at)
    return regime_after([each.lot for each in known if each.sample.plan.terms.kind == "standard"])


def _strictest_regime(outcomes: Sequence[BatchOutcome], streams: Streams, stream: Stream) -> Regime:
    """Batches that only may be of the same cells can make the inspection stricter, and never lighter."""
    regimes = [
        _regime([each for each in outcomes if each.stream in some]) for some in streams.groupings(stream)
    ]
    return max(regimes, key=lambda each: (SEVERITIES.index(each.severity), each.is_discontinued))


def _record(
    store: Store, history: Sequence[BatchOutcome], measured_as: tuple[str | None, str | None], batch: str
) -> SupplierRecord | None:
    earlier = _before(history, batch)
    streams = Streams.of(store, [*(each.measured_as for each in earlier), measured_as])
    if (stream := Stream.of(*measured_as)) == UNKNOWN:
        stream = _last_sent(earlier)
    related = {stream, *streams.like(stream)}
    if not (alike := [each for each in earlier if each.stream in related]):
        return None
    newest = max(alike[::-1], key=lambda each: each.stream == stream)
    return SupplierRecord(_strictest_regime(earlier, streams, stream), newest.delivery.plan.terms)
