"""One log of a known circuit, written in many ways, must come back as the same numbers."""

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy.io import savemat

from station.core.errors import InputError
from station.core.files import sizes, text
from tests.support.logs import circuit_log, read_log

LOG = circuit_log()
T, AMPS, VOLTS = LOG.time_s, LOG.current_a, LOG.voltage_v
PLAIN = pd.DataFrame({"Time (s)": T, "Current (A)": AMPS, "Voltage (V)": VOLTS})
CSV = PLAIN.to_csv(index=False, lineterminator="\n")
DATES = pd.Timestamp("2024-02-01 23:59:40") + pd.to_timedelta(T, "s").dt.round("ms")
HMS = T.map(lambda s: f"0:00:{s:06.3f}")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "log.dat"


def assert_is_the_circuit(log):
    signals = log.signals
    assert signals.time_s - signals.time_s[0] == pytest.approx((T - T[0]).to_numpy(), abs=1e-3)
    assert signals.current_a == pytest.approx(AMPS.to_numpy())
    assert signals.voltage_v == pytest.approx(VOLTS.to_numpy())


def with_line(number, line):
    lines = CSV.splitlines()
    lines[number - 1] = line
    return "\n".join(lines)


@pytest.mark.parametrize(
    "columns",
    [
        {"VOLTAGE": VOLTS, "Note": "a, b", "CURRENT": AMPS, "TIME": T},
        {"t": T, "I": AMPS, "V": VOLTS, "T": 25.0},
        {"T": 25.0, "t": T, "I": AMPS, "U": VOLTS},
        {"time_ms": T * 1e3, "current_mA": AMPS * 1e3, "voltage_mV": VOLTS * 1e3},
        {"timeMs": T * 1e3, "currentMA": AMPS * 1e3, "cellVoltageV": VOLTS},
        {"Time [h]": T / 3600, "I [µA]": AMPS * 1e6, "U [V]": VOLTS},
        {"time/min": T / 60, "control/V": 0.0, "Ewe/V": VOLTS, "<I>/mA": AMPS * 1e3, "|I|/A": 9.0},
        {"Step Time (s)": LOG.step_time_s, "Test Time (s)": T, "Amps": AMPS, "Volts": VOLTS},
        {"Step_Time(s)": LOG.step_time_s, "Current(A)": AMPS, "Aux_Voltage_1(V)": 1.0, "Voltage(V)": VOLTS},
        {"Time": LOG.step_time_s, "Total Time": HMS, "Current(mA)": AMPS * 1e3, "Voltage(V)": VOLTS},
        {"Relative Time(h:min:s.ms)": HMS, "Cur(mA)": AMPS * 1e3, "Vol(mV)": VOLTS * 1e3},
        {"TestTime": "  0d 0" + HMS, "Amps": AMPS.abs(), "Volts": VOLTS, "MD": np.where(AMPS, "D", "R")},
        {"TestTime": T / 60, "DPt Time": DATES.dt.floor("s"), "Amps": AMPS, "Volts": VOLTS},
        {"Zeit in s": T, "Strom in A": AMPS, "Spannung in V": VOLTS},
        {"时间(s)": T, "电流(mA)": AMPS * 1e3, "电压(V)": VOLTS},
        {"时间(分钟)": T / 60, "电流(毫安)": AMPS * 1e3, "电压(伏)": VOLTS},
        {"Zeit in Minuten": T / 60, "Current (kA)": AMPS / 1e3, "Voltage_10_V": VOLTS},
        {"Time(h:min:s.ms)": HMS.str.replace(".", ":"), "Current(A)": AMPS, "Voltage(V)": VOLTS},
        {"Elapsed (s)": T, "Set current (A)": 1.0, "CH1 Current (A)": AMPS, "CH1 Voltage (V)": VOLTS},
        {"Time": T, "Current": AMPS * 1e3, "Voltage": VOLTS * 1e3},
        {"timestamp": T + 1.7e9, "current": AMPS, "voltage": VOLTS},
        {"Timestamp": DATES, "Current": AMPS, "Voltage": VOLTS},
        {"Date Time": DATES.dt.strftime("%d/%m/%Y %H:%M:%S.%f"), "Current": AMPS, "Voltage": VOLTS},
        {"Date Time": DATES.dt.strftime("%m/%d/%y %I:%M:%S.%f %p"), "Current": AMPS, "Voltage": VOLTS},
        {"Date": DATES.dt.date, "Time": DATES.dt.strftime("%H:%M:%S.%f"), "Current": AMPS, "Voltage": VOLTS},
        {"Time": DATES.dt.strftime("%I:%M:%S.%f %p"), "Current": AMPS, "Voltage": VOLTS},
        {"Time": 45_323 + T / 86_400, "Current": AMPS, "Voltage": VOLTS},
        {"t_elapsed_s": T, "i_set_A": 1.0, "i_measured_A": AMPS, "v_measured_V": VOLTS},
        {"LogTimeSec": T, "BattCurrent_mA": AMPS * 1e3, "Cell1Volts": VOLTS},
        {"Time (s)": T, "Current (A) CH2": AMPS, "Voltage (mV) CH2": VOLTS * 1e3},
        {"Zeit [s]": T, "I_ist [A]": AMPS, "U_soll [V]": 4.2, "U_Zelle [V]": VOLTS},
        {"t": T, "I": AMPS, "Voltage (V)": VOLTS + 0.02 * AMPS, "Sense Voltage (V)": VOLTS},
        {"Sample": LOG.index, "t": T, "I": AMPS, "V": VOLTS},
        {"t": T, "I": AMPS, "Vsense": 0.0, "Voltage (V)": VOLTS},
        {"t": T, "I": AMPS, "Pack Voltage (V)": 4 * VOLTS, "Voltage (V)": 4 * VOLTS, "Cell Voltage": VOLTS},
        {"time/s": T, "I/mA": AMPS * 1e3, "Ewe/V": VOLTS + 0.1, "Ece/mV": 100.0},
        {"t": T, "I_charge (mA)": None, "I_discharge (A)": (-AMPS).where(AMPS < 0), "V": VOLTS},
        {"timestamp": ((T + 1.7e9) * 1e3).round(), "current": AMPS, "voltage": VOLTS},
        {"Test Time": T / 60, "Step Time (s)": LOG.step_time_s, "I": AMPS, "V": VOLTS},
        {"Test Time (h)": T, "Date": DATES.dt.strftime("%m/%d/%Y %H:%M:%S"), "I": AMPS, "V": VOLTS},
        {"Time (s)": T * 1e3, "Unix time": T + 1.7e9, "I": AMPS, "V": VOLTS},
    ],
    ids=" ".join,
)
def test_names_and_units_are_understood(path, columns):
    pd.DataFrame(columns).to_csv(path, index=False)
    assert_is_the_circuit(read_log(path))


