"""Every kind of decision: its fields, whether it is published, and whether it survives a restore.

A kind's name and fields are stored, so only add to them, and give each new field a default.
"""

import json
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, fields
from enum import StrEnum
from typing import ClassVar, Literal

About = Literal["batch", "cell", "finding", "pack", "recipe", "account", "store"]
AfterRestore = Literal["lost", "repeated", "batch held", "repeated and held", "shut out"]
"""What a restore does about a decision that is newer than its backup."""

KINDS: dict[str, type["Decision"]] = {}


class FindingCode(StrEnum):
    DEAD = "dead"
    LEAKING = "leaking"
    REJECTED_BY_SUPPLIER = "rejected_by_supplier"
    REJECTED_IN_TABLE = "rejected_in_table"
    FAILURE_LOST = "failure_lost"
    DAMAGED = "damaged"
    OUTSIDE_LIMITS = "outside_limits"


@dataclass(frozen=True)
class Decision:
    subject: str

    kind: ClassVar[str] = ""
    about: ClassVar[About] = "store"
    is_published: ClassVar[bool] = True
    restore: ClassVar[AfterRestore] = "lost"

    def __init_subclass__(
        cls,
        kind: str = "",
        about: About = "store",
        published: bool = True,
        restore: AfterRestore = "lost",
    ) -> None:
        if kind:
            cls.kind, cls.about, cls.is_published, cls.restore = kind, about, published, restore
            KINDS[kind] = cls

    @property
    def action(self) -> str:
        """The words that the audit trail shows. No code reads them."""
        return self.kind

    @property
    def after_restore(self) -> AfterRestore:
        return self.restore

    @property
    def question(self) -> Hashable:
        """Of the decisions that answer one question, the newest stands."""
        return self.about, self.subject.upper()

    @property
    def details(self) -> str:
        return json.dumps({name: value for name, value in vars(self).items() if name != "subject"})


def decision_from(kind: str, subject: str, details: str) -> Decision:
    """A newer station may publish kinds and fields that this one does not know. Those are passed over."""
    known = KINDS.get(kind, Decision)
    names = {each.name for each in fields(known)}
    return known(subject, **{name: value for name, value in json.loads(details).items() if name in names})


def kinds_about(*about: About) -> list[str]:
    return [kind for kind, each in KINDS.items() if each.about in about]


@dataclass(frozen=True)
class BatchDecision(Decision):
    """It keeps the recommendation and the evidence that QA saw. The station's own holds have none."""

    recommendation: str | None = None
    reason: str = ""
    cautions: Sequence[str] = ()
    cells: int = 0
    failed: int = 0
    in_doubt: int = 0


@dataclass(frozen=True)
class Hold(BatchDecision, kind="hold", about="batch", restore="batch held"):
    is_anomalous: bool = False


class Release(BatchDecision, kind="release", about="batch"):
    pass


class Reject(BatchDecision, kind="reject", about="batch", restore="batch held"):
    pass


class Receive(Decision, kind="receive", about="batch"):
    pass


class ChangePlan(Decision, kind="plan", about="batch"):
    pass


class CancelDelivery(Decision, kind="cancel delivery", about="batch"):
    pass


@dataclass(frozen=True)
class MarkOnSheet(Decision, kind="sheet rejects", about="batch", restore="repeated"):
    """A sheet's rejects. Each becomes a finding."""

    sheet_id: int = 0
    file: str = ""
    words_by_serial: dict[str, str] = field(default_factory=dict)

    @property
    def question(self) -> Hashable:
        return "sheet", self.sheet_id, frozenset(self.words_by_serial)


@dataclass(frozen=True)
class RemoveSheet(Decision, kind="remove sheet", about="batch", restore="batch held"):
    sheet_ids: Sequence[int] = ()


@dataclass(frozen=True)
class SheetWasImported(Decision, kind="sheet imported", about="batch", restore="repeated"):
    """An imported table has the supplier's readings, and so is no inspection of ours."""

    sha256: str = ""

    @property
    def question(self) -> Hashable:
        return self.kind, self.subject, self.sha256


class FailCells(Decision, kind="fail cells", about="batch"):
    pass


@dataclass(frozen=True)
class Override(Decision, kind="override", about="cell", restore="repeated"):
    before: str = ""
    verdict: str = ""

    @property
    def action(self) -> str:
        return f"override {self.before} to {self.verdict}"

    @property
    def after_restore(self) -> AfterRestore:
        return self.restore if self.verdict == "FAIL" else "lost"


class LiftFailure(Decision, kind="lift failure", about="cell"):
    pass


@dataclass(frozen=True)
class VoidTest(Decision, kind="void test", about="cell", restore="repeated and held"):
    test_id: int = 0

    @property
    def action(self) -> str:
        return f"void test {self.test_id}"

    @property
    def question(self) -> Hashable:
        return self.kind, self.test_id


