"""Each kind of slip is undone in one audited step."""

import pytest

from station.core.actor import GUEST, Actor, Role
from station.core.errors import InputError, NotAllowedError, StationError
from station.importing.label_sources import Labels, LabelSources
from station.importing.storing.files import ImportOptions, import_files
from station.quality.corrections import find_import, undo_import
from station.quality.decisions import decide_batch
from station.quality.deliveries.undoing import cancel_delivery, remove_sheet
from station.store import voids
from station.store.audit import audit_trail
from station.store.backups import back_up, restore
from station.store.batches import batches_to_inspect
from station.store.dispositions import disposition_of
from station.store.opening import open_store
from tests.support.logs import write_log
from tests.support.lots import cells_of, sampled_lot, sheet_of
from tests.support.office import CELL, CELLS, EVIDENCE, SIGNED
from tests.support.qa_pages import page_app
from tests.support.qa_stores import OPERATOR, QA, store_rows

pytestmark = pytest.mark.slow

TABLE = CELLS[["cell_id", "dcir_ohm", "ocv_v", "tested_at"]].assign(Result=["NG"] + ["OK"] * 19)


def test_an_undone_import_leaves_nothing_and_can_come_in_again_under_its_right_batch(office):
    path = office.file(TABLE.assign(simulated=True))
    office.run("import", path, "--batch", "WRONG")
    assert "20 tests in batch WRONG" in office.run("qa", "undo-import", path, *SIGNED).out
    assert (office.codes("L1-0000"), office.batch("WRONG")["cells"], batches_to_inspect(office.store)) == (
        [],
        0,
        [],
    )
    assert [entry.kind for entry in audit_trail(office.store)].count("undo import") == 1
    assert "undone already" in office.refusal("qa", "undo-import", path, *SIGNED)
    assert office.run("import", path, "--batch", "L1", "--json").json["files"][0]["tests"] == 20
    assert (office.codes("L1-0000"), office.batch()["cells"]) == (["rejected_in_table"], 20)
    assert office.run("import", path, "--batch", "L1", "--json").json["files"][0]["tests"] == 0


def test_a_file_that_was_corrected_or_deleted_is_known_by_its_name_and_its_cells_fall_back(office):
    store_rows(office.store, CELLS)
    path = office.file({"cell_id": [CELL], "ocv_v": [0.36], "simulated": True})
    office.run("import", path, "--batch", "L1")
    path.write_text("cell_id,ocv_v\n")
    office.run("qa", "undo-import", path, *SIGNED)
    assert office.cell()["bin"] == "accept"


def test_a_log_that_was_undone_can_come_in_again(pulseqc, tmp_path):
    data, log = ("--data", tmp_path / "data"), write_log(tmp_path / "A1.csv")
    for _ in range(2):
        assert pulseqc("import", log, "--batch", "L1", "--json", *data).json["files"][0]["tests"] == 1
        assert pulseqc("qa", "undo-import", log, *SIGNED, *data).code == 0


def test_an_undo_that_a_crash_cut_short_or_a_restore_lost_is_finished(tmp_path, monkeypatch):
    TABLE.to_csv(path := tmp_path / "table.csv", index=False)
    with open_store(data := tmp_path / "data", create=True) as store:
        import_files(store, QA, [path], ImportOptions())
    backup = back_up(data)

    def crash(*_):
        raise StationError("The power is gone.")

    with open_store(data) as store, monkeypatch.context() as patch:
        patch.setattr(voids, "void_tests", crash)
        with pytest.raises(StationError):
            undo_import(store, QA, find_import(store, path), "wrong")
    for come_back in (lambda: None, lambda: restore(backup, data)):
        come_back()
        with open_store(data) as store:
            assert {disposition_of(store, cell).record.is_voided for cell in TABLE["cell_id"][::9]} == {True}