SAVED = {
    "semicolons and decimal commas": PLAIN.to_csv(index=False, sep=";", decimal=",").encode(),
    "quoted decimal commas": PLAIN.to_csv(index=False, decimal=",").encode(),
    "tabs and decimal commas": PLAIN.to_csv(index=False, sep="\t", decimal=",").encode(),
    "spaces": PLAIN.to_string(index=False, float_format="%.6f").encode(),
    "space after comma": CSV.replace(",", ", ").encode(),
    "index column": PLAIN.to_csv().encode(),
    "BOM": CSV.encode("utf-8-sig"),
    "UTF-16": CSV.replace(",", "\t").encode("utf-16"),
    "UTF-16 with no BOM": CSV.encode("utf-16-le"),
    "GBK": CSV.replace("Time", "时间").replace("Current", "电流").replace("Voltage", "电压").encode("gbk"),
    "cp1251": CSV.replace("Time (s)", "Время (с)").replace("Current (A)", "Ток (А)").encode("cp1251"),
    "old Mac": CSV.replace("\n", "\r").encode(),
    "title and footer": f'Prüfung 5" cell\nTime,12:00\n\n{CSV}\nEnd of test\n'.encode("cp1252"),
    "unit row": (
        "Time,Current,Voltage\n[s],[mA],[V]\n" + PLAIN.mul([1, 1e3, 1]).to_csv(index=False, header=False)
    ).encode(),
    "format in the unit row": (
        "Elapsed,Current,Voltage\nh:mm:ss,A,V\n"
        + PLAIN.assign(**{"Time (s)": HMS}).to_csv(index=False, header=False)
    ).encode(),
    "empty rows": CSV.replace("\n5.0,", "\n\n,,\n  \n5.0,").encode(),
    "repeated header": CSV.replace("\n5.0,", "\nTime (s),Current (A),Voltage (V)\n5.0,").encode(),
    "typographic minus": CSV.replace("-", "−").encode(),
    "newest first": PLAIN[::-1].to_csv(index=False).encode(),
    "row of totals": ("No," + CSV.replace("\n", "\n,") + "\nTotal,16273.5,-490,2030.1\n").encode(),
    "layers": (
        "Step,Type,Length,Ah,Wh\n,,"
        + CSV.replace("\n", "\n,,").replace(",,5.0,", ",2,10,0.01,0.05,3\n,,5.0,")
    ).encode(),
    "rows in quotes": "".join(f'"{line}";\n' for line in CSV.splitlines()).encode(),
    "cut off": (CSV + "57.1,-").encode(),
}


