"""Sheets as pack builders keep them. None of these cells may be built in by mistake, or fetched wrongly."""

import re

import pandas as pd
import pytest

from station.core.errors import InputError
from station.importing.tables.stock import read_stock

HEADER = ("Cell", "Capacity (mAh)", "IR (mΩ)")
GOOD = [(f"C{number}", 3000 + number, 14.1) for number in range(1, 5)]


def offered(path, columns=None):
    return list(read_stock(path, columns).cells.index)


@pytest.mark.parametrize(
    ("heading", "bad", "good"),
    [
        ("Status", ["FAIL - low cap", "Fail (IR)", "HOLD", "NG-OCV", "N.G.", "**FAIL**"], ["OK", "good"]),
        ("Remarks", ["DO NOT USE", "dead", "leaking", "dented", "not passed"], ["no fail", "not bad", "N"]),
        (
            "Notes",
            ["quarantine", "no dents, but swollen"],
            ["did not fail", "long tab", "holder 3", "NG0012"],
        ),
        (
            "Comment",
            ["self discharge", "gets hot", "used in pack 2"],
            ["no self-discharge", "unused", "shot"],
        ),
        ("判定", ["不合格品", "报废", "NG品"], ["合格", "良品", "无漏液"]),
        (
            "Bewertung",
            ["gesperrt", "nicht bestanden", "defekt", "niO"],
            ["i.O.", "bestanden", "nicht defekt"],
        ),
        ("", ["FAIL"], [None]),
        ("OK?", ["N", "no", "FALSE", 0], ["Y", "yes", 1]),
        ("Result", ["F", "✗", "❌", "×"], ["P", "✓"]),
        ("Reject", ["x", "yes", 1], [None, "no", 0]),
        ("P/F", ["F"], ["P"]),
        ("Freigabe", ["nein"], ["ja"]),
        ("Approved", ["N", "not released"], ["Y"]),
        ("Notes", ["dropped", "wrap torn", "Delle", "aufgebläht", "待定"], ["not dropped", "无破损"]),
    ],
)
def test_a_cell_that_the_table_speaks_against_is_left_out(saved, heading, bad, good):
    rows = [(f"X{number}", 3000, 14.1, said) for number, said in enumerate([*good, *bad])]
    assert offered(saved([(*HEADER, heading), *rows])) == [row[0] for row in rows[: len(good)]]


@pytest.mark.parametrize("said", ["NG", "dead", "defekt", "无电压", "open", ">999"])
def test_a_failure_in_place_of_a_reading_counts_though_another_metric_is_matched(saved, said):
    assert offered(saved([HEADER, *GOOD, ("C5", 3000, said)])) == ["C1", "C2", "C3", "C4"]


@pytest.mark.parametrize("said", ["<0.1", "OL", "n/a", None])
def test_a_cell_that_gave_no_voltage_where_the_others_did_is_left_out(saved, said):
    stock = read_stock(
        saved([(*HEADER, "OCV (V)"), *((*row, 3.6) for row in GOOD), ("C5", 3000, 14, said)]), None
    )
    assert (list(stock.cells.index), "are left out: C5" in stock.notes[-1]) == (
        ["C1", "C2", "C3", "C4"],
        True,
    )


def test_voltages_of_a_sample_alone_leave_no_cell_out(saved):
    assert len(offered(saved([(*HEADER, "OCV (V)"), (*GOOD[0], 3.6), *GOOD[1:]]))) == 4


@pytest.mark.parametrize(("heading", "usual", "odd"), [("等级", "A品", "B品"), ("Used", None, "x")])
def test_an_odd_entry_in_a_column_that_is_not_understood_is_a_remark(saved, heading, usual, odd):
    rows = [*((*row, usual, "Ta") for row in GOOD), ("C5", 3000, 14, odd, "Tb")]
    cells = read_stock(saved([(*HEADER, heading, "Tray"), *rows]), None).cells
    assert cells["remark"].dropna().to_dict() == {"C5": f"{heading}: {odd}"}


