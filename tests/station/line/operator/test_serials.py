import pytest

from station.core.errors import InputError
from station.line.operator.serials import check_is_a_serial, is_like_any

RECENT = ("50E-0004416", "50E-0004417")


@pytest.mark.parametrize(
    ("scanned", "recent", "looks_like"),
    [
        *((each, (), "a batch's label") for each in ("2026-W51", "LOT 2026-W51", "LOT2026-W51")),
        ("2026-W52", RECENT, "a batch's label"),
        ("CMDSTOP", (), "doesn't know"),
        *((each, (), "a date or a rating") for each in ("2026-12-20", "3.6V", "5000MAH")),
        *((each, RECENT, "keys after it") for each in ("50E-0004418\\", "50E-0004417+", "50E-00044177")),
        *((each, RECENT, "EAN") for each in ("4006381333931", "036000291452", "96385074", "09501101530003")),
        *((each, (), "web address") for each in ("HTTPS://X.IO/A", "WWW.CELLS.CN", "CELLS.COM/50E")),
        ("QA@CELLS.EXAMPLE", (), "e-mail"),
        ("WIFI:S:GUEST;;", (), "doesn't know"),
        ("PO:4500012", (), "doesn't know"),
        ("50E-000441850E-0004419", (), "two serials"),
        ("50E-0004418 50E-0004419", (), "two serials"),
        ("CELL-9CELL-10", (), "two serials"),
        ("04QCB76G27203JB6V000385204QCB76G27203JB6V0003853", (), "two serials"),
        ("26031500172603150018", (), "two serials"),
        ("C2C3", ("C1",), "two serials"),
        ("100021100022", ("100020",), "two serials"),
        ("K7Q2ZPX91MMA", ("K7Q2ZP",), "two serials"),
        *((f"{stray}50E-0004418", RECENT, "stray keys in front") for stray in ("J", "ASDF", "7", "..", "X ")),
        (";50E-0004418", (), "stray keys in front"),
        ("7LOT:5", (), "stray keys in front"),
        ("J]D20109501101530003211", (), "stray keys in front"),
        ("J010950110153000321S001", (), "stray keys in front"),
        *((each, (), "words") for each in ("MADE IN KOREA", "DO NOT CRUSH", "3.6V 5000MAH LI-ION")),
        *((each, (), "stray keys") for each in ("J", "7", "JK", "12", "---", "JJJJJJ")),
    ],
)
def test_what_is_plainly_not_a_serial_is_named(scanned, recent, looks_like):
    with pytest.raises(InputError, match=f"{looks_like}.*ask QA"):
        check_is_a_serial(scanned, {"2026-w51"}, recent)


@pytest.mark.parametrize("recent", [(), RECENT, ("C1", "17", "0001")])
@pytest.mark.parametrize(
    "serial",
    [
        *("C1", "A7", "C10", "007", "0000", "000001", "00000000000001", "4006381333932", "20262026"),
        *("04QCB76G27203JB6V0003852", "50E-0004418", "B-50E-0004418", "2026-W51-0001", "INR21700-50E/0012"),
        *("A1.2.3", "LG_M50T_17", "P42A+0091", "AB 123456", "04Q CB 76 G27", "ABCDEF", "R1C1", "A01A02"),
        *("3F2504E0-4F89-11D3-9A0C-0305E82C3301", "00:1B:44:11", "ЯЧ-12", "#1042", "B12-B12-7"),
    ],
)
def test_serials_of_every_kind_pass(serial, recent):
    check_is_a_serial(serial, {"2026-W51"}, recent)


@pytest.mark.parametrize("form", ["{}", "C{}", "CELL-{}", "W51-{:04d}", "26031500{:04d}", "A{0}-B{0}"])
def test_a_run_of_serials_passes_as_it_grows_longer_and_meets_check_digits(form):
    serials = [form.format(number) for number in range(100, 1300)]
    for index, serial in enumerate(serials[1:], 1):
        check_is_a_serial(serial, (), serials[max(0, index - 20) : index])
        assert is_like_any(serial, serials[max(0, index - 20) : index]), serial


@pytest.mark.parametrize(
    ("code", "others", "is_alike"),
    [
        ("50e-0917263", RECENT, True),
        ("X91MMA", ("K7Q2ZP", "3BB0QD"), True),
        ("30Q-0004418", RECENT, False),
        ("L2026/1187", RECENT, False),
        ("20261187", ("00004416", "00093311"), False),
        ("21", ("0021", "0022"), False),
    ],
)
def test_a_code_is_like_a_batchs_serials_by_its_form_and_start(code, others, is_alike):
    assert is_like_any(code, others) == is_alike
