"""What the manual says about cells and batches, kept in memory. It imports nothing of the product.

It follows docs/dispositions.md, docs/deliveries.md and the restore table of docs/data.md.
"""

from copy import deepcopy
from dataclasses import dataclass, field
from itertools import permutations
from typing import NamedTuple

PULSE, SCREEN = "samsung-50e", "samsung-50e-screen"
DEAD_BELOW_V = 2.5
CELLS_TO_FIND_A_LEAK = 8


class Lot(NamedTuple):
    """A delivery and its plan. Its AQL's share is `accept` cells, rounded down."""

    size: int
    aql_pct: float
    n: int
    accept: int

    def allows(self, cells):
        """Beyond the sample, one cell may fail where that share is none, until the lot is known whole."""
        return max(self.accept, self.n < cells < self.size)


LOTS = {"A": Lot(10, 10, 5, 1), "B": Lot(4, 6.5, 2, 0)}
HOME = {f"{batch}-{number:03}": batch for batch, lot in LOTS.items() for number in range(lot.size)}


class Answer(NamedTuple):
    batch: str
    verdict: str
    bin: str
    usable: bool
    findings: tuple[str, ...]


@dataclass
class Reading:
    """One test. `at` is the time that can be trusted, and `stored` the tick at which it was stored."""

    cell: str
    recipe: str
    values: dict[str, float]
    verdict: str
    at: int
    stored: int
    file: str | None = None
    purpose: str = "production"
    breaches: frozenset[str] = frozenset()
    test_id: int | None = None
    is_voided: bool = False
    voided_at: int = 0
    was_stopped: bool = False
    has_passed: bool = False
    limits: dict[str, tuple[float, float]] = field(default_factory=dict)
    """Those that graded it."""

    @property
    def is_pulse(self):
        return self.recipe == PULSE or "dcir_ohm" in self.values

    def ends(self, failed):
        """True where this is a later PASS by the same method, which measures what failed."""
        is_later = self.stored > failed.stored and self.at >= failed.at
        is_alike = self.recipe == failed.recipe and failed.breaches <= self.values.keys()
        return self.verdict == "PASS" and is_later and is_alike


@dataclass
class Finding:
    cell: str
    code: str
    evidence: tuple
    """The things that it rests on. It ends when any of them is taken back."""
    decided: int
    state: str = "open"

    @property
    def stands(self):
        return self.state in ("open", "confirmed")


@dataclass
class Sheet:
    batch: str
    stored: int
    listed: set[str]
    marked: set[str]
    leaking: set[str]
    is_attached: bool = True
    """False where a restore has lost the sheet, and kept only its rejects."""


