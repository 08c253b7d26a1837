"""Against charset-normalizer. Where it comes to read the second test's cases, it may replace ours."""

import pytest
from charset_normalizer import from_bytes

from station.core.files.encoding import marked_encoding, possible_encodings

PAGES = ["utf_8", "cp1251", "cp1252", "gbk", "cp932", "cp949", "cp950"]


@pytest.fixture(autouse=True)
def no_code_page_of_its_own(monkeypatch):
    monkeypatch.setattr("locale.getencoding", lambda: "UTF-8")


def rows(name):
    return f"{name},01,2024-01-31T14:05:00,1.234\nNA,02,2024-02-01T09:00:00,0.5\n"


def ours(data):
    (encoding,) = [marked] if (marked := marked_encoding(data)) else possible_encodings(data)
    return data.decode(encoding)


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("Müller", "cp1252"), ("Партия Север", "cp1251"), ("セル番号", "cp932"), ("5 µm", "utf-16-be")],
)
def test_clear_text_is_read_as_charset_normalizer_reads_it(name, encoding):
    data = rows(name).encode(encoding)
    assert ours(data) == str(from_bytes(data).best()) == rows(name)


@pytest.mark.parametrize("pages", [None, PAGES], ids=["any page", "our pages"])
@pytest.mark.parametrize(
    ("name", "encoding"), [("25 °C", "cp1252"), ("5 µm", "cp1252"), ("时间,电流,电压", "gbk")]
)
def test_units_and_headings_are_read_where_charset_normalizer_misreads_them(name, encoding, pages):
    data = rows(name).encode(encoding)
    assert ours(data) == rows(name)
    assert str(from_bytes(data, cp_isolation=pages).best()) != rows(name)
