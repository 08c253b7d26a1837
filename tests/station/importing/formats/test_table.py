import pandas as pd
import pytest

from station.core.errors import InputError
from station.importing.formats.table import read_table

HEADER = "cell_id,batch,tested_at,tau1_s"
CSV = f"{HEADER}\n007,01,2024-01-31T14:05:00,1.234\nNA,02,2024-02-01T09:00:00,0.5\n"
EXPECTED = {
    "cell_id": ["007", "NA"],
    "batch": ["01", "02"],
    "tested_at": [pd.Timestamp("2024-01-31 14:05Z"), pd.Timestamp("2024-02-01 09:00Z")],
    "tau1_s": [1.234, 0.5],
}


@pytest.fixture
def read(tmp_path):
    def read(content):
        path = tmp_path / "table"
        if callable(content):
            with path.open("wb") as file:
                content(file)
        else:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        kinds = {"text": ("cell_id", "batch"), "numbers": ("tau1_s",), "times": ("tested_at",)}
        return read_table(path, required=("cell_id",), **kinds)

    return read


def dated(first, second):
    return CSV.replace("2024-01-31T14:05:00", first).replace("2024-02-01T09:00:00", second)


NAIVE = pd.DataFrame(EXPECTED).assign(tested_at=lambda table: table.tested_at.dt.tz_localize(None))
SAVED = {
    "plain": CSV,
    "German Excel": CSV.replace(",", ";").replace(".", ",").replace("\n", ";\r\n").encode("utf-8-sig"),
    "Unicode text": CSV.replace(",", "\t").encode("utf-16"),
    "sep line": "sep=|\n" + CSV.replace(",", "|"),
    "quoted and spaced": "".join('"' + line.replace(",", '", "') + '"\n' for line in CSV.splitlines()),
    "words": CSV.replace(HEADER, "Cell ID ,BATCH,Tested At,τ₁ (s)"),
    "title, groups, units": "Lot report\n\nCell,,Test,Fit\n" + CSV.replace("tau1_s", "tau1\n,,UTC,[s]"),
    "empty rows and a total": CSV.replace("\nNA", "\n\n,,,\nNA") + "Total,,,1.734\n",
    "joined files": CSV.replace("\nNA", f"\n{HEADER}\nNA"),
    "day first": dated("31/01/2024 14:05", "01/02/2024 09:00"),
    "month first": dated("1/31/24 2:05 PM", "2/1/24 9:00 AM"),
    "dots": dated("31.01.2024 14:05:00", "01.02.2024 09:00:00"),
    "month names": dated("31 Jan 2024 14:05", '"February 1, 2024 09:00"'),
    "zones": dated("2024-01-31T15:05:00+01:00", "2024/02/01 04:00:00 -0500"),
    "serial dates": dated("45322.586805555555", "45323.375"),
    "xlsx": lambda file: NAIVE.to_excel(file, engine="openpyxl", index=False, startrow=1, startcol=2),
    "Parquet": pd.DataFrame(EXPECTED).to_parquet,
}


@pytest.mark.parametrize("form", SAVED)
def test_a_table_is_the_same_however_it_was_saved(read, form):
    assert read(SAVED[form]).to_dict("list") == EXPECTED


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("Prüfling é 5 µm", "cp1252"), ("Партия Север", "cp1251"), ("一号电芯", "gbk"), ("セル番号", "cp932")],
)
def test_a_legacy_code_page_is_told_by_the_words_that_it_makes(read, name, encoding):
    assert read(CSV.replace("007", name).encode(encoding)).cell_id.iloc[0] == name


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1,234", "0,5"], [1.234, 0.5]),
        (["1.234,5", "1 234,5", "−1,5E-3"], [1234.5, 1234.5, -0.0015]),
        (["1,234.5", "1,234,567", "(2.5)", "2.5-", "１.５"], [1234.5, 1234567, -2.5, -2.5, 1.5]),
    ],
)
def test_numbers_are_read_as_people_spell_them(read, cells, values):
    assert list(read("cell_id;tau1_s\n" + "".join(f"A1;{cell}\n" for cell in cells)).tau1_s) == values


def test_other_columns_are_numbers_only_if_all_of_them_is(read):
    table = read("cell_id,soh,note\nA1,98.5,1\nB1,n/a,two\n")
    assert (table.soh.tolist(), table.note.tolist()) == (
        pytest.approx([98.5, float("nan")], nan_ok=True),
        ["1", "two"],
    )


def test_rows_keep_their_line_numbers(read):
    assert list(read('Title\ncell_id,note\nA1,"two\nlines"\n\nB1,x\n').index) == [3, 6]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (CSV.replace("0.5", "0.5 ms"), "line 3: tau1_s '0.5 ms' is not a number"),
        (CSV.replace("0.5", "inf"), "line 3: tau1_s 'inf' is not a number"),
        (CSV.replace("0.5", "0,5"), "line 3 has more cells"),
        ("cell_id;tau1_s\nA1;1,234\n", "line 2: tau1_s '1,234' could have decimals or thousands"),
        ("cell_id;tau1_s\nA1;0,5\nB1;1.234\n", "line 3: tau1_s '1.234' could have decimals or thousands"),
        (dated("01/02/2024", "03/04/2024"), "line 2: tested_at '01/02/2024' could have the day or the month"),
        (dated("2024-01-31", "2024-02-30"), "line 3: tested_at '2024-02-30' is not a date"),
        (CSV.replace("tau1_s", "tau1_s\n,,,ms"), "the unit ms contradicts"),
        (CSV.replace("batch", "TAU1_S"), "two columns named tau1_s"),
        (CSV.replace("cell_id", "serial"), "no column cell_id. Its columns are: serial, batch"),
        (CSV.replace("007", "가나다").encode("cp949"), "line 2: the text is in a legacy code page"),
        (HEADER, "no rows"),
        (b"PK\x03\x04 cut off", "damaged"),
        (bytes(range(256)) * 9, "is not text"),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_what_is_ambiguous_or_wrong_is_refused_with_its_place_and_cause(read, content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)
