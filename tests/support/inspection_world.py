"""The moves of the inspection machine. Each is made on a real store, and then on the model."""

import shutil
from collections import Counter
from contextlib import ExitStack
from copy import deepcopy
from datetime import UTC, datetime, timedelta
from functools import cache
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from analytics.matching.packs import Design, Match, Pack
from analytics.matching.voltages import voltages_of
from analytics.pulse_result import PulseFit
from station.core.errors import ConflictError, InputError
from station.core.grading import grade
from station.core.recipe.conditions import Conditions
from station.core.recipe.files import RecipeFile, load_recipe
from station.core.recipe.limit import Limit
from station.core.verdict import STOPPED, Reason, Recording, Verdict
from station.importing.storing.files import ImportOptions, import_files
from station.importing.storing.source import Status
from station.importing.storing.supplier_sheet import read_supplier_sheet
from station.quality import corrections, decisions
from station.quality.cells.findings import clear_findings, confirm_findings
from station.quality.cells.references import enrol_cells
from station.quality.deliveries.receiving import Receipt, receive, set_plan
from station.quality.deliveries.undoing import remove_sheet
from station.quality.limits.approval import approve_limits
from station.quality.limits.proposal import Choices, Proposal
from station.quality.limits.regrading import regrade_ungraded
from station.quality.packs import assigning
from station.store import backups
from station.store.enrolment import purpose_of
from station.store.opening import open_store
from station.store.recipes import adopt_recipe, stored_recipe
from station.store.statistics.selection import find_scope
from station.store.writing import NewTest, Purpose, add_recordings, add_results, add_tests
from tests.support.inspection_model import DEAD_BELOW_V, HOME, LOTS, PULSE, SCREEN, Model
from tests.support.qa_stores import BAD_CELL, GOOD, NO_CONTACT, QA

METER, LAB, CYCLER = "table-meter", "table-lab", "table-cycler"
LIMITS = {
    PULSE: [{"tau1_s": (0.07, 0.12)}, {"tau1_s": (0.04, 0.12)}],
    SCREEN: [{"acir_ohm": (0.01, 0.03)}, {"acir_ohm": (0.01, 0.06)}],
    METER: [{"dcir_ohm": (0.01, 0.05)}, {"dcir_ohm": (0.01, 0.1)}],
    LAB: [{"dcir_ohm": (0.01, 0.05)}, {"dcir_ohm": (0.01, 0.1)}],
    CYCLER: [{"capacity_ah": (4.5, 5.5)}, {"mass_kg": (0.06, 0.08)}],
}
"""By recipe: limits that fail a bad reading, and others that pass it."""
_GOOD = {
    PULSE: GOOD,
    SCREEN: {"acir_ohm": 0.02},
    METER: {"dcir_ohm": 0.03},
    LAB: {"dcir_ohm": 0.03, "mass_kg": 0.07},
    CYCLER: {"capacity_ah": 4.9, "mass_kg": 0.07},
}
_BAD = {
    PULSE: BAD_CELL,
    SCREEN: {"acir_ohm": 0.05},
    METER: {"dcir_ohm": 0.09},
    LAB: {"dcir_ohm": 0.09},
    CYCLER: {"capacity_ah": 3.1},
}
_UNSOUND = {
    "no contact": ("RETEST", NO_CONTACT),
    "stopped": ("RETEST", Recording(faults=(Reason(STOPPED, "Stopped."),))),
    "dead": ("FAIL", Recording(defects=(Reason("dead_cell", "It is dead."),), ocv_v=0.4)),
}
_HOURS = (None, None, 7, 7, -3, -5)
"""A table's date, from the story's start. No two tests are a day apart, so only a sheet shows a leak."""
_OCV_V = {cell: 3.6 + 0.001 * number for number, cell in enumerate(HOME)}
_WHY = "agreed"
_STATES = {"hold": "held", "release": "released", "reject": "rejected"}


class ViolationError(AssertionError):
    def __init__(self, rule, message):
        super().__init__(f"{rule}: {message}")
        self.rule = rule


