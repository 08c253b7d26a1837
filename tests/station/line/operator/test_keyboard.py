from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from station.core.errors import InputError
from station.line.operator.barcodes import KEYBOARD_CHECK, CellCode, Command, KeyboardCheck, read_code
from station.line.operator.keyboard import Keyboard
from station.line.operator.layouts import FRENCH, GERMAN, RUSSIAN, US
from tests.support.keyboards import ALT_GR, DESKS, Desk, keymap

GS1 = "]d2010950110153000310LAZY-7\x1d21QWM/08"
OUR_CODES = ("CMD:RESUME", "CMD:CANCEL:3", "OP:MARY WAY", "LOT:2026-W51", "RECIPE:INR21700-50E", "QTY:200")
SERIALS = st.from_regex(r"[A-Z0-9]{1,5}([-./_+]?[AQWZYM0-9]{1,5}){0,2}[0-9]", fullmatch=True)
every_desk = pytest.mark.parametrize("desk", DESKS, ids=str)


def read(keyboard, desk, barcode):
    return read_code(keyboard.read(*desk.scan(barcode)))


@pytest.mark.parametrize(("name", "layout"), [("us", US), ("de", GERMAN), ("fr", FRENCH), ("ru", RUSSIAN)])
def test_a_layout_is_the_one_that_the_system_has(name, layout):
    for key, (us_character, _) in keymap("us").items():
        if key[1] != ALT_GR:
            character, dead = keymap(name)[key]
            assert (layout.types(us_character), character in layout.dead) == (character, dead)


@every_desk
@pytest.mark.parametrize("barcode", [*OUR_CODES, "]C0op:a@b.c", "RECIPE:A+B", KEYBOARD_CHECK])
def test_our_own_codes_are_read_first_time(desk, barcode):
    assert read(Keyboard(), desk, barcode) == read_code(barcode)


@every_desk
@pytest.mark.parametrize("barcode", [*OUR_CODES, "cmd:next", KEYBOARD_CHECK])
def test_our_own_codes_are_read_without_their_keys(desk, barcode):
    assert read_code(Keyboard().read(desk.scan(barcode)[0])) == read_code(barcode)


@pytest.mark.parametrize("desk", [*DESKS, Desk("de", "us"), Desk("fr", "us"), Desk("fr", "ru")], ids=str)
@pytest.mark.parametrize("stray", ["", "jj", "7 =", "]C0", "LOT:"])
def test_stop_is_read_first_time_whatever_came_before_it(desk, stray):
    typed, keys = Desk("us", desk.computer, desk.caps_lock).scan(stray)
    stop, stop_keys = desk.scan("CMD:STOP")
    assert read_code(Keyboard().read(typed + stop, keys + stop_keys)) == Command("STOP")
    assert read_code(Keyboard().read(typed + stop)) == Command("STOP")


@pytest.mark.slow
@every_desk
@given(st.sampled_from([*OUR_CODES, KEYBOARD_CHECK]), st.lists(SERIALS, min_size=1, max_size=3))
def test_after_any_of_our_codes_every_cell_is_read(desk, first, serials):
    keyboard = Keyboard()
    read(keyboard, desk, first)
    for barcode in (*serials, GS1, "B-C"):
        assert read(keyboard, desk, barcode) == read_code(barcode)


@pytest.mark.slow
@every_desk
@given(st.lists(SERIALS | st.just(GS1), min_size=1, max_size=4))
def test_before_any_of_our_codes_a_cell_is_read_rightly_or_refused(desk, barcodes):
    keyboard = Keyboard()
    for barcode in barcodes:
        with suppress(InputError):
            assert read(keyboard, desk, barcode) == read_code(barcode)


@pytest.mark.parametrize(
    ("desk", "barcode"),
    [
        (Desk("us", "us"), "ZY-1&2"),
        (Desk("us", "ru"), "ZY-12"),
        (Desk("us", "fr"), "AQ-127"),
        (Desk("fr", "fr", "windows"), "AQ-127"),
        (Desk("us", "de"), "AB12"),
        (Desk("us", "de"), GS1),
        (Desk("de", "de"), GS1),
        (Desk("us", "fr"), GS1[3:]),
    ],
)
def test_impossible_characters_or_a_check_digit_tell_the_readings_apart(desk, barcode):
    assert read(Keyboard(), desk, barcode) == read_code(barcode)


