"""Where a cell belongs now, given its tests, QA's decisions and its batch's state."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from enum import StrEnum

from station.core.verdict import Verdict
from station.store.audit import BatchState, batch_state
from station.store.failures import failure_of
from station.store.reading import MOVED, Record, cell_history, known_spelling
from station.store.store import Store
from station.store.writing import add_results


class Bin(StrEnum):
    ACCEPT = "accept"
    REJECT = "reject"
    RETEST = "retest"
    QUARANTINE = "quarantine"


_BINS = {
    Verdict.PASS: Bin.ACCEPT,
    Verdict.FAIL: Bin.REJECT,
    Verdict.RETEST: Bin.RETEST,
    Verdict.UNGRADED: Bin.QUARANTINE,
}
_NOT_GRADED = "No approved limits have graded this cell. Set it aside for QA."


@dataclass(frozen=True)
class Standing:
    cell_id: str
    batch: str
    batch_state: BatchState
    record: Record | None
    """The result that speaks. None for a cell that QA failed while the test that was asked for still runs."""
    verdict: Verdict
    bin: Bin
    reason: str
    """One line for an operator. A plain PASS needs none."""
    failed_by_qa: bool


def standing_of(store: Store, cell_id: str, test_id: int | None = None) -> Standing | None:
    """None until the cell, or that test of it, has a result.

    `test_id` is the test that a tile or request made: no earlier verdict then hides its RETEST.
    """
    history = cell_history(store, cell_id)
    if not history and (spelling := known_spelling(store, "cell_id", cell_id)):
        history = cell_history(store, spelling)
    if not history:
        return None
    cell_id, batch = history[-1].cell_id, history[-1].batch
    state, record = batch_state(store, batch), _speaking(history, test_id)
    if (failure := qa_failure(store, cell_id)) is not None:
        reason = f"QA failed this cell: {failure}"
        return Standing(cell_id, batch, state, record, Verdict.FAIL, Bin.REJECT, reason, failed_by_qa=True)
    if record is None:
        return None
    verdict = record.outcome.verdict
    where = _BINS[verdict]
    reason = " ".join(why.message for why in record.outcome.reasons if why.cause != MOVED)
    if verdict is Verdict.PASS and state in (BatchState.HELD, BatchState.REJECTED):
        where, reason = Bin.QUARANTINE, f"The cell passed, but batch {batch} is {state}. Set it aside for QA."
    elif verdict is Verdict.FAIL and record.screen != _asked_for(history, test_id).screen:
        reason = f"It failed its {'screen' if record.screen else 'pulse test'}. {reason}"
    elif verdict is Verdict.UNGRADED:
        reason = reason or _NOT_GRADED
    return Standing(cell_id, batch, state, record, verdict, where, _one_line(reason), failed_by_qa=False)


def deciding_test(history: Sequence[Record]) -> Record:
    """The test whose verdict is the cell's. Of those that stand, a FAIL comes first, and then the pulse."""
    return max(
        standing_tests(history)[::-1],
        key=lambda test: (
            *_soundness(test),
            test.outcome.verdict is Verdict.FAIL,
            test.screen is None,
            test.outcome.verdict is Verdict.PASS,
        ),
    )


def standing_tests(history: Sequence[Record]) -> list[Record]:
    """The latest sound pulse, and the same of each screen, oldest first. Neither kind replaces the other."""
    latest: dict[str | None, Record] = {}
    for test in history:
        if test.screen not in latest or _soundness(test) >= _soundness(latest[test.screen]):
            latest[test.screen] = test
    return [test for test in history if latest[test.screen] is test]


def _asked_for(history: Sequence[Record], test_id: int | None) -> Record:
    return next((test for test in history if test.test_id == test_id), history[-1])


def _soundness(test: Record) -> tuple[bool, bool]:
    """A RETEST says nothing about the cell, and a voided test may have been of another."""
    return test.outcome.verdict is not Verdict.RETEST, not test.is_voided


def _speaking(history: list[Record], test_id: int | None) -> Record | None:
    deciding = deciding_test(history)
    if test_id is None:
        return deciding
    own = next((test for test in history if test.test_id == test_id), None)
    # A voided test may have been of another cell, so nothing vouches for the one in that holder.
    if own is None or own.is_voided or deciding.outcome.verdict is Verdict.RETEST:
        return own
    if own.outcome.verdict is not Verdict.RETEST and deciding.screen != own.screen:
        return own if own.outcome.verdict is deciding.outcome.verdict else deciding
    is_later = history.index(deciding) > history.index(own)
    is_overridden_since = deciding.kind == "override" and deciding.result_id > own.result_id
    return deciding if is_later or is_overridden_since else own


def qa_failure(store: Store, cell_id: str) -> str | None:
    """QA's reason, for as long as its FAIL stands. The serial is as the store spells it."""
    failure = failure_of(store, cell_id)
    return _one_line(failure.reason) if failure else None


def uphold_failure(store: Store, cell_id: str) -> None:
    if failure := failure_of(store, cell_id):
        for test in tests_to_fail(cell_history(store, cell_id)):
            add_results(store, {test.test_id: failure.imposed_on(test.outcome)}, test.settings, "override")


def tests_to_fail(history: Sequence[Record]) -> list[Record]:
    """Where QA fails a cell, so is each test that decides for it: overall, or among its own kind."""
    sound = (test for test in history if test.outcome.verdict is not Verdict.RETEST)
    latest = {(test.recipe, test.settings, test.purpose): test for test in sound}
    deciding = latest.values() or ([deciding_test(history)] if history else [])
    return [test for test in deciding if test.outcome.verdict is not Verdict.FAIL and not test.is_voided]


def revision(store: Store) -> Hashable:
    """Changes whenever any standing could have, since results and decisions are only ever added."""
    return int(store.db.value("SELECT (SELECT count(*) FROM results) + (SELECT count(*) FROM audit)"))


def _one_line(text: str) -> str:
    return " ".join(text.split())
