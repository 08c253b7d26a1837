"""Reference cells and gauge-study cells. Their tests stay out of batch statistics and yield."""

from collections.abc import Sequence

from analytics.quality.drift import Drift, reference_drift
from station.core.actor import Actor
from station.core.errors import InputError
from station.core.labels import check_label
from station.quality.serials import typed_serials, unknown_serials
from station.quality.wording.phrases import listed, plural
from station.store.enrolment import enrol
from station.store.statistics.population import sound_tests
from station.store.statistics.selection import Selection
from station.store.store import Store
from station.store.writing import Purpose


def enrol_cells(
    store: Store, actor: Actor, cell_ids: Sequence[str], purpose: Purpose, reason: str
) -> list[str]:
    """Gives the cells, whose purpose this is from their next tests on. `production` ends any other duty."""
    store.require_qa(actor, "enrol cells")
    serials = typed_serials(store, cell_ids)
    if not serials:
        raise InputError("No cell is named. Give the serial of each cell to enrol.")
    for serial in serials:
        check_label(serial, "serial", "The list")
    enrol(store, actor.name, serials, purpose, reason)
    return serials


def about_unknown_cells(store: Store, cell_ids: Sequence[str]) -> str:
    """Names those that may be mistyped, or is empty. Ask before they are enrolled, which makes them known."""
    unknown = unknown_serials(store, typed_serials(store, cell_ids))
    if not unknown:
        return ""
    return f"No cell {listed(unknown, 'or')} has been tested. Check the {plural('serial', len(unknown))}."


def drift_of(store: Store, selection: Selection, metric: str) -> Drift:
    return reference_drift(sound_tests(store, selection, Purpose.REFERENCE), metric)
