"""The supplier's readings against ours, self-discharge, and picking cells out."""

from datetime import timedelta

import pandas as pd
import pytest

from station.core.errors import NotAllowedError
from station.importing.storing.supplier_sheet import read_supplier_sheet
from station.quality.deliveries.receiving import Receipt, receive
from station.store.audit import audit_trail
from station.store.cells import give_place
from station.store.dispositions import disposition_of
from tests.support.lots import DAYS_ON_THE_WAY, LEAK_V, TESTED_AT, cells_of, sheet_of
from tests.support.qa_stores import OPERATOR, store_rows

pytestmark = pytest.mark.slow
CELLS = cells_of("L1", 60)
SIGNED = ("--name", "QA lead", "--reason", "leaks")


@pytest.fixture
def run(hosted, pulseqc):
    return lambda *arguments: pulseqc(*arguments, "--data", hosted.folder)


@pytest.fixture
def received(run, tmp_path):
    def receive(sheet, *options, batch="L1"):
        sheet.to_csv(path := tmp_path / f"{batch}.csv", index=False)
        return run("batch", "receive", batch, "--size", 60, "--sheet", path, *options, "--json").json

    return receive


def test_serials_and_readings_are_compared_and_their_sheet_is_no_test_of_ours(hosted, received):
    store_rows(hosted, CELLS)
    sheet = sheet_of(CELLS).assign(Barcode=CELLS["cell_id"].str.lower())
    found = received(pd.concat([sheet.drop([7, 10]), sheet[20:21]]))
    assert (found["unlisted_cells"], found["repeated_serials"]) == (["L1-0007", "L1-0010"], ["l1-0020"])
    ocv, resistance = found["agreement"]
    assert (ocv["cells"], ocv["bias"], ocv["uncorrelated"]) == (57, pytest.approx(-0.002, abs=5e-5), False)
    assert (resistance["theirs"], resistance["ours"], resistance["bias"]) == ("acir_ohm", "dcir_ohm", None)
    assert hosted.db.value("SELECT count(*) FROM tests") == 60


def test_another_lots_readings_and_serials_are_noticed_and_fail_no_cell(hosted, received):
    store_rows(hosted, CELLS)
    received(sheet_of(CELLS[:2]), batch="L0")
    found = received(sheet_of(cells_of("L1", 60, seed=5)))
    assert "The supplier's readings do not follow ours." in found["cautions"]
    assert (found["repeated_serials"], found["self_discharge_outliers"]) == (["L1-0000", "L1-0001"], [])


def test_leaking_cells_are_failed_in_one_audited_step_with_a_pick_list(hosted, received, run):
    store_rows(hosted, CELLS)
    found = received(sheet_of(CELLS, leaking=[3, 41]))
    assert (found["self_discharge_outliers"], found["outlier_cells"]) == (["L1-0003", "L1-0041"], [])
    k_mv_per_day = [leak["k_mv_per_day"] for leak in found["self_discharge"][0]["leaks"]]
    assert k_mv_per_day == pytest.approx([1e3 * LEAK_V / DAYS_ON_THE_WAY] * 2, rel=0.07)
    picks = run("batch", "fail", "L1", "self-discharge", *SIGNED, "--json").json
    assert [(each["cell_id"], each["place"]) for each in picks] == [
        ("L1-0003", "Tray 1, Position 4"),
        ("L1-0041", "Tray 5, Position 2"),
    ]
    assert {entry.subject for entry in audit_trail(hosted)[:3]} == {"L1", "L1-0003", "L1-0041"}
    assert [disposition_of(hosted, f"L1-000{n}").verdict for n in (2, 3)] == ["PASS", "FAIL"]
    assert run("batch", "fail", "L1", "self-discharge", *SIGNED).code == 2


def test_outliers_are_failed_too_and_a_cell_without_a_barcode_has_its_own_tray(hosted, run):
    store_rows(hosted, CELLS)
    give_place(hosted, "ODD", "L1", 1, 1, "A1")
    store_rows(hosted, CELLS[:1].assign(cell_id="ODD", ocv_v=3.5))
    (pick,) = run("batch", "fail", "L1", "outliers", *SIGNED, "--json").json
    assert (pick["cell_id"], pick["place"]) == ("ODD", "Tray 1, A1")


