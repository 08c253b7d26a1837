"""QA undoes a slip: a test or an import that should not count, a wrong limit, or cells in the wrong batch."""

import hashlib
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from station.core.actor import Actor
from station.core.advice import advice
from station.core.errors import ConflictError, InputError, NotFoundError
from station.core.labels import check_label
from station.core.notes import Note
from station.core.recipe.conditions import OTHER_CHARGE
from station.core.specification import Specification
from station.core.verdict import Outcome, Reason, Verdict
from station.quality.limits_in_force import graded_now
from station.quality.serials import typed_serials
from station.quality.wording.phrases import listed
from station.store import voids
from station.store.audit import BatchState, batch_states, check_signed, log_decision
from station.store.batches import recipes_met, recipes_of_cells, stored_batch
from station.store.cells import recipes_of_batch
from station.store.database import in_turns
from station.store.decisions import MoveCell, RegradeFailures, VoidTest
from station.store.failures import OVERRIDE
from station.store.findings.search import search_for_findings
from station.store.moves import add_moves
from station.store.reading import (
    MOVED,
    REGRADED,
    SPECIFIED,
    Record,
    failed_tests_of_batch,
    known_spelling,
    standing_record,
)
from station.store.recipes import is_screen, rival_of
from station.store.regrading import store_verdicts
from station.store.specifications import (
    apply_specification,
    earlier_specifications,
    specification_named,
    specification_of,
    specifications_by_batch,
)
from station.store.specifying import end_mistaken_marks, grade_stored_readings
from station.store.store import Store
from station.store.voids import StoredImport, stored_imports


def void_test(store: Store, actor: Actor, test_id: int, reason: str) -> str:
    """Gives the test's cell, which falls back on its other tests. The trace and results stay on record."""
    store.require_qa(actor, "void a test")
    with store.db.transaction():
        test = standing_record(store, test_id)
        if test.is_voided:
            raise InputError(f"Test {test_id} is already voided.")
        log_decision(store, actor.name, VoidTest(test.cell_id, test_id), reason)
        voids.void_tests(store, actor.name, [test_id], reason)
    return test.cell_id


def find_import(store: Store, file: Path) -> StoredImport:
    """By the file's content, or else by its name, since it may have been corrected or deleted since."""
    stored = stored_imports(store)
    if file.is_file():
        with file.open("rb") as content:
            sha256 = hashlib.file_digest(content, "sha256").hexdigest()
        if same := [each for each in stored if each.sha256 == sha256]:
            return same[0]
    named = [each for each in stored if each.name.casefold() == file.name.casefold()]
    found = [each for each in named if each.file.startswith(str(file.resolve()))] or named
    if not found:
        raise NotFoundError(
            f"No import of {file.name} is in the store, or it is undone already. Check the name."
        )
    if len(found) > 1:
        raise InputError(
            f"{len(found)} different files called {file.name} were imported. "
            "Give the file as it was then, or "
            "choose the import on the Import page."
        )
    return found[0]


def undo_import(store: Store, actor: Actor, stored: StoredImport, reason: str) -> None:
    """Voids its tests and ends its findings. The file can then be imported again."""
    store.require_qa(actor, "undo an import")
    voids.undo_import(store, actor.name, stored, reason)


def regrade_batch(store: Store, actor: Actor, label: str, reason: str) -> int:
    """Grades the batch by the newest specification of its type, as if it had had no other.

    It counts the tests whose results changed, and the sheet's rejects that ended. A FAIL or a reject that
    rests on anything else stays.
    """
    store.require_qa(actor, "grade a batch again")
    check_signed(actor.name, reason)
    batch = stored_batch(store, label)
    if (own := specification_of(store, batch)) is None:
        raise ConflictError(f"Batch {batch} has no cell type, so no specification grades it. Give it one.")
    search_for_findings(store)
    failed_before = {test.result_id for test in failed_tests_of_batch(store, batch)}
    if (newest := specification_named(store, own.name)) != own:
        apply_specification(store, actor.name, [batch], newest, reason)
        search_for_findings(store)
    earlier, failed = earlier_specifications(store, batch), failed_tests_of_batch(store, batch)
    note = Reason(SPECIFIED, f"Graded again by {actor.name.strip()}: {reason.strip()}")
    outcomes = {
        test.test_id: replace(new, reasons=(*new.reasons, note))
        for test in failed
        if (new := _without_mistakes(store, test, earlier))
    }
    rejects = end_mistaken_marks(store, actor.name, batch, reason)
    if not (outcomes or rejects) and newest == own:
        raise ConflictError(
            f"Batch {batch} is graded by {newest.title} alone, so nothing was changed. "
            "First correct the specification, or the batch's cell type."
        )
    if outcomes or rejects:
        ended = f"{len(outcomes):,} tests" + f", {rejects:,} rejects of its sheet" * bool(rejects)
        log_decision(store, actor.name, RegradeFailures(batch), f"{reason.strip()} [{ended}]")
    for some in in_turns(list(outcomes)):
        store_verdicts(store, {test_id: outcomes[test_id] for test_id in some})
    # A FAIL may have hidden a reading that is not valid.
    grade_stored_readings(store, [batch])
    return rejects + len(
        outcomes.keys() | {test.test_id for test in failed if test.result_id not in failed_before}
    )