@pytest.mark.parametrize("form", SAVED)
def test_a_log_is_the_same_however_it_was_saved(path, form):
    path.write_bytes(SAVED[form])
    assert_is_the_circuit(read_log(path))


@pytest.mark.parametrize(
    ("plain", "scaled"),
    [
        ("(A)", "(10mA)"),
        ("(A)", "[0.1 A]"),
        ("(s)", "(0,1s)"),
        ("(V)", "(x100 uV)"),
        (" (A)", "/100mA"),
        ("(A)", "(1/10 A)"),
        ("(A)", "(A) *0.1"),
        (" (s);Current (A);Voltage (V)", ";Current;Voltage\ns;x0.1 A;V"),
    ],
)
def test_a_factor_in_a_unit_is_refused_until_the_user_states_the_unit(path, plain, scaled):
    path.write_text(CSV.replace(",", ";").replace(plain, scaled))
    for columns in (None, "time,current,voltage"):
        with pytest.raises(InputError, match="has a factor"):
            read_log(path, columns)
    assert_is_the_circuit(read_log(path, "time_s,current_a,voltage_v"))


def test_the_mend_for_a_factor_names_the_logs_own_columns_and_unit(path):
    PLAIN.iloc[:, ::-1].rename(columns={"Current (A)": "Current (0.1A)"}).to_csv(path, index=False)
    with pytest.raises(InputError, match=r"--columns time=3,current_a=2,voltage=1\."):
        read_log(path)
    assert_is_the_circuit(read_log(path, "time=3,current_a=2,voltage=1"))


def test_a_later_header_with_another_unit_of_temperature_is_refused(path):
    saved = PLAIN.assign(**{"Temp (°C)": 25}).to_csv(index=False, lineterminator="\n")
    path.write_text(saved.replace("\n5.0,", "\nTime (s),Current (A),Voltage (V),Temp (°F)\n5.0,"), "utf-8")
    with pytest.raises(InputError, match="changes the unit of Temp"):
        read_log(path)


@pytest.mark.parametrize(
    ("again", "cause"),
    [
        ("Time (s),Current (0.1A),Voltage (V)", "changes the unit"),
        ("Time (s),Current (mA),Voltage (V)", "changes the unit"),
        ("min,A,V", "changes the unit"),
        ("Time (s),Voltage (V),Current (A)", "another order"),
    ],
)
def test_a_header_that_comes_again_with_another_meaning_is_refused(path, again, cause):
    path.write_text(CSV.replace("\n5.0,", f"\n{again}\n5.0,"))
    with pytest.raises(InputError, match=cause):
        read_log(path)


