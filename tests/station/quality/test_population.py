import duckdb
import pytest

from analytics.evidence import SPOILS, doubted_columns
from analytics.metrics import METER_METRICS, METRICS
from station.store.reading import graded

COLUMNS = (*METRICS, "r1_ohm", "r2_ohm", "r3_ohm")


def counted(flags):
    given = ", ".join(f"1 AS {name}, NULL::DOUBLE AS corrected_{name}" for name in COLUMNS)
    query = f"SELECT {', '.join(map(graded, COLUMNS))} FROM (SELECT {given}, ?::VARCHAR[] AS flags)"
    row = duckdb.execute(query, [flags]).fetchone()
    return {name for name, value in zip(COLUMNS, row, strict=True) if value is not None}


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ([], set(COLUMNS)),
        (["tau2_merged"], set(COLUMNS) - {"tau2_s", "r2_ohm"}),
        (["tau2_merged", "poor_residual"], {"ocv_v", "dcir_ohm", "r0_ohm", *METER_METRICS}),
        (["late_rest"], {"ocv_v", "dcir_ohm", *METER_METRICS}),
        (["unsteady_current"], {"ocv_v", *METER_METRICS}),
        (["gap", "dented"], set()),
    ],
)
def test_statistics_take_only_sound_values(flags, expected):
    assert counted(flags) == expected


def test_sql_and_python_agree_on_every_flag():
    for flag in (*SPOILS, "tau1_uncertain", "tau3_too_slow", "tau5_merged", "tau", "not_tau1_x"):
        assert counted([flag]) == set(COLUMNS) - doubted_columns([flag]), flag