def test_a_wrong_sheet_goes_with_its_findings(office):
    store_rows(office.store, CELLS)
    office.receive(20, sheet_of(CELLS, leaking=[5]).assign(Result=["NG"] + ["OK"] * 19))
    with pytest.raises(NotAllowedError):
        remove_sheet(office.store, OPERATOR, "L1", "why")
    office.run("batch", "remove-sheet", "l1", *SIGNED)
    found = office.batch()
    assert (found["sheet"], found["findings"], found["recommendation"]) == (None, [], "accept")
    assert "has no sheet" in office.refusal("batch", "remove-sheet", "L1", *SIGNED)


def test_a_cancelled_delivery_leaves_the_lists_and_one_with_cells_is_refused(office):
    sampled_lot(office.store, "L1", bad=[0])
    office.receive(100, None, "--supplier", "Acme", batch="TYPO")
    assert "20 tested cells" in office.refusal("batch", "cancel", "L1", *SIGNED)
    office.run("batch", "cancel", "typo", *SIGNED)
    assert batches_to_inspect(office.store) == ["L1"]
    assert office.run("batch", "suppliers", "--json").json[0]["lots"] == 1
    office.receive(50, batch="TYPO")
    assert office.batch("TYPO")["size"] == 50


def test_a_mistyped_delivery_goes_on_with_its_plan_sheet_cells_and_findings(office):
    store_rows(office.store, CELLS)
    EVIDENCE["rejected_by_supplier"](office)
    before = office.batch()
    office.run("batch", "cancel", "L1", "--right-label", "W51", *SIGNED)
    after = office.batch("W51")
    for key in ("plan", "sheet", "sample", "table_rejects", "reason_code"):
        assert after[key] == before[key]
    assert (office.codes(), batches_to_inspect(office.store)) == (["rejected_by_supplier"], ["W51"])


def test_a_new_label_does_not_shake_off_a_rejection(office):
    sampled_lot(office.store, "L1")
    decide_batch(office.store, QA, "L1", "reject", "corroded")
    with pytest.raises(InputError, match="is rejected"):
        cancel_delivery(office.store, QA, "L1", "typo", "L2")


def test_many_cells_move_together_or_not_at_all(office):
    store_rows(office.store, CELLS)
    store_rows(office.store, cells_of("L2", 2))
    assert "NOPE" in office.refusal("qa", "move", CELL, "NOPE", "L2", *SIGNED)
    assert "Moved 2 cells" in office.run("qa", "move", CELL, "l1-0006", "L2", *SIGNED).out
    assert "Moved 18 cells" in office.run("qa", "move", "--whole-batch", "L1", "L2", *SIGNED).out
    assert (office.batch()["cells"], office.batch("L2")["cells"]) == (0, 22)


@pytest.mark.parametrize(("may_enter", "tests"), [(False, 0), (True, 20)])
def test_an_import_into_a_decided_batch_is_asked_about_or_warned_of(office, may_enter, tests):
    sampled_lot(office.store, "L1")
    office.release("L1")
    options = ImportOptions(LabelSources(Labels(batch="l1")), may_enter_decided_batches=may_enter)
    (file,) = import_files(office.store, QA, [office.file(TABLE.assign(simulated=True))], options).files
    assert ([warning.code for warning in file.warnings], file.tests) == (["batch_decided"], tests)


def test_the_page_moves_scanned_cells(office):
    store_rows(office.store, CELLS)
    app = page_app("batches.page", office.store, {"batch": "L1", "open": "undo"})
    app.run().text_area[0].set_value(f"{CELL}\nl1-0006\n")
    app.text_input(key="right batch L1").set_value("L2")
    app.checkbox(key="new batch L1").check()
    [each for each in app.text_input if each.label == "Reason"][-1].set_value("wrong label")
    next(each for each in app.button if each.label == "Move the cells").click().run()
    assert office.batch("L2")["cells"] == 2


def test_nobody_decides_under_the_name_guest(office):
    sampled_lot(office.store, "L1")
    with pytest.raises(InputError, match="Give your name"):
        decide_batch(office.store, Actor(GUEST, Role.QA), "L1", "release", "fine")