@dataclass(frozen=True)
class MoveCell(Decision, kind="move cell", about="cell", restore="batch held"):
    source: str = ""
    target: str = ""

    @property
    def question(self) -> Hashable:
        return self.kind, self.subject


@dataclass(frozen=True)
class Enrol(Decision, kind="enrol", about="cell", restore="repeated"):
    purpose: str = ""

    @property
    def action(self) -> str:
        return f"enrol as {self.purpose}"

    @property
    def after_restore(self) -> AfterRestore:
        return "lost" if self.purpose == "production" else self.restore

    @property
    def question(self) -> Hashable:
        return self.kind, self.subject.upper()


@dataclass(frozen=True)
class Finding(Decision, kind="finding", about="finding", restore="repeated"):
    """A reason against a cell. Each later decision on it has the same fields."""

    code: str = ""
    evidence: str = ""
    """Tells it from the cell's other findings, so that what QA has cleared is not found again."""
    source: str = ""
    message: str = ""
    test_ids: Sequence[int] = ()
    sheet_id: int | None = None
    sha256: str | None = None

    @property
    def action(self) -> str:
        return f"{self.kind}: {self.code.replace('_', ' ')}"

    @property
    def question(self) -> Hashable:
        return self.about, self.subject.upper(), self.evidence


class ConfirmFinding(Finding, kind="confirm finding", about="finding", restore="repeated"):
    pass


class ClearFinding(Finding, kind="clear finding", about="finding"):
    pass


class WithdrawFinding(Finding, kind="withdraw finding", about="finding"):
    """Its test was voided, its import undone, or its sheet taken away."""


@dataclass(frozen=True)
class UndoImport(Decision, kind="undo import", restore="repeated"):
    sha256: str = ""
    last_test_id: int = 0
    """Tests above this are of a later import of the same file."""

    @property
    def question(self) -> Hashable:
        return self.kind, self.sha256, self.last_test_id


@dataclass(frozen=True)
class AssignPack(Decision, kind="assign pack", about="pack", restore="repeated"):
    groups: Sequence[Sequence[str]] = ()
    ocv_within_v: float | None = None
    grade: str | None = None

    @property
    def question(self) -> Hashable:
        return self.kind, self.subject


class DissolvePack(Decision, kind="dissolve pack", about="pack", restore="repeated"):
    pass


@dataclass(frozen=True)
class ApproveLimits(Decision, kind="approve limits", about="recipe"):
    is_guard_band: bool = False


@dataclass(frozen=True)
class ApproveSpecification(Decision, kind="approve specification", about="recipe", restore="repeated"):
    version: int = 0
    text: str = ""

    @property
    def question(self) -> Hashable:
        return self.kind, self.subject, self.version


@dataclass(frozen=True)
class ApplySpecification(Decision, kind="cell type", about="batch", restore="repeated"):
    """From here on, this version grades the batch's readings."""

    cell_type: str = ""
    version: int = 0

    @property
    def action(self) -> str:
        return f"{self.kind} {self.cell_type}, version {self.version}"

    @property
    def question(self) -> Hashable:
        return self.kind, self.subject


class RegradeFailures(Decision, kind="regrade failures", about="batch"):
    """An earlier specification of the batch was a mistake."""


class ApproveCorrection(Decision, kind="correct temperature", about="recipe"):
    pass


class WaiveApprovals(Decision, kind="waive approvals", about="recipe"):
    pass


class LoadRecipe(Decision, kind="load recipe", about="recipe"):
    pass


class GradeTests(Decision, kind="grade tests"):
    pass


class AttachMeasurements(Decision, kind="references"):
    pass


class Calibrate(Decision, kind="calibrate"):
    pass


@dataclass(frozen=True)
class AddUser(Decision, kind="add user", about="account", published=False, restore="shut out"):
    role: str = "operator"


class ChangePassword(Decision, kind="change password", about="account", published=False, restore="shut out"):
    @property
    def question(self) -> Hashable:
        return self.kind, self.subject


class RemoveUser(Decision, kind="remove user", about="account", published=False, restore="shut out"):
    pass


class AddToken(Decision, kind="add token", about="account", published=False):
    @property
    def question(self) -> Hashable:
        return "token", self.subject


class RevokeToken(AddToken, kind="revoke token", about="account", published=False, restore="shut out"):
    pass


class ReportLoss(Decision, kind="lost records"):
    pass


class AcknowledgeLoss(Decision, kind="acknowledge loss"):
    pass


class Restore(Decision, kind="restore"):
    pass


class RestoreElsewhere(Decision, kind="restore elsewhere"):
    pass


class StartFrom(Decision, kind="start from"):
    pass
