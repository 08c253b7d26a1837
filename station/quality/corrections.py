"""QA mends what went wrong at the station: a test that should not count, or a cell in the wrong batch."""

from station.core.actor import Actor
from station.core.errors import InputError, NotFoundError
from station.core.labels import check_label
from station.core.verdict import Outcome, Reason, Verdict
from station.quality.decisions import tests_of
from station.quality.wording.phrases import listed
from station.store.audit import log_decision
from station.store.cells import recipes_of_batch
from station.store.moves import VOID, add_move
from station.store.reading import VOIDED, Record, known_spelling, standing_record
from station.store.recipes import is_screen, rival_of
from station.store.standing import uphold_failure
from station.store.store import Store
from station.store.writing import Purpose, add_results


def void_test(store: Store, actor: Actor, test_id: int, reason: str) -> str:
    """Gives the test's cell, which falls back on its other tests. The trace and results stay on record."""
    store.require_qa(actor, "void a test")
    with store.db.transaction():
        test = standing_record(store, test_id)
        if test.is_voided:
            raise InputError(f"Test {test_id} is already voided.")
        log_decision(store, actor.name, f"{VOID} {test_id}", test.cell_id, reason)
        store.db.execute("INSERT INTO voids VALUES (?)", test_id)
        why = Reason(VOIDED, f"Voided by {actor.name.strip()}: {reason.strip()}")
        add_results(store, {test_id: Outcome(Verdict.RETEST, (why,))}, test.settings, "override")
        uphold_failure(store, test.cell_id)
    return test.cell_id


def move_cell(
    store: Store, actor: Actor, cell_id: str, batch: str, reason: str, *, new_batch: bool = False
) -> None:
    """With all its tests. Only `new_batch` makes a batch, so that a mistyped label does not."""
    store.require_qa(actor, "move a cell")
    batch = batch.strip()
    if not batch:
        raise InputError("No batch is named. Give the label of the cell's right batch.")
    with store.db.transaction():
        tests = tests_of(store, cell_id)
        cell_id, source = tests[-1].cell_id, tests[-1].batch
        target = known_spelling(store, "batch", batch)
        if target is None and not new_batch:
            raise NotFoundError(
                f"There is no batch {batch}. Check the label. To begin that batch with this cell, "
                "give --new-batch, or tick New batch on the page."
            )
        if target is None:
            check_label(target := batch, "batch", "The move")
        if target == source:
            raise InputError(f"{cell_id} is already in batch {source}.")
        _refuse_another_type(store, tests, target)
        add_move(store, actor.name, cell_id, source, target, reason)


def _refuse_another_type(store: Store, tests: list[Record], batch: str) -> None:
    """A bench's recipe names a cell type. An import's may not, so it is asked only where no bench speaks."""
    tests = [test for test in tests if test.purpose == Purpose.PRODUCTION and not test.is_voided]
    own = {test.recipe for test in tests if test.source == "bench"}
    if own and (theirs := recipes_of_batch(store, batch)):
        # A screen and a pulse must each suit the batch. One test under a wrong recipe is no bar.
        suited = {is_screen(store, name) for name in own if not rival_of(store, name, theirs)}
        clashes = suited != {is_screen(store, name) for name in own}
    else:
        rows = store.db.rows(
            "SELECT DISTINCT recipe FROM counted_records WHERE batch = ? AND purpose = 'production'", batch
        )
        own, theirs = {test.recipe for test in tests}, [row["recipe"] for row in rows]
        clashes = bool(own and theirs) and own.isdisjoint(theirs)
    if clashes:
        raise InputError(
            f"Batch {batch} holds {listed(sorted(theirs))} cells, but {tests[0].cell_id} was tested as "
            f"{listed(sorted(own))}. If that was wrong, void its tests and test it again in that batch."
        )