@pytest.mark.parametrize("scanner", ["us", "de"])
@pytest.mark.parametrize("serial", ["YB1234", "50E-0001"])
def test_two_plausible_readings_are_never_guessed_between(scanner, serial):
    keyboard, desk = Keyboard(), Desk(scanner, "de")
    read(keyboard, desk, "010950110153000321123")  # Digits are the same either way.
    with pytest.raises(InputError, match=f"may be .*{serial}.* keyboard check"):
        read(keyboard, desk, serial)
    assert read(keyboard, desk, KEYBOARD_CHECK) == KeyboardCheck()
    assert read(keyboard, desk, serial) == CellCode(serial)


@given(st.sampled_from(DESKS), st.sampled_from(DESKS), SERIALS)
def test_what_was_learnt_on_one_layout_misreads_nothing_on_another(before, after, serial):
    keyboard = Keyboard()
    read(keyboard, before, "OP:ANNA")
    if before.computer == after.computer:  # Another scanner on the same layout needs one of our codes.
        read(keyboard, after, "LOT:7")
    with suppress(InputError):
        assert read(keyboard, after, serial) == CellCode(serial)


def test_odd_characters_are_questioned_once_since_the_scanner_may_have_been_changed():
    keyboard, desk = Keyboard(), Desk("us", "de")
    read(keyboard, desk, "OP:ANNA")
    with pytest.raises(InputError, match="may be AB&1 or AB/1"):
        read(keyboard, Desk("de", "de"), "AB/1")
    read(keyboard, desk, KEYBOARD_CHECK)
    assert [read(keyboard, desk, each).serial for each in ("AB&1", "AB&2")] == ["AB&1", "AB&2"]


def test_a_scanner_set_to_another_country_than_its_computer_is_learnt():
    keyboard, desk = Keyboard(), Desk("de", "us")
    read(keyboard, desk, "LOT:7")
    assert read(keyboard, desk, "YZ-1") == CellCode("YZ-1")


def test_a_layout_that_we_have_no_table_of_is_learnt():
    keyboard = Keyboard()
    keyboard.read("LOT:7", "LOT>&")  # Czech
    assert keyboard.read("Z-12", "Y/!@") == "Z-12"


def test_dead_keys_and_the_keypad_are_read():
    keyboard, desk = Keyboard(), Desk("de", "de")
    read(keyboard, desk, "LOT:7")
    assert read(keyboard, desk, "Y^1") == CellCode("Y^1")
    keyboard.read("LOTM7", "LOT:７")
    assert keyboard.read("Q)12", "A-１２") == "A-12"


@pytest.mark.parametrize("computer", ["de", "fr", "ru"])
@pytest.mark.parametrize("barcode", ["50E-0004417", "AB-134", GS1, GS1[3:]])
def test_a_garbled_serial_without_its_keys_is_refused(computer, barcode):
    with pytest.raises(InputError, match="looks garbled"):
        Keyboard().read(Desk("us", computer).scan(barcode)[0])


def test_once_text_has_come_garbled_a_swapped_letter_is_refused_until_the_check_is_sound():
    keyboard = Keyboard()
    keyboard.read("OPÖANNA")
    keyboard.read("CMD:NEXT", "")
    assert keyboard.read("AB12") == "AB12"
    assert keyboard.read("Y12", "") == "Y12"
    with pytest.raises(InputError, match="looks garbled"):
        keyboard.read("ZB12")
    keyboard.read(KEYBOARD_CHECK)
    assert [keyboard.read(each) for each in ("ZB12", "ЯЧ-12")] == ["ZB12", "ЯЧ-12"]


@pytest.mark.parametrize("text", ["zy-12", "OPM12", "LOTM5", "AB#1", "电池7", "OP:MÜLLER", GS1, "(01)1(21)2"])
def test_text_typed_by_hand_or_pasted_is_taken_as_it_is_beside_a_us_scanner(text):
    keyboard = Keyboard()
    read(keyboard, Desk("us", "de"), "OP:ANNA")
    assert keyboard.read(text) == text


@given(st.text(max_size=12), st.none() | st.text(max_size=12))
def test_anything_is_read_or_refused(typed, keys):
    with suppress(InputError):
        assert isinstance(Keyboard().read(typed, keys), str)
