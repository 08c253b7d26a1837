"""Telling what kind of code was scanned. All is read as capitals, since Caps Lock flips a scanner's."""

import re
from dataclasses import dataclass
from typing import Literal, cast, get_args

from station.core.errors import InputError
from station.core.language.catalogues import language_named
from station.core.language.phrases import say, sentences
from station.line.operator.numbers import TypedNumber

BADGE_PREFIX = "OP:"
LANGUAGE_PREFIX = "LANG:"
READ_PREFIX, DEFECT_PREFIX = "READ:", "DEFECT:"
OUR_PREFIXES = (
    *(BADGE_PREFIX, "LOT:", "BATCH:", "QTY:", "RECIPE:", "CMD:", "KEYS:"),
    *(LANGUAGE_PREFIX, READ_PREFIX, DEFECT_PREFIX),
)
YES_KEY = "+"
"""It lies beside Enter on a keypad, and is no serial."""
STOP = "CMD:STOP"
KEYBOARD_CHECK = "KEYS:YZ-AQ/WM_0.19"
"""Has the characters that layouts move about."""
CommandName = Literal["STOP", "RESUME", "BATCH", "CANCEL", "NEXT", "AGAIN", "CLEAR", "RETEST"]
HandCommandName = Literal["READ", "BENCH", "DEFECT", "OK", "TRAY"]
_CHANNEL_COMMAND = re.compile(r"(CANCEL|AGAIN|CLEAR):([1-9][0-9]{0,3})")
_PICK = re.compile(r"CELL:([1-9][0-9]{0,3})(?::(.+))?")
_CELL_COMMAND = re.compile(r"(RETEST|FORGET):(.+)")
_GS = "\x1d"
_GS_STAND_INS = ("␝", "<GS>", "{GS}")
_SYMBOLOGY = re.compile(r"\][A-Z]\d")
_GS1_SYMBOLOGIES = ("]D2", "]C1", "]Q3", "]E0", "]J1")
_GTIN_FIRST = re.compile(r"01\d{14}(10|11|17|21|240|30|37).", re.DOTALL)
# Maker, product type, chemistry, specification and traceability, year, month, day, serial.
_GB_T_34014 = re.compile(r"[0-9A-Z]{3}([CMP])[A-Z][0-9A-Z]{9}[0-9A-Z][1-9A-C][0-9A-Z]\d{7}")
_GS1_IN_BRACKETS = re.compile(r"\(0[0-2]\)")
_LOST_SEPARATOR = say(
    "The code's separator was lost, so lot and serial ran together. Set the scanner to send GS."
)


@dataclass(frozen=True)
class CellCode:
    serial: str
    lot: str | None = None
    gtin: str | None = None
    """The item, of a GS1 code. A serial is unique only within its item."""


@dataclass(frozen=True)
class BatchLabel:
    batch: str
    quantity: int | None = None


@dataclass(frozen=True)
class Quantity:
    cells: int


@dataclass(frozen=True)
class Badge:
    name: str


@dataclass(frozen=True)
class Command:
    name: CommandName
    channel: int | None = None


@dataclass(frozen=True)
class RetestCode:
    """Starts a cell that is on the list of cells to retest, or takes it off the list."""

    cell_id: str
    forget: bool = False


@dataclass(frozen=True)
class HandCommand:
    name: HandCommandName


@dataclass(frozen=True)
class CellOnChannel:
    """Names a cell for a reading or a defect, where a holder hides its barcode."""

    channel: int
    cell_id: str | None = None
    """The cell that the tile showed when it was clicked."""


@dataclass(frozen=True)
class CharacteristicCode:
    code: str


@dataclass(frozen=True)
class DefectCode:
    code: str


@dataclass(frozen=True)
class RecipeCode:
    name: str


@dataclass(frozen=True)
class LanguageCode:
    language: str


@dataclass(frozen=True)
class KeyboardCheck:
    """The sheet's keyboard check, read without a fault."""


Code = (
    CellCode
    | BatchLabel
    | Quantity
    | Badge
    | Command
    | RetestCode
    | RecipeCode
    | LanguageCode
    | KeyboardCheck
    | HandCommand
    | CellOnChannel
    | CharacteristicCode
    | DefectCode
    | TypedNumber
)


def read_code(scanned: str, labelled_batch: str | None = None) -> Code:
    """`labelled_batch` is the batch whose own label was scanned, if any."""
    text = bare(scanned)
    marked_gs1 = scanned.strip().upper().startswith(_GS1_SYMBOLOGIES)
    if text.endswith(STOP):  # Whatever was typed before it.
        return Command("STOP")
    if text == YES_KEY:
        return HandCommand("OK")
    if code := _our_own(text):
        return code
    if marked_gs1 or _GS in text or _GS1_IN_BRACKETS.match(text) or _GTIN_FIRST.match(text):
        return _gs1(text, labelled_batch)
    if national := _GB_T_34014.fullmatch(text.replace(" ", "")):
        if national[1] != "C":
            raise InputError(
                say("{code} is the code of a module. Scan a cell.", code=text)
                if national[1] == "M"
                else say("{code} is the code of a pack. Scan a cell.", code=text)
            )
        return CellCode(national[0])
    return CellCode(text)


def bare(scanned: str) -> str:
    """In capitals, and without the symbology's mark that some scanners put in front."""
    text = scanned.strip().upper()
    for stand_in in _GS_STAND_INS:
        text = text.replace(stand_in, _GS)
    return (text[3:] if _SYMBOLOGY.match(text) else text).strip()


