"""What each cell is tested for: production, unless QA has enrolled it as a reference or gauge cell."""

from analytics.quality.cells import natural_key
from station.store.audit import log_decision
from station.store.store import Store
from station.store.writing import Purpose

# The audit trail is the register: a cell's purpose is that of its newest enrolment.
ENROLMENT_ACTIONS = {purpose: f"enrol as {purpose}" for purpose in Purpose}
_PURPOSES = {action: purpose for purpose, action in ENROLMENT_ACTIONS.items()}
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
    return sorted(
        (row["subject"] for row in rows if row["action"] == ENROLMENT_ACTIONS[purpose]), key=natural_key
    )


def enrol(store: Store, name: str, cell_id: str, purpose: Purpose, reason: str) -> None:
    log_decision(store, name, ENROLMENT_ACTIONS[purpose], cell_id, reason)