def test_every_picked_cell_with_a_remark_is_named_however_many_there_are(saved, pulseqc, tmp_path):
    remarks = ["blue wrap"] * 3 + [f"on shelf {each}" for each in "ABCDEFGHIJKLMNO"] + ["no damage", "无异常"]
    path = saved([(*HEADER, "Remarks"), *((f"X{at}", 3000, 14, said) for at, said in enumerate(remarks))])
    design = ("match", path, "--series", 10, "--parallel", 2, "--by", "capacity_ah")
    said = pulseqc(*design).out.partition("Read these remarks")[2]
    assert re.findall(r"X\d+", said) == [f"X{at}" for at in range(18)]
    assert pulseqc(*design, "--out", tmp_path / "picks.csv").code == 0
    assert list(pd.read_csv(tmp_path / "picks.csv")["Remark"].dropna()) == remarks[:18]


@pytest.mark.parametrize("said", ["Leak test", "CV hold", "Formation, hold 72 h", "OCV_HOLD_7D", "NG-50E"])
def test_a_process_or_model_that_every_row_names_fails_no_cell(saved, said):
    assert len(offered(saved([(*HEADER, "Step"), *((*row, said) for row in GOOD)]))) == 4


def test_a_remark_that_every_row_has_still_counts_and_is_given_as_the_cause(saved):
    with pytest.raises(InputError, match="Of C1 it says “Remarks: dented in transit”"):
        offered(saved([(*HEADER, "Remarks"), *((*row, "dented in transit") for row in GOOD)]))


@pytest.mark.parametrize("name", ["Leak Test", "Visual defects"])
def test_a_sheet_of_checks_fails_only_the_cells_that_failed_them(saved, name):
    checks = [("Serial", "Result"), ("C1", "OK"), ("C2", "PASS"), ("C3", "leak test failed")]
    assert offered(saved(("Data", [HEADER, *GOOD]), (name, checks), name="lot.xlsx")) == ["C1", "C2", "C4"]


def test_a_sheet_of_notes_counts_for_the_serials_that_it_names(saved):
    notes = [("Cell C3 is NG, do not use.",), ("C2 was rewrapped.",), ("Reject above 15 mΩ.",)]
    path = saved(("Data", [HEADER, *GOOD, (15, 3000, 14)]), ("Notes", notes), name="lot.xlsx")
    assert offered(path) == ["15", "C1", "C2", "C4"]


def test_a_persons_initials_and_a_column_that_the_user_left_out_fail_no_cell(saved):
    path = saved([(*HEADER, "Tested by", "Grade"), *((*row, "NG", "NG") for row in GOOD)])
    assert len(offered(path, "-=Grade")) == 4
    with pytest.raises(InputError, match="no cell left to match"):
        offered(path)


@pytest.mark.parametrize(
    "title",
    [
        "Rejected cells",
        "NG",
        "不合格品",
        "Cells that failed on IR (2)",
        "Out of spec",
        "Non-conforming",
        "Gesperrte Zellen",
        "B品（降级）",
    ],
)
@pytest.mark.parametrize("headed", [[], [HEADER]])
def test_the_cells_under_a_title_of_rejects_are_left_out_up_to_the_next_lot(saved, title, headed):
    rejects = [(title,), *headed, ("X1", 3000, 14), ("see the photos",), ("X2", 3000, 14)]
    path = saved([("Lot: L1",), HEADER, *GOOD[:3], *rejects, ("Lot: L2",), GOOD[3]])
    assert offered(path) == ["C1", "C2", "C3", "C4"]


@pytest.mark.parametrize("title", ["Leak test results", "Pass/Fail report", "Failed: 3"])
def test_a_title_above_the_table_fails_it_only_if_it_says_nothing_else(saved, title):
    assert len(offered(saved([(title,), HEADER, *GOOD]))) == 4
    with pytest.raises(InputError, match="no cell left to match"):
        offered(saved([("List of rejected cells",), HEADER, *GOOD]))


@pytest.mark.parametrize("between", [("Failed", 2), ("Pass/Fail",), ("Lot: L2", "3 passed, 1 failed")])
def test_a_count_of_failures_between_the_rows_fails_no_cell(saved, between):
    numbered = [(number, 3000, 14.1) for number in (2, 4, 5, 6)]
    assert len(offered(saved([HEADER, *numbered[:2], between, *numbered[2:]]))) == 4