class World:
    """A store, its model, and all that people can do to them."""

    def __init__(self, folder, model, began_at):
        self.folder, self.model, self.began_at = folder, model, began_at
        self.events, self.touched, self.restores = Counter(), [], 0
        self._backup, self._files, self._opened = None, {}, ExitStack()
        self._open()

    @classmethod
    def opened_in(cls, folder):
        """Both lots are received, and most of their cells have passed."""
        files, model, began_at = _opening()
        for name, content in files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(content)
        return cls(folder, deepcopy(model), began_at)

    def _open(self):
        self.store = self._opened.enter_context(open_store(self.folder / "data", create=True, host=True))

    def close(self):
        self._opened.close()

    def moves(self, cell):
        """Gives each move's weight, and the arguments that it can have now. Most are about `cell`."""
        model, batch = self.model, self.model.batch_of[cell]
        tested = [(cell,)] * (cell in model.cells())
        pair = tuple(dict.fromkeys([cell, *model.cells(batch)]))[:2]
        found = sorted({(each.cell, each.code) for each in model.findings if each.stands})
        found = [each for each in found if each[0] in model.cells()]
        failed = [(each,) for each in model.cells() if model.verdict(each) == "FAIL"]
        pulsed = [each for each in LOTS if model.valid_cells(each, PULSE)]
        recipes = sorted({test.recipe for test in model.tests if not test.is_voided})
        files = sorted({test.file for test in model.tests if test.file and not test.is_voided})
        readings = ["good", "good", "good", "bad", "bad", "bad"]
        rows = [*readings, "NG", "dead", "OL"]
        return [
            (12, self.test, [*product([(cell,)], [PULSE, PULSE, SCREEN], [*readings, *_UNSOUND])]),
            (12, self.import_table, [*product([pair[:1], pair], [METER, METER, LAB, CYCLER], rows, _HOURS)]),
            (1, self.import_again, [(name,) for name in self._files if name not in files]),
            (5, self.attach_sheet, [*product([cell], ["NG", "NG", "leak", "leak", "OK", "omitted"])]),
            (2, self.remove_sheet, sorted({(sheet.batch,) for sheet in model.sheets if sheet.is_attached})),
            (
                5,
                self.decide,
                [
                    (each, action)
                    for each, action in product(LOTS, ["release"] * 3 + ["hold", "reject"])
                    if _STATES[action] != model.states[each]
                ],
            ),
            (2, self.override_to_fail, tested * (cell not in model.failed_by_qa)),
            (4, self.override_to_pass, tested + failed),
            (3, self.lift, [each for each in failed if each[0] in model.failed_by_qa]),
            (1, self.confirm, [each for each in found if each[0] not in model.failed_by_qa]),
            (3, self.clear, found),
            (4, self.enrol, [(cell, each.value) for each in Purpose if each != model.purpose(cell)]),
            (3, self.void, [(test.stored,) for test in model.counted(cell)]),
            (2, self.undo_import, [(name,) for name in files if name in self._files]),
            (3, self.assign, [(pair,), *(((each,),) for each in sorted(model.stock())[:2])] * len(tested)),
            (1, self.dissolve, [(pack,) for pack in model.packs]),
            (
                2,
                self.move,
                [(cell, to) for to in pulsed if to != batch and cell in model.valid_cells(batch, PULSE)],
            ),
            (
                3,
                self.approve,
                [(r, at) for r in recipes for at in (0, 1) if LIMITS[r][at] != model.limits.get(r)],
            ),
            (1 if self._backup else 5, self.back_up, [()]),
            (2, self.restore, [()] * bool(self._backup)),
        ]

    # Evidence

    def test(self, cells, name, reading):
        store, recipe = self.store, stored_recipe(self.store, name).recipe
        tests, recordings, outcomes = [], [], []
        for cell in cells:
            batch, purpose = self.model.batch_of[cell], purpose_of(store, cell)
            tests.append(NewTest(cell, batch, name, recipe.version, "tester", "1", purpose=purpose))
            verdict, recording = _UNSOUND.get(reading, (None, None))
            values = recording.at_rest if recording else _values(cell, name, reading)
            recording = recording or Recording(
                ocv_v=values["ocv_v"], acir_ohm=values.get("acir_ohm"), pulsed=name == PULSE
            )
            fit = PulseFit(values, ()) if name == PULSE else None
            recordings.append(recording)
            outcomes.append(grade(recording, fit, recipe, simulated=False))
            self.model.add_test(cell, name, values, verdict=verdict).was_stopped = reading == "stopped"
        test_ids = add_tests(store, tests)
        add_recordings(store, dict(zip(test_ids, recordings, strict=True)))
        add_results(store, dict(zip(test_ids, outcomes, strict=True)), recipe.settings)
        for test, test_id in zip(self.model.tests[-len(cells) :], test_ids, strict=True):
            test.test_id = test_id
        self.touched = list(cells)

    def import_table(self, cells, recipe, reading, hours):
        """A bad reading is that of every row. Any other oddity is in the first row alone."""
        rows = {cell: _values(cell, recipe, "bad" if reading == "bad" else "good") for cell in cells}
        # The importer passes over an undated row that repeats an old one.
        for values, metric in product(rows.values(), _BAD[recipe]):
            values[metric] *= 1 + 0.0005 * len(self._files)
        first = rows[cells[0]]
        if reading == "dead":
            read = [test.values.get("ocv_v", 0) for test in self.model.counted(cells[0])]
            first["ocv_v"] = 1.75 if max(read, default=0) > DEAD_BELOW_V else 0.4
        if reading == "OL" and len(cells) > 1:
            del first[next(iter(_BAD[recipe]))]
        name = f"table-{self.model.tick()}.csv"
        table = pd.DataFrame(rows.values()).astype(object)
        table = table.fillna(dict.fromkeys(_BAD[recipe], "OL")).assign(
            cell_id=cells,
            batch=[self.model.batch_of[cell] for cell in cells],
            operator=f"Shift {self.model.now}",  # So that no two files are the same.
            Result=["NG" if reading == "NG" and cell == cells[0] else "OK" for cell in cells],
        )
        # The importer passes over a row that it already has from the same minute.
        at = hours and hours * 3600 + 61 * len(self._files)
        if at:
            table["tested_at"] = (self.began_at + timedelta(seconds=at)).isoformat()
        table.to_csv(self.folder / name, index=False)
        self._files[name] = recipe, rows, at, cells[0] if reading == "NG" else None, set(table["batch"])
        self.import_again(name)

    def import_again(self, name):
        recipe, rows, at, marked, batches = self._files[name]
        if {self.model.batch_of[cell] for cell in rows} != batches:
            return  # A cell has moved since, so the file names the wrong batch.
        options = ImportOptions(recipe=recipe.removeprefix("table-"))
        (report,) = import_files(self.store, QA, [self.folder / name], options).files
        if report.status is not Status.IMPORTED:
            raise ViolationError("refused", report.message)
        for cell, values in rows.items():
            self.model.add_test(cell, recipe, values, at=at, file=name, is_marked=cell == marked)
        self.touched = list(rows)

    def attach_sheet(self, cell, says):
        """The sheet lists the cells of the batch that `cell` is in, and `says` is about that one."""
        batch = self.model.batch_of[cell]
        listed = [each for each in HOME if self.model.batch_of[each] == batch]
        listed = [each for each in listed if (each, says) != (cell, "omitted")] or [cell]
        marked, leaking = [cell] * (says == "NG"), [cell] * (says == "leak")
        sheet = {
            "Barcode": listed,
            "OCV (V)": [round(_OCV_V[each] + 0.002 + 0.02 * (each in leaking), 5) for each in listed],
            "Date": f"{self.began_at - timedelta(days=20):%Y-%m-%dT%H:%MZ}",
            "Result": ["NG" if each in marked else "OK" for each in listed],
        }
        pd.DataFrame(sheet).to_csv(path := self.folder / f"sheet-{self.model.tick()}.csv", index=False)
        receive(self.store, QA, batch, Receipt(sheet=read_supplier_sheet(path, batch)))
        self.model.add_sheet(batch, listed, marked, leaking)

    def remove_sheet(self, batch):
        remove_sheet(self.store, QA, batch, _WHY)
        self.model.remove_sheets(batch)

    def approve(self, recipe, which):
        scope, version = find_scope(self.store, recipe), stored_recipe(self.store, recipe).recipe.version
        limits = {metric: Limit(min=low, max=high) for metric, (low, high) in LIMITS[recipe][which].items()}
        proposal = Proposal(scope, version, Choices(), limits, Conditions(), tuple(LOTS), 20, ())
        approve_limits(self.store, QA, proposal, _WHY)
        regrade_ungraded(self.store, QA, scope, _WHY)
        self.model.set_limits(recipe, LIMITS[recipe][which])

    # Decisions

    def decide(self, batch, action):
        decisions.decide_batch(self.store, QA, batch, action, _WHY)
        self.model.decide_batch(batch, _STATES[action])

    def override_to_fail(self, cell):
        decisions.override_verdict(self.store, QA, cell, Verdict.FAIL, _WHY)
        self.model.fail(cell)

    def override_to_pass(self, cell):
        self.touched = [cell]
        allowed = self.model.override_to_pass(cell)
        self._try(allowed, InputError, decisions.override_verdict, cell, Verdict.PASS, _WHY)

    def lift(self, cell):
        self.touched = [cell]
        decisions.lift_failure(self.store, QA, cell, _WHY)
        self.model.lift(cell)

    def confirm(self, cell, code):
        self.touched = [cell]
        confirm_findings(self.store, QA, [cell], _WHY, code)
        self.model.decide_findings(cell, "confirmed", code)

    def clear(self, cell, code):
        self.touched = [cell]
        clear_findings(self.store, QA, [cell], _WHY, code)
        self.model.decide_findings(cell, "cleared", code)

    def enrol(self, cell, purpose):
        enrol_cells(self.store, QA, [cell], Purpose(purpose), _WHY)
        self.model.enrol(cell, purpose)

    def void(self, stored):
        (test,) = (each for each in self.model.tests if each.stored == stored)
        corrections.void_test(self.store, QA, self.test_ids()[stored], _WHY)
        self.model.void(test)

    def test_ids(self):
        """Gives the store's id of each test, by the model's tick. Both count tests in the same order."""
        test_ids = self.store.db.arrow("SELECT test_id FROM tests ORDER BY test_id")["test_id"].to_pylist()
        return dict(zip((test.stored for test in self.model.tests), test_ids, strict=True))

    def undo_import(self, name):
        corrections.undo_import(self.store, QA, corrections.find_import(self.store, self.folder / name), _WHY)
        self.model.undo_import(name)

    def move(self, cell, batch):
        corrections.move_cells(self.store, QA, [cell], batch, _WHY)
        self.model.move(cell, batch)

    def assign(self, cells):
        label, allowed = f"P{self.model.tick()}", set(cells) <= self.model.stock()
        pack = Pack([list(cells)], {}, voltages_of([list(cells)], {}, 0.05))
        match = Match(Design(1, len(cells), ("ocv_v",)), [pack], {}, len(cells), [], [])
        self._try(allowed, ConflictError, assigning.assign, match, label, _WHY)
        if allowed:
            self.model.packs[label] = list(cells)
            self.events["packs"] += 1

    def dissolve(self, pack):
        assigning.dissolve(self.store, QA, pack, _WHY)
        del self.model.packs[pack]

    def _try(self, allowed, refusal, command, *arguments):
        try:
            command(self.store, QA, *arguments)
        except refusal as error:
            self.events["refusals"] += 1
            if allowed:
                raise ViolationError("refused", error) from error
        else:
            if not allowed:
                raise ViolationError("not refused", f"{command.__name__}{arguments}")

    # Backups

    def back_up(self):
        path = backups.back_up(self.folder / "data", self.folder / f"backup-{self.model.tick()}.duckdb")
        self._backup = path, deepcopy(self.model)

    def restore(self):
        path, model = self._backup
        self.close()
        backups.restore(path, self.folder / "data", QA.name, _WHY)
        shutil.rmtree(self.folder / "data" / "backups")
        self._open()
        self.model, self.restores = self.model.restored_to(model), self.restores + 1