def _without_mistakes(store: Store, test: Record, earlier: Sequence[Specification]) -> Outcome | None:
    """Gives the failed test as it is graded now, if only earlier specifications and QA had failed it."""
    by_qa = tuple(why for why in test.outcome.reasons if why.cause == OVERRIDE)
    notes = (MOVED, REGRADED, SPECIFIED, OTHER_CHARGE, OVERRIDE)
    breaches = {why for why in test.outcome.reasons if why.cause not in notes}
    theirs = {why.cause for each in earlier for why in each.breaches(test.outcome)}
    if any(why.cause not in theirs for why in breaches) or breaches <= set(
        (new := graded_now(store, test)).reasons
    ):
        return None
    if by_qa:
        own = new.reasons if new.verdict is Verdict.FAIL else ()
        return replace(new, verdict=Verdict.FAIL, reasons=(*by_qa, *own))
    return new


def move_cells(
    store: Store, actor: Actor, serials: Sequence[str], batch: str, reason: str, *, new_batch: bool = False
) -> list[str]:
    """Moves them with all their tests and findings, and gives their ids. If one is refused, none moves.

    Only `new_batch` makes a batch, so that a mistyped label does not.
    """
    store.require_qa(actor, "move a cell")
    if not (cells := typed_serials(store, serials)):
        raise InputError("No cell is chosen. Choose at least one.")
    target = _target(store, batch.strip(), new_batch=new_batch)
    known = recipes_of_cells(store, cells)
    if unknown := [cell for cell in cells if cell not in known]:
        raise NotFoundError(f"There is no tested cell {listed(unknown)}. Check the serial.")
    moves = [MoveCell(cell, known[cell]["batch"], target) for cell in cells if known[cell]["batch"] != target]
    if not moves:
        raise InputError(f"{listed(cells)} {'is' if len(cells) == 1 else 'are'} already in batch {target}.")
    alike = defaultdict(list)
    for move in moves:
        alike[tuple(known[move.subject]["on_a_bench"]), tuple(known[move.subject]["recipes"])].append(
            move.subject
        )
    specification = _shared_specification(store, moves, known)
    for (on_a_bench, recipes), own in alike.items():
        if on_a_bench or not specification:
            _refuse_another_type(
                store, own[0], set(on_a_bench), set() if specification else set(recipes), target
            )
    if specification and specification_of(store, target) is None:
        check_signed(actor.name, reason)
        apply_specification(
            store, actor.name, [target], specification, "It takes the type of its first cells."
        )
    # A leak shows only beside the cell's own batch.
    search_for_findings(store)
    for some in in_turns(moves):
        add_moves(store, actor.name, some, reason)
    return [move.subject for move in moves]


def warnings_on_move(store: Store, serials: Sequence[str], batch: str) -> list[Note]:
    """Ask before the move. Cells take their new batch's state, and leave that of the old one behind."""
    cells = typed_serials(store, serials)
    states, target = batch_states(store), known_spelling(store, "batch", batch.strip())
    sources = {each["batch"] for each in recipes_of_cells(store, cells).values()} - {target}
    warnings = [
        Note("leaves_batch_state", f"Batch {each} is {states[each]}, and that does not go with the cells.")
        for each in sorted(sources)
        if states.get(each) in (BatchState.HELD, BatchState.REJECTED)
    ]
    if target in states and states[target].is_decided:
        text = f"Batch {target} is already {states[target]}, and that now holds for these cells too."
        warnings.append(Note("batch_decided", text))
    return warnings


def _target(store: Store, batch: str, *, new_batch: bool) -> str:
    if not batch:
        raise InputError("No batch is named. Give the label of the right batch.")
    if target := known_spelling(store, "batch", batch):
        return target
    if not new_batch:
        raise NotFoundError(
            f"There is no batch {batch}. Check the label. To begin that batch, "
            + advice(command="give --new-batch.", page="tick New batch.")
        )
    check_label(batch, "batch", "The move")
    return batch


def _shared_specification(
    store: Store, moves: Sequence[MoveCell], known: Mapping[str, Mapping[str, Any]]
) -> Specification | None:
    """A PASS by one specification says nothing under another, so such a move is refused."""
    target = moves[0].target
    by_batch = specifications_by_batch(store, {target, *(move.source for move in moves)})
    graded = [move for move in moves if move.source in by_batch and known[move.subject]["recipes"]]
    shared = by_batch.get(target)
    if shared is None and graded and not recipes_met(store, target):
        shared = by_batch[graded[0].source]
    for move in graded:
        if (own := by_batch[move.source].name) != (shared and shared.name):
            theirs = f"is of the cell type {shared.name}" if shared else "has no cell type"
            raise InputError(
                f"Batch {target} {theirs}, but {move.subject} was tested as {own}. If that was wrong, "
                "void its tests and test it again in that batch."
            )
    return shared


def _refuse_another_type(store: Store, cell_id: str, own: set[str], every: set[str], batch: str) -> None:
    """A bench's recipe names a cell type. An import's may not, so it is asked only where no bench speaks."""
    if own and (theirs := recipes_of_batch(store, batch)):
        # A screen and a pulse must each suit the batch. One test under a wrong recipe is no bar.
        suited = {is_screen(store, name) for name in own if not rival_of(store, name, theirs)}
        clashes = suited != {is_screen(store, name) for name in own}
    else:
        own, theirs = every, recipes_met(store, batch)
        clashes = bool(own and theirs) and own.isdisjoint(theirs)
    if clashes:
        raise InputError(
            f"Batch {batch} holds {listed(sorted(theirs))} cells, but {cell_id} was tested as "
            f"{listed(sorted(own))}. If that was wrong, void its tests and test it again in that batch."
        )