@pytest.mark.parametrize(
    ("room", "cell"),
    [
        ("Température ambiante (°C)", "Température cellule (°C)"),
        ("Temperatura ambiente", "Temperatura celda"),
        ("Raumtemperatur [Grad C]", "Temperatur [Grad C]"),
        ("环境温度 (摄氏度)", "温度 (摄氏度)"),
    ],
)
def test_the_cells_temperature_is_found_in_other_languages(path, room, cell):
    PLAIN.assign(**{room: 22.0, cell: 30.0}).to_csv(path, index=False)
    assert read_log(path).temperature_c(10) == 30


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_the_cuts_between_pieces_of_a_long_file_lose_nothing(path, monkeypatch, encoding):
    monkeypatch.setattr(text, "_FIRST_READ_BYTES", 101)
    monkeypatch.setattr(text, "_READ_BYTES", 997)
    PLAIN.assign(Note="two\r\nlines, 25 °C").to_csv(
        path, index=False, lineterminator="\r\n", encoding=encoding
    )
    assert_is_the_circuit(read_log(path))


def test_a_workbook_is_known_by_its_content_and_may_spill_into_more_sheets(path):
    with path.open("wb") as file, pd.ExcelWriter(file, engine="openpyxl") as book:
        pd.DataFrame({"Notes": ["none"]}).to_excel(book, sheet_name="Info")
        PLAIN[:300].to_excel(book, sheet_name="Channel_1_1", index=False, startrow=2, startcol=1)
        PLAIN[300:].to_excel(book, sheet_name="Channel_1_2", index=False, startrow=2, startcol=1)
    assert_is_the_circuit(read_log(path))


@pytest.mark.parametrize("number_format", ["[h]:mm:ss.000", "hh:mm:ss.000", "yyyy-mm-dd hh:mm:ss"])
def test_a_workbooks_own_times_are_read(path, number_format):
    book = openpyxl.Workbook()
    book.active.append(["Time", "Current", "Voltage"])
    for row, (time_s, *readings) in enumerate(PLAIN.itertuples(index=False), 2):
        book.active.append([time_s / 86_400 + (45_000 if "y" in number_format else 0.5), *readings])
        book.active.cell(row, 1).number_format = number_format
    book.save(path)
    assert_is_the_circuit(read_log(path))


@pytest.mark.parametrize("nest", [lambda v: v, lambda v: {"run": {"data": v, "name": "x"}}])
def test_matlab_vectors_are_found_at_any_depth(path, nest):
    savemat(path, nest({"t": T.values, "I": AMPS.values, "V": VOLTS.values}), appendmat=False)
    assert_is_the_circuit(read_log(path))


def test_parquet_is_read(path):
    PLAIN.assign(**{"Time (s)": pd.to_timedelta(T, "s")}).to_parquet(path)
    assert_is_the_circuit(read_log(path))


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        (False, "voltage,-,time_ms,current_ma"),
        (False, "time_ms=3, current_ma=4, voltage_v=1"),
        (True, "time=Clock [ms],current=load (ma),voltage=Probe"),
    ],
)
def test_columns_can_be_given_by_order_number_or_name(path, header, columns):
    odd = pd.DataFrame({"Probe": VOLTS, "x": 1, "Clock [ms]": T * 1e3, "Load (mA)": AMPS * 1e3})
    odd.to_csv(path, index=False, header=header)
    assert_is_the_circuit(read_log(path, columns))


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ("time,current", "does not name the voltage"),
        ("time=1,current=2,voltage=9", "has no column 9"),
        ("time=1,current=2,voltage=2", "the same column"),
        ("time=1,current_x=2,voltage=3", "not a quantity and unit"),
    ],
)
def test_wrong_columns_are_refused(path, columns, cause):
    path.write_text(CSV)
    with pytest.raises(InputError, match=cause):
        read_log(path, columns)


