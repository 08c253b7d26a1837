"""Reference cells and gauge-study cells. Their tests stay out of batch statistics and yield."""

from collections.abc import Sequence

from analytics.quality.cells import natural_key
from analytics.quality.drift import Drift, reference_drift
from station.core.actor import Actor
from station.core.errors import InputError
from station.quality.decisions import require_decider
from station.quality.population import sound_tests
from station.quality.selection import Selection
from station.store.audit import log_decision
from station.store.store import Store
from station.store.writing import Purpose

# The audit trail is the register: a cell's purpose is that of its newest enrolment.
_ACTIONS = {purpose: f"enrol as {purpose}" for purpose in Purpose}
_PURPOSES = {action: purpose for purpose, action in _ACTIONS.items()}
_ENROLMENTS = "FROM audit WHERE starts_with(action, 'enrol as ')"


def purpose_of(store: Store, cell_id: str) -> Purpose:
    """What a test of this cell would be for. Letter case is ignored, as Caps Lock flips a scanner's."""
    action = store.db.value(
        f"SELECT arg_max(action, entry_id) {_ENROLMENTS} AND upper(subject) = upper(?)", cell_id
    )
    return _PURPOSES.get(action, Purpose.PRODUCTION)


def enrolled_cells(store: Store, purpose: Purpose) -> list[str]:
    rows = store.db.rows(
        f"SELECT subject, action {_ENROLMENTS} "
        "QUALIFY row_number() OVER (PARTITION BY upper(subject) ORDER BY logged_at DESC, entry_id DESC) = 1"
    )
    return sorted((row["subject"] for row in rows if row["action"] == _ACTIONS[purpose]), key=natural_key)


def enrol_cells(store: Store, actor: Actor, cell_ids: Sequence[str], purpose: Purpose, reason: str) -> int:
    """From their next tests on; gives how many. Enrolling a cell as `production` ends its other duty."""
    require_decider(store, actor, "enrol cells")
    serials = dict.fromkeys(filter(None, map(str.strip, cell_ids)))
    if not serials:
        raise InputError("No cell is named. Give the serial of each cell to enrol.")
    with store.db.transaction():
        for cell_id in serials:
            log_decision(store, actor.name, _ACTIONS[purpose], cell_id, reason)
    return len(serials)


def drift_of(store: Store, selection: Selection, metric: str) -> Drift:
    return reference_drift(sound_tests(store, selection, Purpose.REFERENCE), metric)
