"""One lot, written as suppliers, labs and meters would."""

import pytest

from station.importing.tables.vocabulary import meaning_of

ROWS = [("QX001", "L1", 3.55, 12.8, 4933), ("QX002", "L1", 3.56, 12.6, 4960)]
ROWS += [
    ("QX003", "L2", 3.54, 13.1, 4955),
    ("QX004", "L2", 3.55, 12.9, 4941),
    ("QX005", "L2", 3.57, 12.7, 4970),
]
STORED = [(*row[:3], pytest.approx(row[3] / 1e3), row[4] / 1e3) for row in ROWS]
HEADER = ("Barcode", "Lot", "OCV (V)", "IR (mΩ)", "Capacity (mAh)")
COLUMNS = "cell_id, batch, ocv_v, acir_ohm, capacity_ah"


def without_lot(rows):
    return [(row[0], *row[2:]) for row in rows]


@pytest.mark.parametrize(
    ("name", "unit", "headings"),
    [
        (
            "cell_id",
            None,
            ["Barcode", "Serial No.", "S/N", "QR code", "电芯条码", "条码 Barcode", "Seriennummer"],
        ),
        ("batch", None, ["Lot #", "Batch No.", "批号", "生产批次", "Chargennummer", "Charge-Nr.", "Los"]),
        (
            "ocv_v",
            "v",
            ["OCV [V]", "Voltage/V", "开路电压（V）", "Leerlaufspannung in V", "U (V)", "OCV2(V)"],
        ),
        ("ocv_v", "mv", ["OCV(mV)", "电压mV", "Measured voltage (millivolts)"]),
        (
            "acir_ohm",
            "mohm",
            ["IR(mΩ)", "AC-IR (mOhm)", "交流内阻(mΩ)", "Innenwiderstand [mΩ]", "IR (mΩ) @ 1 kHz"],
        ),
        ("dcir_ohm", "mohm", ["DCR (mΩ)", "DC IR 10s (mohm)", "直流内阻/mΩ", "DC-Innenwiderstand (mΩ)"]),
        (
            "capacity_ah",
            "ah",
            ["Capacity (Ah)", "Discharge capacity 0.2C (Ah)", "容量(Ah)", "Kapazität [Ah]"],
        ),
        ("mass_kg", "g", ["Weight (g)", "重量(克)", "Gewicht in g", "mass_g"]),
    ],
)
def test_headings_are_understood_by_their_parts(name, unit, headings):
    found = {
        heading: (meaning.name, meaning.unit) for heading in headings if (meaning := meaning_of(heading))
    }
    assert found == dict.fromkeys(headings, (name, unit))


@pytest.mark.parametrize(
    "heading",
    [
        "Nominal capacity (Ah)",
        "End voltage (V)",
        "IR max (mΩ)",
        "OCV drop (mV)",
        "标称容量",
        "Mfg date",
        "Air",
        "Voltage @5A (V)",
        "Capacity @30% SOC (mAh)",
        "IR 10s 5A (mΩ)",
    ],
)
def test_what_only_resembles_a_reading_is_none(heading):
    assert meaning_of(heading) is None


@pytest.mark.parametrize(
    ("name", "unit", "headings"),
    [
        ("ocv_v", "v", ["OCV @30%SOC (V)", "OCV (V, 25°C)", "OCV (V) ±5mV", "Spannung bei 23 °C [V]"]),
        ("ocv_v", "v", ["OCV (V) at 25±2°C", "OCV after 24h (V)", "OCV 7 days (V)", "常温电压/V"]),
        ("ocv_v", "v", ["Ruhespannung nach 2 h in V"]),
        ("acir_ohm", "mohm", ["IR (mΩ) at 1000 Hz", "ACIR (mΩ, SOC 50 %)", "IR (milli-ohms)"]),
        ("dcir_ohm", "mohm", ["DCIR 10s 5A (mΩ)", "DCIR (mΩ @ 10 A)", "DCR 1C, 25℃ (mΩ)"]),
        (
            "capacity_ah",
            "mah",
            ["Capacity (mAh, 0.5C to 2.5V)", "Capacity C/5 (mAh)", "Capacity (mAh) CC-CV 1.5A"],
        ),
        ("capacity_ah", "ah", ["Kapazität in Amperestunden", "Capacity @ 500 mA (Ah)"]),
    ],
)
def test_a_heading_may_state_how_its_reading_was_taken(name, unit, headings):
    assert {(meaning.name, meaning.unit) for meaning in map(meaning_of, headings)} == {(name, unit)}


