"""What a store does about the decisions that it has lost. Each kind states which of these applies to it."""

import secrets
from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from itertools import groupby

from station.core.actor import Role
from station.store.accounts import tokens, users
from station.store.audit import AUTOMATIC, AuditEntry, BatchState, batch_state, log_decision, log_decisions
from station.store.database import Database
from station.store.decisions import (
    AddUser,
    ApplySpecification,
    AssignPack,
    ChangePassword,
    DissolvePack,
    Finding,
    Hold,
    MarkOnSheet,
    Override,
    RemoveSheet,
    RemoveUser,
    RevokeToken,
    UndoImport,
    VoidTest,
)
from station.store.findings.marks import add_marks_of_sheet, withdraw_marks_of_import
from station.store.ledger import entries_after
from station.store.moves import add_batch
from station.store.overrides import reapply_qa_failure
from station.store.packs import add_packs, taken_label
from station.store.store import Store
from station.store.voids import finish_undoing, is_voidable, void_tests

_REPEATED, _HELD = ("repeated", "repeated and held"), ("batch held", "repeated and held")


def without_those_that_stand(db: Database, lost: Sequence[AuditEntry]) -> list[AuditEntry]:
    """When a restore is undone, the precautions that it took are among the decisions that go."""
    if not lost:
        return []
    standing, newest = _newest(entries_after(db, 0)), _newest(lost)

    def stands(entry: AuditEntry) -> bool:
        decision = entry.decision
        known = standing.get(decision.question)
        is_kept = decision.after_restore in _REPEATED or isinstance(decision, RevokeToken | RemoveUser)
        is_same = known is not None and known.decision == decision == newest[decision.question].decision
        return is_kept and is_same

    return [entry for entry in lost if not stands(entry)]


def keep_precautions(store: Store, lost: Sequence[AuditEntry]) -> list[str]:
    """Makes again each lost decision that keeps a person or a cell out, and says what it did."""
    return [*_shut_out(store, lost), *_repeat(store, lost), *_hold(store, lost)]


def _newest(entries: Sequence[AuditEntry]) -> dict[Hashable, AuditEntry]:
    return {entry.decision.question: entry for entry in entries}


def _shut_out(store: Store, lost: Sequence[AuditEntry]) -> Iterator[str]:
    decisions = [entry.decision for entry in lost if entry.decision.after_restore == "shut out"]
    for each in sorted(set(decisions), key=lambda each: (each.kind != RemoveUser.kind, each.subject)):
        name = each.subject
        if isinstance(each, RevokeToken) and tokens.is_live(store, name):
            tokens.revoke_token(store, name)
            yield f"The token {name} is revoked."
        elif isinstance(each, RemoveUser) and users.find_account(store, name):
            users.remove_user(store, name)
            yield f"The account {name} is removed."
        elif isinstance(each, ChangePassword) and users.find_account(store, name):
            users.change_password(store, name, secrets.token_urlsafe(32))
            yield f"The old password of {name} does not work. Run `pulseqc user password {name}`."
    # With no account at all, the station would let anyone in.
    for each in {each.question: each for each in decisions}.values():
        if isinstance(each, AddUser) and not users.find_account(store, name := each.subject):
            users.add_user(store, name, Role(each.role), secrets.token_urlsafe(32))
            yield f"The account {name} is there, with no password. Run `pulseqc user password {name}`."


def _repeat(store: Store, lost: Sequence[AuditEntry]) -> Iterator[str]:
    newest = sorted(_newest(lost).values(), key=lambda entry: entry.entry_id)
    kept = [entry for entry in newest if entry.decision.after_restore in _REPEATED]
    removed = {
        sheet_id
        for entry in lost
        if isinstance(gone := entry.decision, RemoveSheet)
        for sheet_id in gone.sheet_ids
    }
    counts: Counter[str] = Counter()
    for (_, name), own in groupby(kept, lambda entry: (entry.kind, entry.name)):
        entries = list(own)
        if isinstance(entries[0].decision, MarkOnSheet | AssignPack | UndoImport | VoidTest):
            yield from (said for entry in entries for said in _repeat_one(store, entry, removed))
            continue
        decisions = [entry.decision for entry in entries]
        for each in decisions:
            if isinstance(each, ApplySpecification):
                add_batch(store, each.subject)
        log_decisions(store, name, decisions, [entry.reason for entry in entries])
        reapply_qa_failure(store, *(each.subject for each in decisions if isinstance(each, Override)))
        for each in decisions:
            if isinstance(each, Override):
                yield f"Cell {each.subject} is a FAIL."
            elif isinstance(each, DissolvePack):
                yield f"Pack {each.subject} is dissolved."
            else:
                counts["finding" if isinstance(each, Finding) else each.kind] += 1
    yield from (f"Decisions that are kept, of the kind {kind}: {count:,}." for kind, count in counts.items())


def _repeat_one(store: Store, entry: AuditEntry, removed_sheets: set[int]) -> Iterator[str]:
    """For the kinds that change more than the audit trail."""
    decision = entry.decision
    if isinstance(decision, MarkOnSheet) and decision.sheet_id not in removed_sheets:
        add_batch(store, decision.subject)
        add_marks_of_sheet(store, decision)
        yield f"The rejects of {decision.file} still count in batch {decision.subject}."
    elif isinstance(decision, AssignPack) and decision.groups and not taken_label(store, [decision.subject]):
        add_packs(store, entry.name, [decision], entry.reason)
        yield f"Pack {decision.subject} keeps its cells."
    elif isinstance(decision, UndoImport):
        log_decision(store, entry.name, decision, entry.reason)
        withdraw_marks_of_import(store, decision.sha256)
        finish_undoing(store, entry)
        yield f"The import of {decision.subject} stays undone."
    elif isinstance(decision, VoidTest) and is_voidable(store, decision.test_id):
        log_decision(store, entry.name, decision, entry.reason)
        void_tests(store, entry.name, [decision.test_id], entry.reason)
        yield f"Test {decision.test_id} of cell {decision.subject} stays voided."


def _hold(store: Store, lost: Sequence[AuditEntry]) -> Iterator[str]:
    """A batch is not rejected again, since the results that QA went by may be lost too."""
    causes = [entry for entry in reversed(lost) if entry.decision.after_restore in _HELD]
    cells = [entry.subject for entry in causes if entry.decision.about == "cell"]
    query = "SELECT cell_id, batch FROM current_cells WHERE cell_id IN (SELECT unnest(?::VARCHAR[]))"
    batch_of = {row["cell_id"]: row["batch"] for row in store.db.rows(query, cells)}
    by_batch: dict[str | None, AuditEntry] = {}
    for entry in causes:
        by_batch.setdefault(
            entry.subject if entry.decision.about == "batch" else batch_of.get(entry.subject), entry
        )
    for batch, entry in by_batch.items():
        if batch and batch_state(store, batch) in (BatchState.OPEN, BatchState.RELEASED):
            add_batch(store, batch)
            what = f"{entry.action} {entry.subject}, by {entry.name} on {entry.logged_at:%Y-%m-%d}"
            hold = Hold(
                batch, is_anomalous=isinstance(lost_hold := entry.decision, Hold) and lost_hold.is_anomalous
            )
            log_decision(store, AUTOMATIC, hold, f"The store lost this decision: {what}: {entry.reason}")
            yield f"Batch {batch} is held."