@pytest.mark.parametrize("cell", ["", "NaN", "9.9E37"])
def test_a_row_with_no_reading_is_left_out_and_named(path, cell):
    path.write_text(with_line(200, f"19.9,0,{cell}"))
    log = read_log(path)
    assert log.signals.time_s.size == len(LOG) - 1
    assert log.notes == ("Rows left out for lack of a reading: 1, from line 200.",)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (with_line(200, "19.9,0,about 3.6"), r"line 200: Voltage \(V\) 'about 3.6' is not a number"),
        (with_line(200, "19,9,0,3,6"), "line 200 has more cells"),
        (with_line(200, '19.9,0,"3.6'), "line 200: a cell does not end"),
        (with_line(1, "Time,Current (A/g),Voltage"), "no current column"),
        ("t;I;U\n" + "1;0;3,600\n" * 9, "decimals or thousands"),
        (PLAIN.assign(Volts=1.0, voltage_v=2.0).to_csv(), r"could be in columns 4 .* and 6"),
        (pd.DataFrame({"t": T, "I": AMPS * 100, "V": VOLTS}).to_csv(), "could be A or mA"),
        (PLAIN.mul([1, 1, 1e3]).to_csv(), "no cell's voltage"),
        (PLAIN.mul([1, 1, -1]).to_csv(), "polarity"),
        (PLAIN.mul([1, 1e3, 1]).to_csv(), "likely in mA"),
        (CSV.splitlines()[0], "no rows"),
        ("", "is empty"),
    ],
    ids=lambda value: value[:30],
)
def test_what_is_ambiguous_or_wrong_is_refused_with_its_cause(path, content, cause):
    path.write_text(content)
    with pytest.raises(InputError, match=cause) as refusal:
        read_log(path)
    assert str(path) in str(refusal.value)


def test_a_unit_that_had_to_be_assumed_is_said(path):
    path.write_text(with_line(1, "Time,Current,Voltage"))
    assert read_log(path).notes == (
        "Time has no unit, and is read as seconds.",
        "Current has no unit, and is read as amperes.",
    )


def test_a_date_is_given_only_where_day_and_month_can_be_told(path):
    def date_of(dates):
        PLAIN.assign(Date=dates.dt.strftime("%d/%m/%Y %H:%M:%S")).to_csv(path)
        return read_log(path).date(9)

    assert date_of(DATES).strftime("%F %R") == "2024-02-01 23:59"
    assert date_of(DATES - pd.Timedelta(hours=1)) is None


def test_temperature_comes_in_celsius_and_from_the_cell(path):
    PLAIN.assign(**{"Chamber temperature (K)": 280, "Cell temperature (K)": 298.15}).to_csv(path)
    assert read_log(path).temperature_c(5) == 25


@pytest.mark.parametrize("limit", ["MAX_FILE_BYTES", "MAX_LINE_BYTES", "MAX_ROWS", "MAX_COLUMNS"])
def test_text_past_a_limit_is_refused(path, monkeypatch, limit):
    path.write_text(CSV)
    monkeypatch.setattr(sizes, limit, 2)
    with pytest.raises(InputError, match="limit"):
        read_log(path)


@pytest.mark.parametrize(
    ("save", "limit"),
    [
        (lambda file: PLAIN.to_excel(file, engine="openpyxl"), "MAX_UNPACKED_BYTES"),
        (lambda file: PLAIN.to_excel(file, engine="openpyxl"), "MAX_SHEET_CELLS"),
        (PLAIN.to_parquet, "MAX_UNPACKED_BYTES"),
        (lambda file: savemat(file, {"t": np.zeros(9999)}, do_compression=True), "MAX_UNPACKED_BYTES"),
    ],
)
def test_a_packed_file_past_a_limit_is_refused(path, monkeypatch, save, limit):
    with path.open("wb") as file:
        save(file)
    monkeypatch.setattr(sizes, limit, 1000)
    with pytest.raises(InputError, match="limit"):
        read_log(path)
