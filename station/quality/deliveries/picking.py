"""Failing a batch's leaking cells or its outliers in one step, and where to find them."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from analytics.quality.cells import natural_key
from station.core.actor import Actor
from station.core.errors import ConflictError, InputError
from station.core.verdict import Outcome
from station.quality.deliveries.inspection import Inspection
from station.quality.wording.phrases import counted
from station.store.audit import FAIL_CELLS, log_decision, log_decisions
from station.store.failures import OVERRIDE, Failure
from station.store.reading import STANDING, Record, select_records
from station.store.standing import deciding_test, tests_to_fail
from station.store.store import Store
from station.store.writing import add_results

Suspects = Literal["self-discharge", "outliers"]


@dataclass(frozen=True)
class Pick:
    cell_id: str
    place: str
    why: str


def suspects_of(inspection: Inspection, kind: Suspects) -> list[str]:
    return inspection.not_yet_failed(inspection.leaking if kind == "self-discharge" else inspection.outliers)


def fail_suspects(
    store: Store, actor: Actor, inspection: Inspection, kind: Suspects, reason: str
) -> list[str]:
    """Each becomes a FAIL by QA, as by an override. Gives the cells."""
    store.require_qa(actor, "fail cells")
    if not (cells := suspects_of(inspection, kind)):
        raise ConflictError(f"Batch {inspection.batch} has no cell to fail for {kind}.")
    if not reason.strip():
        raise InputError("A decision takes a name and a reason. Give both.")
    failure = Failure(actor.name.strip(), f"{reason.strip()} [{kind}]")
    with store.db.transaction():
        histories = _histories(store, cells)
        log_decision(
            store,
            actor.name,
            FAIL_CELLS,
            inspection.batch,
            f"{failure.reason}: {counted(len(histories), 'cell')}",
        )
        changes = {
            cell: f"{OVERRIDE} {deciding_test(each).outcome.verdict} to FAIL"
            for cell, each in histories.items()
        }
        log_decisions(store, actor.name, [(action, cell) for cell, action in changes.items()], failure.reason)
        by_settings: dict[str, dict[int, Outcome]] = defaultdict(dict)
        for test in (test for history in histories.values() for test in tests_to_fail(history)):
            by_settings[test.settings][test.test_id] = failure.imposed_on(test.outcome)
        for settings, outcomes in by_settings.items():
            add_results(store, outcomes, settings, "override")
    return list(histories)


def pick_list(store: Store, inspection: Inspection) -> list[Pick]:
    """The batch's cells that QA has failed, in the order of their places."""
    if store.read_only:
        return []
    rows = store.db.rows(
        "WITH numbered AS (SELECT cell_id, row_number() OVER (ORDER BY min(test_id)) AS number "
        "FROM current_tests WHERE batch = ? GROUP BY cell_id) "
        "SELECT cell_id, reason, numbered.number, "
        "arg_max(tray, place_id) AS tray, arg_max(slot, place_id) AS slot "
        "FROM qa_failures JOIN numbered USING (cell_id) LEFT JOIN places USING (cell_id) GROUP BY ALL",
        inspection.batch,
    )
    listed = inspection.comparison.theirs["place"].dropna() if inspection.comparison else {}
    picks = (
        Pick(
            row["cell_id"],
            f"Tray {row['tray']}, {row['slot']}"
            if row["tray"]
            else listed.get(row["cell_id"], f"Tested as no. {row['number']}"),
            row["reason"],
        )
        for row in rows
    )
    return sorted(picks, key=lambda pick: natural_key(pick.place))


def _histories(store: Store, cells: Sequence[str]) -> dict[str, list[Record]]:
    clause = (
        f"WHERE cell_id IN (SELECT unnest(?)) AND {STANDING} "
        "AND cell_id NOT IN (SELECT cell_id FROM qa_failures) "
        "QUALIFY result_id = max(result_id) OVER (PARTITION BY test_id) ORDER BY tested_at, test_id"
    )
    histories: dict[str, list[Record]] = defaultdict(list)
    for record in select_records(store, clause, list(cells)):
        histories[record.cell_id].append(record)
    return histories