LAYOUTS = {
    "German": [
        ("Seriennummer", "Charge", "Spannung [V]", "Innenwiderstand [mΩ]", "Kapazität [mAh]"),
        *([str(cell).replace(".", ",") for cell in row] for row in ROWS),
    ],
    "units in the cells": [
        ("Barcode", "Lot", "OCV", "IR", "Capacity (mAh)"),
        *((*row[:2], f"{row[2]} V", f"{row[3]}mΩ", row[4]) for row in ROWS),
    ],
    "thousands, and a lost Ω": [
        (*HEADER[:3], "IR (m?)", HEADER[4]),
        *((*row[:4], f"{row[4]:,}") for row in ROWS),
    ],
    "headings in two rows": [
        ("Barcode", "Lot", "Voltage (V)", None, "Resistance (mΩ)", None, HEADER[4]),
        (None, None, "Min", "Actual", "Max", "AC", None),
        *((*row[:2], 3.5, row[2], 15, *row[3:]) for row in ROWS),
    ],
    "before and after": [
        (None, None, "Before", None, "After", None, None),
        (*HEADER[:4], *HEADER[2:]),
        *((*row[:2], 3.6, 12, *row[2:]) for row in ROWS),
    ],
    "summaries in other words": [
        HEADER,
        *ROWS,
        ("Schnitt", None, 3.55, 12.8, 4950),
        ("Mean+3SD", None, 3.6, 14, 5000),
    ],
    "units below": [("条码", "批次", "电压", "内阻", "容量"), (None, None, "V", "mΩ", "mAh"), *ROWS],
    "limits above": [HEADER, ("USL", None, 3.6, 15, 5100), (None, None, "3.5~3.6", "≤15", "≥4900"), *ROWS],
    "summaries": [
        HEADER,
        *ROWS[:2],
        ("L1 Average", "L1", 3.555, 12.7, 4946),
        *ROWS[2:],
        (None, "最大值", 3.57, 13.1, 4970),
    ],
    "remarks": [HEADER, *ROWS, (), ("Inspected by: QC 3", None, None, "Date: 2025-03-14")],
    "lot in its first row": [
        HEADER,
        *((row[0], row[1] * (at in (0, 2)), *row[2:]) for at, row in enumerate(ROWS)),
    ],
    "ditto marks": [
        HEADER,
        *(
            (row[0], lot, *row[2:])
            for row, lot in zip(ROWS, ("L1", "同上", "L2", '""""', "dto."), strict=True)
        ),
    ],
    "a nominal value in a heading": [(*HEADER[:3], "IR 1kHz (mΩ)", "Capacity (5000mAh)"), *ROWS],
    "lots as titles": [
        ("Lot No.: L1",),
        *without_lot([HEADER, *ROWS[:2]]),
        ("Lot", "L2"),
        *without_lot([HEADER, *ROWS[2:]]),
    ],
    "a first and a last reading": [
        (*HEADER[:2], "OCV1 (V)", "OCV2 (V)", *HEADER[3:]),
        *((*row[:2], 3.6, *row[2:]) for row in ROWS),
    ],
    "a grader's, with time and current": [
        (*HEADER, "Time (s)", "Current (A)", "Verdict"),
        *((*row, 3600, 4.9, "OK") for row in ROWS),
    ],
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_sheet_needs_no_editing(run_import, saved, stored, layout):
    assert run_import(saved(LAYOUTS[layout])).err == ""
    assert stored(COLUMNS) == STORED


BOOKS = {
    "a sheet a lot": [
        ("Summary", [("Lot", "OCV (V)"), ("L1", 3.555), ("L2", 3.553)]),
        ("L1", without_lot([HEADER, *ROWS[:2]])),
        ("L2", without_lot([HEADER, *ROWS[2:]])),
    ],
    "a sheet an instrument": [
        ("OCV", [row[:4] for row in (HEADER, *ROWS)]),
        ("Grading", [(row[0], row[4]) for row in (HEADER, *ROWS[::-1])]),
    ],
    "an extract": [("All", [HEADER, *ROWS]), ("NG", [HEADER, ROWS[2]])],
    "beside a curve": [
        ("Curve", [("Time (s)", "Current (A)", "Voltage (V)"), (1, -5, 3.5), (2, -5, 3.4)]),
        ("All", [HEADER, *ROWS]),
    ],
}


@pytest.mark.parametrize("book", BOOKS)
def test_a_workbook_gives_each_cell_once_and_names_its_sheets(run_import, saved, stored, book):
    assert "Sheets read: " in run_import(saved(*BOOKS[book], name="lot.xlsx")).out
    assert stored(COLUMNS) == STORED


@pytest.mark.parametrize("code", ["OL", "#DIV/0!", ">999", "1.0E+10", 9999, 999.9, 65535, -1, 0, 12_800])
def test_a_code_or_an_impossible_value_is_a_missing_reading(run_import, saved, stored, code):
    said = run_import(saved([HEADER, *ROWS, ("QX006", "L2", 3.55, code, 4950)])).out
    assert (stored(COLUMNS)[-1], "missing: 1" in said) == (("QX006", "L2", 3.55, None, 4.95), True)


def test_a_bad_cells_readings_are_kept(run_import, saved, stored):
    run_import(saved([HEADER, *ROWS, ("MAX-006", "L2", 0.02, 310, 12), ("QX007", "L2", -3.55, 12.8, 4950)]))
    assert stored(COLUMNS)[-2:] == [
        ("MAX-006", "L2", 0.02, 0.31, 0.012),
        ("QX007", "L2", -3.55, 0.0128, 4.95),
    ]


@pytest.mark.parametrize(
    ("heading", "cause"),
    [
        ("IR (Ω)", "likely in mΩ"),
        ("Weight (kg)", "likely in g"),
        ("IR", "acir_mohm=IR"),
        ("Gewicht", "mass_g="),
        ("IR (0.1mΩ)", "has a factor"),
        ("IR (10 mΩ)", "has a factor"),
        ("IR (1/10 mΩ)", "has a factor"),
        ("IR (mΩ) *0.1", "has a factor"),
        ("IR in 0.1 mΩ", "has a factor"),
    ],
)
def test_a_wrong_or_missing_unit_is_refused(run_import, saved, heading, cause):
    ran = run_import(saved([(*HEADER[:3], heading), *((*row[:3], 69.5) for row in ROWS)]))
    assert (ran.code, cause in ran.err) == (2, True)


@pytest.mark.parametrize(
    ("heading", "unit", "reading", "said"),
    [
        ("IR", "0.1mΩ", 128, "has a factor"),
        ("IR (mΩ)", "x0.1", 128, "Columns left out: IR (mΩ) (x0.1)"),
        ("Weight", "lb", 0.152, "Columns left out: Weight (lb)"),
    ],
)
def test_a_unit_row_that_is_not_understood_gives_no_value(run_import, saved, heading, unit, reading, said):
    rows = [(*HEADER[:3], heading), (None, None, "V", unit), *((*row[:3], reading) for row in ROWS)]
    ran = run_import(saved(rows))
    assert said in ran.out + ran.err


@pytest.mark.parametrize(("unit", "reading"), [("degF", 77), ("°F", 77), ("K", 298.15), ("摄氏度", 25)])
def test_a_temperature_takes_the_unit_below_its_heading(run_import, saved, stored, unit, reading):
    rows = [(*HEADER, "Temp"), (*[None] * 5, unit), *((*row, reading) for row in ROWS)]
    assert "no unit" not in run_import(saved(rows)).out
    assert stored("temperature_c") == [(pytest.approx(25),)] * 5


def test_numbers_in_two_units_are_refused_as_that(run_import, saved):
    ran = run_import(saved([(*HEADER[:2], "Capacity"), ("A1", "L1", "4.9 Ah"), ("A2", "L1", "4900 mAh")]))
    assert (ran.code, "has values in Ah and mAh" in ran.err) == (2, True)


@pytest.mark.parametrize(
    ("first", "later", "unit_below"),
    [
        ("IR (mΩ)", "DCIR (mΩ)", None),
        ("IR (mΩ)", "IR (0.1mΩ)", None),
        ("DCIR 25°C (mΩ)", "DCIR 0°C (mΩ)", None),
        ("Temp (°C)", "Temp (°F)", None),
        ("Temp (°C)", "Temp", "°F"),
        ("Capacity (Ah)", "Capacity (Wh)", None),
        ("Weight (g)", "Weight (oz)", None),
    ],
)
def test_a_later_heading_of_another_meaning_is_refused(run_import, saved, first, later, unit_below):
    again = [(*HEADER[:3], later), (None, None, None, unit_below), ("QX006", "L2", 3.55, 24)]
    ran = run_import(saved([(*HEADER[:3], first), *(row[:4] for row in ROWS), *again]))
    assert (ran.code, "line 7 changes" in ran.err) == (2, True)


def test_a_later_heading_may_say_the_same_in_other_words(run_import, saved, stored):
    again = ("Barcode", "Batch", "Voltage [V]", "ACIR", "容量 (mAh)")
    run_import(saved([HEADER, *ROWS[:2], again, *ROWS[2:]]))
    assert stored(COLUMNS) == STORED


def test_of_readings_at_several_temperatures_the_nearest_to_25_is_kept(run_import, saved, stored):
    headings = [f"DCIR {temperature}°C (mΩ)" for temperature in (45, 23, -10)]
    run_import(saved([("Serial", *headings), ("A1", 14, 18, 72), ("A2", 14, 19, 73)]))
    assert stored("dcir_ohm") == [(0.018,), (0.019,)]


@pytest.mark.parametrize(
    "between",
    [
        [("Tested", 10)],
        [("Anzahl i.O.", None, 10)],
        [("检验数量", 10, "合格数", 10)],
        [("Checked by", None, "J. Smith")],
        [("Printed", None, "2025-03-14 10:22")],
        [("Qty", None, "Pass", "Fail", "Yield"), (12, None, 12, 0, 100)],
    ],
)
def test_what_stands_between_two_lots_is_no_cell(run_import, saved, stored, between):
    run_import(saved([HEADER, *ROWS[:2], *between, HEADER, *ROWS[2:], *between]))
    assert stored(COLUMNS) == STORED


def test_a_label_among_the_row_numbers_marks_a_summary_between_two_lots(run_import, saved, stored):
    rows = [(number, *row) for number, row in enumerate(ROWS, 1)]
    run_import(saved([("序号", *HEADER), *rows[:2], ("检验数量", 2, None, "合格数", 2), *rows[2:]]))
    assert stored(COLUMNS) == STORED


def test_a_last_serial_that_happens_to_have_no_digit_is_a_cell(run_import, saved, stored):
    serials = ["A1F3", "B22C", "0C4D", "77E1", "9A0B", "CAFE"]
    run_import(saved([("Serial", "OCV (V)"), *((serial, 3.6) for serial in serials)]))
    assert {row[0] for row in stored("cell_id")} == set(serials)


@pytest.mark.parametrize("again", [(*HEADER[:4], "Capacity (Ah)"), (None, None, "V", "mΩ", "Ah")])
def test_a_later_block_in_another_unit_is_refused(run_import, saved, again):
    ran = run_import(saved([HEADER, *ROWS, again, ("QX006", "L2", 3.55, 12.8, 4.95)]))
    assert (ran.code, "line 7 changes the unit" in ran.err) == (2, True)


def test_a_capacity_that_would_be_usual_in_the_other_unit_is_pointed_out(run_import, saved):
    assert (
        "line 7, is a thousandth" in run_import(saved([HEADER, *ROWS, ("QX006", "L2", 3.55, 13, 4.95)])).out
    )


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        (
            [("Kennung", "Gruppe", "A", "B, mOhm", "Q0")],
            "cell_id=kennung,batch=2,ocv_v=A,acir=B, mOhm,capacity_mah=Q0",
        ),
        ([], "cell_id,batch,ocv_v,acir_mohm,capacity_mah"),
        ([(*HEADER[:3], "DCIR (Ω)", HEADER[4])], "acir_mohm=4"),
    ],
)
def test_columns_and_units_can_be_stated(run_import, saved, stored, header, columns):
    assert run_import(saved([*header, *ROWS]), "--columns", columns).err == ""
    assert stored(COLUMNS) == STORED


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ([HEADER, ("2.02503E+13", *ROWS[0][1:])], "has lost digits"),
        (
            [HEADER, ROWS[0], (*HEADER[:2], HEADER[3], HEADER[2]), ("QX9", "L1", 12.8, 3.55)],
            "in another order",
        ),
        ([HEADER * 2, ROWS[0] + ROWS[1]], "two columns named"),
    ],
)
def test_what_would_put_a_reading_under_the_wrong_name_is_refused(run_import, saved, rows, cause):
    assert cause in run_import(saved(rows)).err