def _values(cell, recipe, reading):
    at_rest = {"ocv_v": _OCV_V[cell]} if recipe in (PULSE, SCREEN, METER) else {}
    return _GOOD[recipe] | at_rest | (_BAD[recipe] if reading == "bad" else {})


@cache
def _opening():
    """Gives the files and the model with which every story begins. The lab and the screen have no limits."""
    with TemporaryDirectory() as name:
        world = World(folder := Path(name), Model(), datetime.now(UTC))
        world.store.claim(simulated=False)
        text = load_recipe(PULSE).text.replace("version = 2", "version = 3")
        text = text.replace("\n[limits]", "\n[limits]\ntau1_s = { min = 0.07, max = 0.12 }")
        adopt_recipe(world.store, RecipeFile.parse(text, "pulse.toml"))
        adopt_recipe(world.store, load_recipe(SCREEN))
        world.model.set_limits(PULSE, LIMITS[PULSE][0])
        for batch, lot in LOTS.items():
            receive(world.store, QA, batch, Receipt(lot.size, recipe=PULSE))
            plan = set_plan(world.store, QA, batch, {"aql_pct": lot.aql_pct}, _WHY).plan
            assert (plan.n, plan.accept) == (lot.n, lot.accept)
        world.test([*list(HOME)[:9], "B-000"], PULSE, "good")
        for recipe in (METER, CYCLER):
            world.import_table(("A-008",), recipe, "good", None)
            world.approve(recipe, 0)
        world.decide("A", "release")
        world.close()
        paths = (path for path in folder.rglob("*") if path.is_file())
        return {path.relative_to(folder): path.read_bytes() for path in paths}, world.model, world.began_at
