"""Reference cells and gauge-study cells. Their tests stay out of batch statistics and yield."""

from collections.abc import Sequence

from analytics.quality.drift import Drift, reference_drift
from station.core.actor import Actor
from station.core.errors import InputError
from station.store.enrolment import enrol
from station.store.statistics.population import sound_tests
from station.store.statistics.selection import Selection
from station.store.store import Store
from station.store.writing import Purpose


def enrol_cells(store: Store, actor: Actor, cell_ids: Sequence[str], purpose: Purpose, reason: str) -> int:
    """From their next tests on; gives how many. Enrolling a cell as `production` ends its other duty."""
    store.require_qa(actor, "enrol cells")
    serials = dict.fromkeys(filter(None, map(str.strip, cell_ids)))
    if not serials:
        raise InputError("No cell is named. Give the serial of each cell to enrol.")
    enrol(store, actor.name, serials, purpose, reason)
    return len(serials)


def drift_of(store: Store, selection: Selection, metric: str) -> Drift:
    return reference_drift(sound_tests(store, selection, Purpose.REFERENCE), metric)