def test_a_title_of_rejects_counts_after_hundreds_of_page_footers(saved):
    pages = [row for page in range(300) for row in ((f"P{page}", 3000, 14), (f"Page {page} of 300",))]
    assert len(offered(saved([HEADER, *pages, ("Rejects",), ("X1", 3000, 14)]))) == 300


@pytest.mark.parametrize(
    "title", ["Low voltage cells", "No cells failed.", "Returns and warranty: see contract"]
)
def test_a_title_that_is_not_understood_is_shown(saved, title):
    stock = read_stock(saved([HEADER, *GOOD[:2], (title,), *GOOD[2:]]), None)
    assert (len(stock.cells), f"are offered: C3 “{title}”" in " ".join(stock.notes)) == (4, True)


@pytest.mark.parametrize("cells", ["S-009 to S-011", "S-009-S-011", "S-009至S-011"])
def test_a_note_may_name_a_run_of_cells(saved, cells):
    rows = [(f"S-{number:03}", 3000, 14) for number in range(8, 13)]
    assert offered(saved([HEADER, *rows, (f"Note: {cells} failed",)])) == ["S-008", "S-012"]


@pytest.mark.parametrize(
    ("note", "count"),
    [
        ("Cells C1-C4 tested, 0 failed.", 4),
        ("All passed except C3.", 3),
        ("C1 to C2 were checked for leakage and dents: none found.", 4),
        ("C1 was checked for dents: dented.", 3),
    ],
)
def test_a_closing_note_is_read_for_its_sense(saved, note, count):
    assert len(offered(saved([HEADER, *GOOD, (note,)]))) == count


def test_a_column_of_numbers_that_is_not_read_is_named(saved):
    stock = read_stock(saved([(*HEADER, "Box", "U0x"), *((*row, 1, 3.6) for row in GOOD)]), None)
    assert "Columns of numbers that are not read: U0x." in stock.notes


def test_a_note_beside_the_table_counts_for_the_cells_that_it_names(saved):
    notes = [("Note: C2 and c3 are NG - do not use",), ("Note:", "C4 was rewrapped.")]
    stock = read_stock(saved([HEADER, *GOOD, (), *notes]), None)
    assert list(stock.cells.index) == ["C1", "C4"]
    assert "are offered: C4 “Note: C4 was rewrapped.”" in " ".join(stock.notes)


@pytest.mark.parametrize("name", ["Sperrliste", "Returns", "退货"])
def test_a_sheet_of_cells_to_block_or_send_back_counts(saved, name):
    path = saved(("Data", [HEADER, *GOOD]), (name, [("Serial",), ("C2",)]), name="lot.xlsx")
    assert offered(path) == ["C1", "C3", "C4"]


def test_dead_cells_are_left_out_though_they_are_nearly_all(saved):
    dead = [(f"D{number}", 0.4, 3000) for number in range(10)]
    assert offered(saved([("Serial", "Voltage (V)", HEADER[1]), *dead, ("A1", 3.6, 3000)])) == ["A1"]


def test_a_remark_that_is_not_understood_is_shown(saved):
    stock = read_stock(saved([(*HEADER, "Remarks"), (*GOOD[0], "wrap is blue"), (*GOOD[1], "ok")]), None)
    assert len(stock.cells) == 2
    assert "are offered: C1 “wrap is blue”." in " ".join(stock.notes)


def test_a_dead_or_reversed_cell_is_left_out_whatever_is_matched(saved):
    volts = {"A": 3.6, "B": 0, "C": -3.6, "D": 0.4, "E": 3.61}
    path = saved([("Serial", "Voltage", HEADER[1]), *((*each, 3000) for each in volts.items())])
    stock = read_stock(path, None)
    assert list(stock.cells.index) == ["A", "E"]
    assert stock.notes[-1] == "Cells that are dead or reversed, by their OCV, are left out: B, C and D."


