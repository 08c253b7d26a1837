import pytest
from hypothesis import given
from hypothesis import strategies as st

from station.core.errors import InputError
from station.line.operator.barcodes import (
    Badge,
    BatchLabel,
    CellCode,
    Command,
    KeyboardCheck,
    Quantity,
    RecipeCode,
    read_code,
)

ITEM = "09501101530003"
GTIN = f"01{ITEM}"


@pytest.mark.parametrize(
    ("scanned", "code"),
    [
        ("  00ab-12 ", CellCode("00AB-12")),
        ("]A0AB12", CellCode("AB12")),
        (f"{GTIN}10Lot7\x1d21s001", CellCode("S001", "LOT7", ITEM)),
        (f"]D2{GTIN}1126031521S001␝10LOT7", CellCode("S001", "LOT7", ITEM)),
        (f"]d2\x1d{GTIN}10LOT21A\x1d21S10B", CellCode("S10B", "LOT21A", ITEM)),
        ("(01)09501101530003(10)LOT7(21)S001", CellCode("S001", "LOT7", ITEM)),
        (f"{GTIN}21S777", CellCode("S777", None, ITEM)),
        (f"{GTIN}10LOT7\x1d30250", BatchLabel("LOT7", 250)),
        ("04qcb76g27203jb6v0003852", CellCode("04QCB76G27203JB6V0003852")),
        ("04Q CB 76 G27203J B6V 0003852", CellCode("04QCB76G27203JB6V0003852")),
        ("lot: 007", BatchLabel("007")),
        ("op:night shift", Badge("NIGHT SHIFT")),
        ("QTY:200", Quantity(200)),
        ("cmd:stop", Command("STOP")),
        ("jjcmd:stop", Command("STOP")),
        ("CMD:NEXT", Command("NEXT")),
        ("cmd:cancel:12", Command("CANCEL", 12)),
        ("CMD:AGAIN:3", Command("AGAIN", 3)),
        ("CMD:CLEAR", Command("CLEAR")),
        ("recipe:inr21700-50e", RecipeCode("INR21700-50E")),
        ("keys:yz-aq/wm_0.19", KeyboardCheck()),
    ],
)
def test_each_kind_of_code_is_read(scanned, code):
    assert read_code(scanned) == code


@pytest.mark.parametrize(
    ("scanned", "complaint"),
    [
        (f"{GTIN}10LOT721S001", "separator was lost"),
        (f"]d2{GTIN}21S00110LOT7", "separator was lost"),
        (f"{GTIN}10LOT-2026-WEEK-5121SERIAL-000123456", "separator was lost"),
        (f"{GTIN}10ABCDEFGHIJKLMNOPQRST21S001", "separator was lost"),
        ("]d20109501101530004" + "21S001", "check digit"),
        (f"]d2{GTIN}", "neither a serial"),
        ("]d2à&àç(à&", "keyboard layout"),
        ("04QPB76G27203JB6V0003852", "code of a pack"),
        ("CMD:LAUNCH", "not understood"),
        ("CMD:NEXT:3", "may name a channel"),
        ("CMD:CLEAR:0", "not understood"),
        ("KEYS:ZY-AQ/WM_0.19", "keyboard check arrived as"),
    ],
)
def test_a_bad_code_says_why(scanned, complaint):
    with pytest.raises(InputError, match=complaint):
        read_code(scanned)


def test_a_serial_that_only_looks_merged_is_taken_once_the_batch_label_is_scanned():
    assert read_code(f"{GTIN}21S10555", "LOT7") == CellCode("S10555", None, ITEM)
    with pytest.raises(InputError, match="separator was lost"):
        read_code(f"{GTIN}21S55510LOT7", "LOT7")


@given(st.sampled_from(["", "]d2", GTIN, "(01)", "QTY:"]), st.text("0123ab()\x1d: ٣²", max_size=50))
def test_any_scan_is_read_or_refused(prefix, rest):
    try:
        assert read_code(prefix + rest) is not None
    except InputError as refusal:
        assert str(refusal).endswith(".")  # noqa: PT017