@dataclass
class Model:
    now: int = 0
    tests: list[Reading] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    batch_of: dict[str, str] = field(default_factory=HOME.copy)
    states: dict[str, str] = field(default_factory=lambda: dict.fromkeys(LOTS, "open"))
    limits: dict[str, dict[str, tuple[float, float]]] = field(default_factory=dict)
    sheets: list[Sheet] = field(default_factory=list)
    packs: dict[str, list[str]] = field(default_factory=dict)
    # The values of these are the ticks at which they were decided, which a restore or a tile needs.
    failed_by_qa: dict[str, int] = field(default_factory=dict)
    duties: dict[str, tuple[str, int]] = field(default_factory=dict)
    revised: dict[str, int] = field(default_factory=dict)
    undone: dict[str, int] = field(default_factory=dict)
    causes_to_hold: dict[str, int] = field(default_factory=dict)
    """By the batch or the cell that the decision was about."""

    def tick(self):
        self.now += 1
        return self.now

    # One answer for each cell

    def cells(self, batch=None):
        tested = {test.cell for test in self.tests}
        return [cell for cell in HOME if cell in tested and batch in (None, self.batch_of[cell])]

    def counted(self, cell):
        return [test for test in self.tests if test.cell == cell and not test.is_voided]

    def standing_failures(self, cell):
        tests = self.counted(cell)
        failures = (test for test in tests if test.verdict == "FAIL")
        return [failed for failed in failures if not any(test.ends(failed) for test in tests)]

    def deciding_test(self, cell):
        tests = sorted(self.counted(cell), key=lambda test: (test.at, test.stored))
        failures = self.standing_failures(cell)
        valid = [test for test in tests if test.verdict in ("PASS", "UNGRADED")]
        for candidates in (
            [test for test in tests if test in failures],
            [test for test in valid if test.is_pulse],
            [test for test in valid if test.verdict == "PASS"],
            valid,
            tests,
        ):
            if candidates:
                return candidates[-1]
        return None

    def verdict(self, cell):
        test = self.deciding_test(cell)
        return "FAIL" if cell in self.failed_by_qa else test.verdict if test else "RETEST"

    def standing_findings(self, cell, code=None):
        own = (each for each in self.findings if each.cell == cell and each.stands)
        return [each for each in own if code in (None, each.code)]

    def purpose(self, cell):
        return self.duties.get(cell, ("production",))[0]

    def answer(self, cell):
        verdict, state = self.verdict(cell), self.states[self.batch_of[cell]]
        codes = tuple(sorted({each.code for each in self.standing_findings(cell)}))
        bin_ = {"FAIL": "reject", "RETEST": "retest", "UNGRADED": "quarantine", "PASS": "accept"}[verdict]
        if bin_ == "accept" and (codes or state in ("held", "rejected")):
            bin_ = "quarantine"
        usable = bin_ == "accept" and state == "released" and self.purpose(cell) == "production"
        return Answer(self.batch_of[cell], verdict, bin_, usable, codes)

    def tiles(self, test):
        """Gives each verdict and bin that may stand over a cell's newest test.

        No earlier test hides its RETEST. QA's FAIL does, and a later decision on the cell's tests may.
        """
        answer = self.answer(test.cell)
        if test.verdict != "RETEST" or test.cell in self.failed_by_qa:
            return {(answer.verdict, answer.bin)}
        is_revised = self.revised.get(test.cell, 0) >= test.stored
        return {("RETEST", "retest"), *[(answer.verdict, answer.bin)] * is_revised}

    def has_evidence_against(self, cell):
        return bool(cell in self.failed_by_qa or self.standing_failures(cell) or self.standing_findings(cell))

    def stock(self):
        packed = {cell for cells in self.packs.values() for cell in cells}
        return {cell for cell in self.cells() if self.answer(cell).usable} - packed

    def marks(self, batch):
        """Gives, by cell, the sheet that rejects it. A sheet that omits a cell leaves its mark as it was."""
        newest = {cell: sheet for sheet in self.sheets if sheet.batch == batch for cell in sheet.listed}
        return {cell: sheet for cell, sheet in newest.items() if cell in sheet.marked}

    def untested_rejects(self, batch):
        return self.marks(batch).keys() - self.cells()

    def to_pull(self, batch):
        return set(filter(self.has_evidence_against, self.cells(batch))) | self.untested_rejects(batch)

    # One answer for each batch

    def production_tests(self, batch, recipe=None):
        tests = (test for test in self.tests if test.purpose == "production" and not test.is_voided)
        return [test for test in tests if self.batch_of[test.cell] == batch and recipe in (None, test.recipe)]

    def production_cells(self, batch, recipe=None):
        return {test.cell for test in self.production_tests(batch, recipe)}

    def valid_cells(self, batch, recipe=None):
        """Gives those with a valid test, in the order of testing."""
        tests = self.production_tests(batch, recipe)
        return list(dict.fromkeys(test.cell for test in tests if test.verdict != "RETEST"))

    def has_ever_failed(self, cell):
        return cell in self.failed_by_qa or any(test.verdict == "FAIL" for test in self.counted(cell))

    def sample(self, batch):
        """Gives how many cells of the sample are tested, and how many of those failed."""
        cells = self.valid_cells(batch, PULSE)[: LOTS[batch].n]
        return len(cells), sum(map(self.has_ever_failed, cells))

    def reason_to_reject(self, batch):
        failed = sum(self.verdict(cell) == "FAIL" for cell in self.production_cells(batch))
        graded = {test.cell for test in self.production_tests(batch) if test.verdict in ("PASS", "FAIL")}
        graded |= self.production_cells(batch) & self.failed_by_qa.keys()
        reasons = {
            "QA rejected it": self.states[batch] == "rejected",
            "its sample failed": self.sample(batch)[1] > LOTS[batch].accept,
            "too many cells failed": failed > LOTS[batch].allows(len(graded)),
        }
        return next((reason for reason, holds in reasons.items() if holds), None)

    def reason_to_wait(self, batch):
        lot, tried = LOTS[batch], {test.cell for test in self.production_tests(batch) if not test.was_stopped}
        # A cell that has only ever served the station need not be of the lot.
        serving = set(self.cells()) - {test.cell for test in self.tests if test.purpose == "production"}
        bad = self.to_pull(batch) - serving | {cell for cell in tried if self.verdict(cell) == "RETEST"}
        known = lot.size if self.untested_rejects(batch) else len(bad | tried)
        reasons = {
            "it is held": self.states[batch] == "held",
            "its sample is incomplete": self.sample(batch)[0] < lot.n,
            "it has more cells than were delivered": len(self.valid_cells(batch)) > lot.size,
            "too many cells are in doubt": len(bad) > lot.allows(known),
        }
        return next((reason for reason, holds in reasons.items() if holds), None)

    def recommendations(self, batch):
        """Gives those that the manual allows.

        It leaves two things open: whether a cell beyond the sample counts as failed once it has passed again,
        and whether a cell is in doubt if only one of its recipes gave no verdict.
        """
        if self.reason_to_reject(batch):
            return {"reject"}
        allowed = {"continue" if self.reason_to_wait(batch) else "accept"}
        failed = set(filter(self.has_ever_failed, self.cells(batch)))
        unjudged = {t.cell for t in self.production_tests(batch) if t.verdict in ("RETEST", "UNGRADED")}
        doubtful = failed | unjudged | self.to_pull(batch)
        untested = self.untested_rejects(batch)
        failed |= {each.cell for each in self.findings if each.state == "confirmed"} & untested
        if len(failed) > LOTS[batch].accept:
            allowed.add("reject")
        if len(doubtful) > LOTS[batch].accept:
            allowed.add("continue")
        return allowed

    # Evidence

    def add_test(self, cell, recipe, values, *, verdict=None, at=None, file=None, is_marked=False):
        """The limits give the verdict unless the bench did. `at` is the date in a file, in ticks."""
        now, purpose = self.tick(), self.purpose(cell)
        test = Reading(cell, recipe, values, verdict, now if at is None else min(at, now), now, file, purpose)
        test.limits = self.limits.get(recipe, {})
        if verdict is None:
            test.verdict, test.breaches = self._grade(test)
        elif verdict == "FAIL":
            test.breaches = frozenset({"ocv_v"})
        self._keep_failed(test)
        self.tests.append(test)
        if values.get("ocv_v", DEAD_BELOW_V) < DEAD_BELOW_V:
            self._find(cell, "dead", ("test", now))
        if is_marked:
            self._find(cell, "rejected_in_table", ("file", file))
        return test

    def _grade(self, test):
        limits, values = self.limits.get(test.recipe, {}), test.values
        breaches = frozenset(m for m, (low, high) in limits.items() if not low <= values.get(m, low) <= high)
        if not limits or breaches:
            return "FAIL" if limits else "UNGRADED", breaches
        return "PASS" if limits.keys() <= values.keys() else "RETEST", breaches

    def _keep_failed(self, test):
        if test.cell in self.failed_by_qa and test.verdict in ("PASS", "UNGRADED"):
            test.verdict = "FAIL"
        test.has_passed |= test.verdict == "PASS"

    def set_limits(self, recipe, limits):
        self.limits[recipe] = limits
        for test in self.tests:
            is_waiting = test.recipe == recipe and test.verdict == "UNGRADED" and not test.is_voided
            if is_waiting and self._grade(test)[0] != "RETEST":
                (test.verdict, test.breaches), test.limits = self._grade(test), limits
                self.revised[test.cell] = self.now
                self._keep_failed(test)

    def add_sheet(self, batch, listed, marked, leaking):
        for old in self.sheets:
            if old.batch == batch:
                self._take_back(("sheet", old.stored), listed)
        self.sheets.append(Sheet(batch, self.tick(), set(listed), set(marked), set(leaking)))

    def remove_sheets(self, batch):
        for sheet in [each for each in self.sheets if each.batch == batch]:
            self.sheets.remove(sheet)
            self._take_back(("sheet", sheet.stored))
        self.causes_to_hold[batch] = self.tick()

    def look_for_findings(self):
        """Stores the sheets' rejects, and what stands out among the cells that are in their batches now."""
        for batch in LOTS:
            self._hold_against_other_limits(batch)
            for cell, sheet in self.marks(batch).items():
                self._find(cell, "rejected_by_supplier", ("sheet", sheet.stored))
            for sheet in [each for each in self.sheets if each.batch == batch][-1:]:
                firsts = {c: t for c in self.cells(batch) if c in sheet.listed and (t := self._first_ocv(c))}
                if len(firsts) >= CELLS_TO_FIND_A_LEAK:
                    flat = {cell for cell, test in firsts.items() if test.values["ocv_v"] < DEAD_BELOW_V}
                    for cell in sorted(sheet.leaking & firsts.keys() | flat):
                        self._find(cell, "leaking", ("sheet", sheet.stored), ("test", firsts[cell].stored))

    def _hold_against_other_limits(self, batch):
        valid = [test for test in self.production_tests(batch) if test.verdict != "RETEST"]
        for test, other in permutations(valid, 2):
            unjudged = (test.values.keys() & other.limits.keys()) - test.limits.keys()
            is_outside = any(not other.limits[m][0] <= test.values[m] <= other.limits[m][1] for m in unjudged)
            is_dead = test.values.get("ocv_v", DEAD_BELOW_V) < DEAD_BELOW_V
            if test.recipe != other.recipe and is_outside and not is_dead:
                self._find(test.cell, "outside_limits", ("test", test.stored))

    def _first_ocv(self, cell):
        """Gives the cell's first valid reading of OCV, unless a pulse had just come before it."""
        for test in sorted(self.tests, key=lambda test: (test.at, test.stored)):
            if test.cell != cell or test.verdict == "RETEST" or "ocv_v" not in test.values:
                continue
            if not test.is_voided and test.purpose == "production":
                return test
            if test.recipe == PULSE:
                break
        return None

    def _find(self, cell, code, *evidence):
        known = (each for each in self.findings if each.state != "withdrawn")
        if not any((each.cell, each.code, each.evidence[0]) == (cell, code, evidence[0]) for each in known):
            self.findings.append(Finding(cell, code, evidence, self.tick()))

    def _take_back(self, evidence, cells=HOME):
        for finding in self.findings:
            if evidence in finding.evidence and finding.cell in cells:
                finding.state, finding.decided = "withdrawn", self.tick()

    # Decisions

    def decide_batch(self, batch, state):
        self.states[batch] = state
        if state != "released":
            self.causes_to_hold[batch] = self.tick()

    def fail(self, cell):
        if cell not in self.failed_by_qa:
            self.failed_by_qa[cell] = self.tick()
            self._fail_its_tests(cell)

    def _fail_its_tests(self, cell):
        """QA's FAIL is given to the last valid test of each kind, or else to the newest RETEST."""
        tests = self.counted(cell)
        newest = {(test.recipe, test.purpose): test for test in tests if test.verdict != "RETEST"}
        for test in newest.values() or tests[-1:]:
            test.values = {} if test.verdict == "RETEST" else test.values
            test.verdict, self.revised[cell] = "FAIL", self.now

    def override_to_pass(self, cell):
        """Gives False where the station must refuse."""
        if self.verdict(cell) == "PASS":
            return bool(self.decide_findings(cell, "cleared"))
        never_graded = [
            test
            for test in self.standing_failures(cell)
            if _has_a_measurement(test) and not (test.breaches or test.has_passed)
        ]
        for test in never_graded:
            test.breaches = self._grade(test)[1]
            test.limits = self.limits[test.recipe] if test.breaches else test.limits
        if any(test.breaches for test in never_graded):
            self.revised[cell] = self.now
            return False
        tests, failed_by_qa = deepcopy(self.tests), self.failed_by_qa.copy()
        for test in never_graded:
            test.verdict = "FAIL" if self._grade(test)[0] == "PASS" else "UNGRADED"
        self.failed_by_qa.pop(cell, None)
        while self.verdict(cell) != "PASS":
            test = self.deciding_test(cell)
            if test is None or test.verdict == "RETEST" or not _has_a_measurement(test):
                self.tests, self.failed_by_qa = tests, failed_by_qa
                return False
            test.verdict, test.breaches, test.has_passed = "PASS", frozenset(), True
        self.revised[cell] = self.now
        return True

    def lift(self, cell):
        del self.failed_by_qa[cell]

    def decide_findings(self, cell, state, code=None):
        findings = self.standing_findings(cell, code)
        for finding in findings:
            if finding.state != state:
                finding.state, finding.decided = state, self.tick()
        if state == "confirmed":
            self.fail(cell)
        return findings

    def enrol(self, cell, purpose):
        self.duties[cell] = purpose, self.tick()

    def void(self, test):
        self._void(test)
        self.causes_to_hold[test.cell] = test.voided_at = self.tick()

    def _void(self, test):
        test.is_voided = True
        self._take_back(("test", test.stored))
        if test.cell in self.failed_by_qa:
            self._fail_its_tests(test.cell)

    def undo_import(self, file):
        for test in self.tests:
            if test.file == file and not test.is_voided:
                self._void(test)
        self._take_back(("file", file))
        self.undone[file] = self.tick()

    def move(self, cell, batch):
        self.batch_of[cell], self.causes_to_hold[cell] = batch, self.tick()
        self.revised[cell] = self.now

    # A restore

    def restored_to(self, backup):
        """Gives the backup, with the later decisions that were on the safe side."""
        new, since = deepcopy(backup), backup.now
        new.now, new.packs = self.now, self.packs
        new.duties |= {
            c: duty for c, duty in self.duties.items() if duty[1] > since and duty[0] != "production"
        }
        for subject, at in self.causes_to_hold.items():
            batch = subject if subject in LOTS else subject in new.cells() and new.batch_of[subject]
            if at > since and batch and new.states[batch] in ("open", "released"):
                new.decide_batch(batch, "held")
        voided = {test.stored for test in self.tests if test.voided_at > since}
        for test in new.tests:
            if test.stored in voided and not test.is_voided:
                new.void(test)
        for file, at in self.undone.items():
            if at > since:
                new.undo_import(file)
        for cell, at in self.failed_by_qa.items():
            if at > since:
                new.fail(cell)
                new.failed_by_qa[cell] = new.tick()
        self._keep_evidence(new, since)
        return new

    def _keep_evidence(self, new, since):
        for sheet in self.sheets:
            if sheet.stored > since and sheet.marked:
                new.sheets.append(Sheet(sheet.batch, sheet.stored, sheet.marked, sheet.marked, set(), False))
        for kept in self.findings:
            if kept.decided > since and kept.stands:
                others = (f for f in new.findings if (f.cell, f.evidence) != (kept.cell, kept.evidence))
                new.findings = [*others, deepcopy(kept)]
        known = {test.stored for test in new.tests if test.verdict == "FAIL"}
        for cell in new.cells():
            for test in self.standing_failures(cell):
                is_kept = test.stored in known or (cell in self.failed_by_qa and not test.breaches)
                if not is_kept:
                    new._find(cell, "failure_lost", ("lost", test.stored))


def _has_a_measurement(test):
    """False for a bench test that lost contact or met a dead cell."""
    return bool(test.file and test.values) or test.values.get("ocv_v", 0) >= DEAD_BELOW_V
