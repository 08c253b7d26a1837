"""What each cell is tested for: production, unless QA has enrolled it as a reference or gauge cell."""

from collections.abc import Iterable

from analytics.quality.cells import natural_key
from station.store.audit import log_decisions
from station.store.decisions import Enrol
from station.store.store import Store
from station.store.writing import Purpose


def purpose_of(store: Store, cell_id: str) -> Purpose:
    """What a test of this cell would be for. Letter case is ignored, as Caps Lock flips a scanner's."""
    purpose = store.db.value("SELECT purpose FROM enrolments WHERE cell_key = upper(?)", cell_id)
    return Purpose(purpose or Purpose.PRODUCTION)


def enrolled_cells(store: Store, purpose: Purpose) -> list[str]:
    cells = store.db.arrow("SELECT cell_id FROM enrolments WHERE purpose = ?", purpose.value)["cell_id"]
    return sorted(cells.to_pylist(), key=natural_key)


def enrol(store: Store, name: str, cell_ids: Iterable[str], purpose: Purpose, reason: str) -> None:
    log_decisions(store, name, [Enrol(cell_id, purpose.value) for cell_id in cell_ids], reason)