def test_cells_at_different_voltages_are_not_to_be_joined_as_they_are(saved, pulseqc):
    path = saved([("Serial", "Voltage", HEADER[1]), ("A", 3.1, 3000), ("B", 4.15, 3000)])
    said = pulseqc("match", path, "--series", 1, "--parallel", 2, "--by", "capacity_ah").out
    assert "Do not join the cells of group 1 as they are. They differ by up to 1050 mV" in said
    assert re.search(r"First charge 1 cell to 4\.150 V.*: A\.", said)


@pytest.mark.parametrize(("again", "cells"), [("2026-12-01 15:00", ["A"]), ("2026-12-14 09:00", ["A", "B"])])
def test_a_serial_is_in_two_places_only_if_so_on_one_day(saved, again, cells):
    rows = [("A", 1, "2026-12-01 09:00"), ("B", 2, "2026-12-01 09:01"), ("B", 3, again)]
    assert offered(saved([("Serial", "Slot", "Date", HEADER[1]), *((*row, 3000) for row in rows)])) == cells


@pytest.mark.parametrize(("slots", "is_noted"), [((1, 2, 3, 4, 4), True), ((1, 2, 1, 2, 1), False)])
def test_two_cells_in_one_place_are_pointed_out_unless_that_is_the_rule(saved, slots, is_noted):
    rows = [(f"S{at}", slot, 3000) for at, slot in enumerate(slots)]
    notes = read_stock(saved([("Serial", "Slot", HEADER[1]), *rows]), None).notes
    assert any("share a place" in note and "S3 and S4" in note for note in notes) == is_noted


def test_a_sheet_of_self_discharge_readings_is_no_list_of_rejects(saved):
    assert len(offered(saved(("Self discharge", [HEADER, *GOOD]), name="cells.xlsx"))) == 4


@pytest.mark.parametrize(
    "sheets",
    [
        [("OK", [HEADER, *GOOD[:3]]), ("NG", [HEADER, GOOD[3]])],
        [("All", [HEADER, *GOOD]), ("Rejects", [HEADER, GOOD[3]])],
        [("All", [HEADER, *GOOD]), ("Scrap", [("c4",)])],
        [("All", [HEADER, *GOOD]), ("OCV", [("Cell", "OCV (V)", "Result"), ("C3", 3.6), ("C4", 2.1, "F")])],
    ],
)
def test_any_sheet_may_speak_against_a_cell(saved, sheets):
    assert offered(saved(*sheets, name="cells.xlsx")) == ["C1", "C2", "C3"]


@pytest.mark.parametrize(("heading", "first"), [("Lot", "A: 1"), ("Box", "Box A: 1")])
def test_cells_that_are_counted_anew_in_each_lot_or_box_are_no_retests(saved, heading, first):
    rows = [(owner, number, 3000 + number) for owner in "AB" for number in (1, 2, 3)]
    cells = offered(saved([(heading, *HEADER[:2]), *rows]))
    assert (len(cells), cells[0]) == (6, first)


def test_a_serial_in_two_lots_is_left_out(saved):
    rows = [("A", "SN1", 3000), ("A", "SN2", 3000), ("B", "SN2", 3000), ("B", "SN3", 3000)]
    assert offered(saved([("Lot", "Serial", HEADER[1]), *rows])) == ["SN1", "SN3"]


@pytest.mark.parametrize(
    ("headings", "cells", "last"),
    [
        (("Tray", "Position"), [("T1", 1), (None, 2), ("T2", 1), (None, 2)], "Tray T2, Position 2"),
        (("Tray", "Pos"), [("T1", 1), ("T1", 2), ("T1", 3), (None, 4)], "Pos 4"),
        (("Tray", "Row", "Col"), [("T1", "A", n) for n in range(4)], "Tray T1, Row A, Col 3"),
        (("Row", "Location"), [(n, f"S-{n}") for n in range(4)], "Location S-3"),
    ],
)
def test_a_place_is_given_whole(saved, headings, cells, last):
    path = saved([(*HEADER, *headings), *((*row, *place) for row, place in zip(GOOD, cells, strict=True))])
    assert read_stock(path, None).cells["place"]["C4"] == last


def test_with_no_serials_a_cell_is_named_by_its_own_number(saved):
    assert offered(saved([("No.", HEADER[1]), (101, 3000), (102, 3010)])) == ["No. 101", "No. 102"]
