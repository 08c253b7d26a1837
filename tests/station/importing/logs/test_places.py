"""Files that hold many logs."""

import h5py
import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

from station.importing.logs.places import read_logs
from tests.support.logs import circuit_log

OCVS_V = (3.5, 3.6, 3.7)
LOGS = [
    circuit_log(ocv_v=ocv_v, seed=seed)[["time_s", "current_a", "voltage_v"]]
    for seed, ocv_v in enumerate(OCVS_V)
]
VECTORS = [{name: column.to_numpy() for name, column in log.items()} for log in LOGS]
TIME, CURRENT = VECTORS[0]["time_s"], VECTORS[0]["current_a"]


def cells(values, shape=(3,)):
    array = np.empty(len(values), object)
    array[:] = [None] * len(values)
    for index, value in enumerate(values):
        array[index] = value
    return array.reshape(shape)


def matlab(variables):
    return lambda path: savemat(path, variables, appendmat=False)


def matlab_7_3(path):
    with h5py.File(path, "w", userblock_size=512) as file:
        for number, vectors in enumerate(VECTORS, 1):
            for name, vector in vectors.items():
                file.create_dataset(f"lot/c{number}/{name}", data=vector[None]).attrs["MATLAB_class"] = (
                    np.bytes_("double")
                )
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


def workbook(sheets):
    def save(path):
        with path.open("wb") as file, pd.ExcelWriter(file, engine="openpyxl") as book:
            for name, sheet in sheets.items():
                sheet.to_excel(book, sheet_name=name, index=False)

    return save


def text(table):
    return lambda path: table.to_csv(path, index=False)


NAMED = [log.assign(Barcode=f"S{number}") for number, log in enumerate(LOGS, 1)]
WIDE = LOGS[0][["time_s", "current_a"]].assign(
    **{f"Cell{n}Volts": log.voltage_v for n, log in enumerate(LOGS, 1)}
)
SAVED = {
    "a sheet each": (workbook(dict(zip("ABC", LOGS, strict=True))), "A B C"),
    "sheets on one clock": (
        workbook(
            {
                name: log.assign(time_s=log.time_s + 900 * at)
                for at, (name, log) in enumerate(zip("ABC", LOGS, strict=True))
            }
        ),
        "A B C",
    ),
    "in turn": (text(pd.concat(NAMED)), "S1 S2 S3"),
    "interleaved": (text(pd.concat(NAMED).sort_values("time_s", kind="stable")), "S1 S2 S3"),
    "unit and channel": (
        text(pd.concat(log.assign(Unit=at // 2, Slot=at % 2) for at, log in enumerate(LOGS))),
        "channel_0-0 channel_0-1 channel_1-0",
    ),
    "by position": (
        text(
            pd.concat(log.assign(Pos=at) for at, log in enumerate(LOGS)).sort_values("time_s", kind="stable")
        ),
        "channel_0 channel_1 channel_2",
    ),
    "a column each": (text(WIDE.assign(**{"Pack (V)": 10.8})), "cell1 cell2 cell3"),
    "struct array": (
        matlab(
            {"cycle": np.array([("pulse", each) for each in VECTORS], [("type", object), ("data", object)])}
        ),
        "cycle(1).data cycle(2).data cycle(3).data",
    ),
    "cell array": (matlab({"lot": {"runs": cells(VECTORS)}}), "lot.runs(1) lot.runs(2) lot.runs(3)"),
    "cell matrix": (
        matlab({"runs": cells([*VECTORS, np.empty(0)], (2, 2))}),
        "runs(1,1) runs(1,2) runs(2,1)",
    ),
    "a cell array a quantity": (
        matlab(
            {
                "d": {
                    name: cells([each[name][: 570 - at] for at, each in enumerate(VECTORS)])
                    for name in VECTORS[0]
                }
            }
        ),
        "d(1) d(2) d(3)",
    ),
    "a matrix of voltages": (
        matlab({"t": TIME, "I": CURRENT, "V": np.column_stack([each["voltage_v"] for each in VECTORS])}),
        "(1) (2) (3)",
    ),
    "MATLAB 7.3": (matlab_7_3, "lot.c1 lot.c2 lot.c3"),
}


@pytest.mark.parametrize("form", SAVED)
def test_each_log_is_read_with_its_place(tmp_path, form):
    save, places = SAVED[form]
    save(tmp_path / "file")
    logs = read_logs(tmp_path / "file").logs
    assert [log.origin.place.replace(" ", "_") for log in logs] == places.split()
    for log, expected in zip(logs, LOGS, strict=True):
        assert log.signals.voltage_v[:560] == pytest.approx(expected.voltage_v[:560].to_numpy())


def test_matlab_7_3_names_its_extra_where_that_is_missing(pulseqc, tmp_path, monkeypatch):
    matlab_7_3(tmp_path / "file.mat")
    monkeypatch.setattr("importlib.util.find_spec", lambda _: None)
    assert ".[matlab]" in pulseqc("fit", tmp_path / "file.mat").err


@pytest.fixture
def book(tmp_path):
    idle = LOGS[0].assign(current_a=0, voltage_v=3.6)
    workbook({"L1 A": LOGS[0], "L1 B": LOGS[1], "L2 C": LOGS[2], "L2 idle": idle})(
        path := tmp_path / "week.xlsx"
    )
    return path


def test_cell_and_batch_come_from_the_place_and_the_other_logs_can_follow_later(run_import, stored, book):
    assert "Logs at other places: 2" in run_import(book, "--place", "L1 {cell}", "--batch", "L1").out
    said = run_import(book, "--place", "{batch} {cell}").out
    assert ("already had: 2" in said, "no pulse to use: L2 idle" in said, "No current flows" in said) == (
        True,
    ) * 3
    assert stored("cell_id, batch, round(ocv_v, 3)") == [("A", "L1", 3.5), ("B", "L1", 3.6), ("C", "L2", 3.7)]
    assert "Tests added: 0" in run_import(book).out


def test_one_name_is_not_given_to_several_logs_unless_they_are_said_to_be_one_cells(run_import, stored, book):
    assert "only one cell is named" in run_import(book, "--cell", "X").err
    assert "Its places are: L1 A" in run_import(book, "--place", "{batch}/{cell}").err
    run_import(book, "--cell", "X", "--place", "*")
    assert stored("cell_id") == [("X",)] * 3


def test_a_serial_in_the_rows_names_its_cell(run_import, stored, tmp_path):
    SAVED["interleaved"][0](tmp_path / "rack.csv")
    run_import(tmp_path / "rack.csv")
    assert stored("cell_id, round(ocv_v, 3)") == [("S1", 3.5), ("S2", 3.6), ("S3", 3.7)]


def test_a_damaged_log_is_refused_and_those_beside_it_come_in(run_import, pulseqc, stored, tmp_path):
    damaged = LOGS[1].astype(object)
    damaged.loc[200, "voltage_v"] = "about 3.6"
    workbook({"A": LOGS[0], "B": damaged})(path := tmp_path / "w.xlsx")
    for ran in (run_import(path), pulseqc("fit", path)):
        assert (ran.code, "sheet B, line 202" in ran.err) == (2, True)
    assert stored("cell_id") == [("w-A",)]