@pytest.mark.parametrize(("options", "is_dated"), [((), False), (("--sheet-date", "2026-03-01"), True)])
def test_a_sheet_without_dates_finds_the_cells_but_gives_no_k(hosted, received, options, is_dated):
    store_rows(hosted, CELLS)
    (pair,) = received(sheet_of(CELLS, leaking=[3]).drop(columns="Date"), *options)["self_discharge"]
    assert [leak["k_mv_per_day"] for leak in pair["leaks"]] == [
        pytest.approx(0.2, rel=0.07) if is_dated else None
    ]


@pytest.mark.parametrize(("hours", "leaking"), [(72, ["L1-0030"]), (5, [])])
def test_two_readings_of_ours_allow_for_pulses_and_need_time_between(hosted, run, hours, leaking):
    store_rows(hosted, CELLS)
    store_rows(hosted, CELLS[:12].assign(tested_at=TESTED_AT + timedelta(minutes=9)))
    lost_v = 0.003 + 0.003 * (CELLS.index < 12) + LEAK_V * (CELLS.index == 30)
    store_rows(
        hosted, CELLS.assign(ocv_v=CELLS["ocv_v"] - lost_v, tested_at=TESTED_AT + timedelta(hours=hours))
    )
    assert run("batch", "show", "L1", "--json").json["self_discharge_outliers"] == leaking
    assert ("the interval is too short" in run("batch", "show", "L1").out) == (not leaking)


def test_of_a_whole_shipments_sheet_only_the_lots_rows_are_kept(hosted, received):
    store_rows(hosted, CELLS)
    found = received(sheet_of(CELLS).assign(Lot=["l1"] * 58 + ["L2"] * 2))
    assert found["unlisted_cells"] == ["L1-0058", "L1-0059"]


def test_a_bare_list_of_serials_is_a_sheet(hosted, received):
    store_rows(hosted, CELLS)
    assert received(sheet_of(CELLS)[["Barcode"]][1:])["unlisted_cells"] == ["L1-0000"]


@pytest.mark.parametrize("heading", ["", "Barcode\n", "Our cells\n"])
@pytest.mark.parametrize("columns", [None, "cell_id"])
def test_a_bare_list_of_serials_keeps_its_first(tmp_path, heading, columns):
    (path := tmp_path / "serials.csv").write_text(heading + "\n".join(CELLS["cell_id"]))
    assert read_supplier_sheet(path, "L1", columns).readings["serial"].to_pylist() == list(CELLS["cell_id"])


def test_a_row_with_no_serial_and_a_date_in_the_future_are_named(tmp_path):
    sheet = sheet_of(CELLS).assign(Date="2099-01-01")
    sheet.loc[8, "Barcode"] = None
    sheet.to_csv(path := tmp_path / "theirs.csv", index=False)
    read = read_supplier_sheet(path, "L1")
    assert (read.readings.num_rows, "line 10" in str(read.notes), "future" in str(read.notes)) == (
        59,
        True,
        True,
    )


def test_once_the_sample_has_begun_only_qa_replaces_a_sheet_and_that_is_said(hosted, run, received, tmp_path):
    store_rows(hosted, CELLS)
    received(sheet_of(CELLS))
    sheet_of(CELLS).to_csv(path := tmp_path / "other.csv", index=False)
    with pytest.raises(NotAllowedError):
        receive(hosted, OPERATOR, "L1", Receipt(sheet=read_supplier_sheet(path, "L1")))
    assert "It replaces L1.csv" in run("batch", "receive", "L1", "--sheet", path).err
    assert "which replaces L1.csv" in audit_trail(hosted)[0].reason


def test_a_serial_on_two_sheets_is_named_once_in_any_letter_case(received):
    received(sheet_of(CELLS), batch="L0")
    found = received(pd.concat([sheet_of(CELLS), sheet_of(CELLS[:1]).assign(Barcode="l1-0000")]))
    assert "60 cells listed twice by the supplier." in found["cautions"]