def test_a_column_that_is_left_out_is_named(run_import, saved):
    said = run_import(saved([(*HEADER, "K (mV/d)"), *((*row, 0.02) for row in ROWS)]), "--columns", "-=5").out
    assert "Columns left out: Capacity (mAh), K (mV/d)." in said


def test_serials_under_an_unknown_heading_are_not_replaced_by_numbers(run_import, saved, stored):
    path = saved([("Kennung", *HEADER[1:]), *ROWS])
    assert 'Kennung may be one. If so, give --columns "cell_id=1"' in run_import(path).err
    run_import(path, "--columns", "cell_id=-")
    assert [cell_id for (cell_id,) in stored("cell_id")] == [
        "L1-R0001",
        "L1-R0002",
        "L2-R0001",
        "L2-R0002",
        "L2-R0003",
    ]


def test_a_meters_log_that_has_grown_adds_its_new_readings_under_new_numbers(run_import, saved, stored):
    rows = [(f"2025-03-14 09:0{at}", *row[2:4]) for at, row in enumerate(ROWS)]
    for count in (3, 5):
        run_import(saved([("Time", "V", "R (mΩ)"), *rows[:count]]), "--batch", "M")
    assert stored("cell_id, ocv_v") == [(f"M-R{at:04}", row[2]) for at, row in enumerate(ROWS, 1)]


def test_a_log_whose_current_is_not_known_is_not_taken_for_a_table(run_import, saved, stored):
    rows = [(f"2025-03-14 09:00:{at:02}", -5, 3.6 - at / 1e3, at / 720) for at in range(50)]
    ran = run_import(saved([("Date", "Belastung", "Voltage (V)", "Capacity (Ah)"), *rows]))
    assert ("has no current column" in ran.err, stored("cell_id")) == (True, [])


def test_a_preview_shows_how_a_table_would_be_read_and_stores_nothing(run_import, saved, data):
    (preview,) = run_import(saved([HEADER, *ROWS]), "--preview", "--json").json
    assert [column["read_as"] for column in preview["columns"]] == [
        "cell_id",
        "batch",
        "ocv_v",
        "acir_mohm",
        "capacity_mah",
    ]
    assert (preview["first_rows"]["Capacity (Ah)"][0], data.exists()) == ("4.933", False)
