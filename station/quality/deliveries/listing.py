"""Every batch of every cell type, for the list and for the Overview."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from station.quality.batches.yields import Tally, total
from station.quality.deliveries.samples import Sample, samples_of
from station.store.among import Among
from station.store.audit import BatchState
from station.store.batches import batches_to_inspect
from station.store.counts import tally
from station.store.deliveries import Delivery, deliveries
from station.store.listings.batches import suppliers_and_states
from station.store.specifications import specifications_by_batch
from station.store.statistics.selection import Period
from station.store.store import Store

NO_SPECIFICATION = "No specification"
WAITING = "Open or held"


@dataclass(frozen=True)
class ListedBatch:
    batch: str
    cell_type: str
    """`NO_SPECIFICATION` where it has none."""
    supplier: str | None
    state: BatchState
    arrived_at: datetime
    """When it was booked in or first tested, whichever came first."""
    delivery: Delivery | None


@dataclass(frozen=True)
class Wanted:
    """The filters of the list."""

    period: Period
    text: str
    cell_type: str | None
    state: str | None
    """`WAITING`, or the name of one state."""

    def fits(self, each: ListedBatch) -> bool:
        booked = each.delivery
        labels = [each.batch, *((booked.order_number, booked.maker_lot) if booked else ())]
        states = (None, each.state.value.capitalize(), None if each.state.is_decided else WAITING)
        return (
            self.period.has(each.arrived_at, each.supplier)
            and self.cell_type in (None, each.cell_type)
            and self.state in states
            and any(self.text.strip().upper() in label.upper() for label in labels if label)
        )


def list_batches(store: Store) -> list[ListedBatch]:
    """The held ones come first, then those that are booked in and wait, then the newest."""
    known, types = suppliers_and_states(store).to_dict("index"), specifications_by_batch(store)
    booked = {each.batch: each for each in deliveries(store)}
    found = [
        ListedBatch(
            batch,
            types[batch].name if batch in types else NO_SPECIFICATION,
            row["supplier"] if isinstance(row["supplier"], str) else None,
            BatchState(row["state"]),
            row["first_seen_at"].to_pydatetime(),
            booked.get(batch),
        )
        for batch in dict.fromkeys(batches_to_inspect(store))
        if (row := known.get(batch))
    ]
    return sorted(found, key=lambda each: (each.state is not BatchState.HELD, each.state.is_decided))


def progress_of(store: Store, batches: Sequence[ListedBatch]) -> dict[str, tuple[Tally, Sample | None]]:
    """By batch, its counts and its sample. This reads their tests, so ask for a page of them at a time."""
    counts = tally(store, Among.batches(store, [each.batch for each in batches]))
    samples = samples_of(store, [each.delivery for each in batches if each.delivery])
    return {
        each.batch: (total(counts[counts.index == each.batch]), samples.get(each.batch)) for each in batches
    }