def is_our_own(scanned: str) -> bool:
    return bare(scanned).startswith(OUR_PREFIXES)


def is_gtin(text: str) -> bool:
    """An EAN-8, UPC-A, EAN-13 or GTIN-14 with a sound check digit."""
    return bool(re.fullmatch(r"[0-9]{8}|[0-9]{12,14}", text)) and _has_check_digit(text)


def is_trade_code(text: str) -> bool:
    """Whether it names a product, a carton or a pallet: a GTIN, or a GS1 code that starts with such a key."""
    key = re.match(r"0[12]([0-9]{14})(?:$|[0-9]{2}.)|00([0-9]{18})$", text)
    return is_gtin(text) or (key is not None and _has_check_digit(key[1] or key[2]))


def is_national_cell_code(text: str) -> bool:
    return _GB_T_34014.fullmatch(text) is not None


def _has_check_digit(digits: str) -> bool:
    return sum(int(digit) * (3 if place % 2 else 1) for place, digit in enumerate(reversed(digits))) % 10 == 0


def has_sound_gtin(scanned: str) -> bool:
    item = re.match(r"(?:01|\(01\))([0-9]{14})", bare(scanned))
    return item is not None and is_gtin(item[1])


def _our_own(text: str) -> Code | None:
    prefix, colon, value = text.partition(":")
    value = value.strip()
    match prefix + colon, value:
        case "OP:", _:
            return Badge(value)
        case "LOT:" | "BATCH:", _:
            return BatchLabel(value)
        case "QTY:", _ if re.fullmatch(r"[1-9][0-9]{0,8}", value):
            return Quantity(int(value))
        case "QTY:", _:
            raise InputError(say("{code} is not understood. Use QTY:NUMBER.", code=text))
        case "RECIPE:", _:
            return RecipeCode(value)
        case "READ:", _:
            return CharacteristicCode(READ_PREFIX + value)
        case "DEFECT:", _:
            return DefectCode(DEFECT_PREFIX + value)
        case "LANG:", _:
            return LanguageCode(language_named(value))
        case "CMD:", _:
            return _command(value)
        case "KEYS:", _ if text == KEYBOARD_CHECK:
            return KeyboardCheck()
        case "KEYS:", _:
            raise InputError(
                say(
                    "The keyboard check arrived as {code}, not {right}. "
                    "Set the scanner to the computer's keyboard layout.",
                    code=text,
                    right=KEYBOARD_CHECK,
                )
            )
    return None


def _command(text: str) -> Code:
    names = get_args(CommandName)
    if text in names:
        return Command(cast(CommandName, text))
    if text in get_args(HandCommandName):
        return HandCommand(cast(HandCommandName, text))
    if named := _PICK.fullmatch(text):
        return CellOnChannel(int(named[1]), named[2])
    if named := _CHANNEL_COMMAND.fullmatch(text):
        return Command(cast(CommandName, named[1]), int(named[2]))
    if named := _CELL_COMMAND.fullmatch(text):
        return RetestCode(named[2], forget=named[1] == "FORGET")
    raise InputError(
        say(
            "CMD:{code} is not understood. The commands are {commands}. "
            "CANCEL, AGAIN and CLEAR may name a channel, as in CMD:CANCEL:3. "
            "RETEST may name a cell, and FORGET must.",
            code=text,
            commands=", ".join((*names, "FORGET", *get_args(HandCommandName), "CELL:3")),
        )
    )


def _gs1(text: str, labelled_batch: str | None) -> Code:
    fields = _gs1_fields(text)
    lot, serial = fields.get("10"), fields.get("21")
    unseparated = _GS not in text and not text.startswith("(")
    # With no separator, a field hides inside the one before it, and the code still looks valid.
    if unseparated and lot and not serial and "21" in lot[1:-1]:
        raise InputError(_LOST_SEPARATOR)
    if unseparated and serial and not lot and "10" in serial[1:-1]:
        if labelled_batch is None:
            raise InputError(
                sentences(_LOST_SEPARATOR, say("If the code has no lot, scan the batch label first."))
            )
        if f"10{labelled_batch.upper()}" in serial[1:]:
            raise InputError(_LOST_SEPARATOR)
    if serial:
        return CellCode(serial, lot, fields.get("01"))
    if lot:
        quantity = fields.get("37") or fields.get("30")
        return BatchLabel(lot, int(quantity) if quantity else None)
    raise InputError(say("This GS1 code has neither a serial (21) nor a lot (10). Scan the cell's own code."))


def _gs1_fields(text: str) -> dict[str, str]:
    from biip import ParseError  # It loads large tables, which most commands never need.
    from biip.gs1_messages import GS1Message

    try:
        message = GS1Message.parse_hri(text) if text.startswith("(") else GS1Message.parse(text)
    except ParseError:
        if _GS not in text and len(text) > 36:
            raise InputError(_LOST_SEPARATOR) from None
        raise InputError(
            say("This GS1 code can't be read. Scan it again; check the scanner's keyboard layout.")
        ) from None
    if any(element.gtin_error for element in message.element_strings):
        raise InputError(say("This GS1 code's check digit is wrong. Scan it again."))
    fields = {element.ai.ai: element.value for element in message.element_strings}
    # A field that is too long is cut at 20 characters, and its tail read as further fields.
    if _GS not in text and not text.startswith("(") and {"10", "21"} <= fields.keys():
        raise InputError(_LOST_SEPARATOR)
    return fields
