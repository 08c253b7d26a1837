"""The barcode sheet: one HTML file with no script and nothing to fetch, laid out for A4.

The codes are Code 128, which every scanner reads.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import zxingcpp
from jinja2 import Template

from station.core.errors import InputError
from station.core.labels import check_label
from station.core.language.catalogues import (
    ENGLISH,
    LANGUAGES,
    language_named,
    own_name_of,
    saying_in,
    translated,
)
from station.core.language.phrases import say
from station.core.specification import Specification
from station.line.operator.barcodes import (
    BADGE_PREFIX,
    KEYBOARD_CHECK,
    LANGUAGE_PREFIX,
    STOP,
    CellCode,
    read_code,
)
from station.line.operator.hand_codes import code_of, defects_of, read_by_hand
from station.line.operator.serials import check_is_a_serial
from station.store.accounts.users import check_name

MAX_SERIALS = 9999
_COMMANDS = (
    ("CMD:RESUME", say("Resume after a stop · F4")),
    ("CMD:BATCH", say("The next scan is a batch label · F2")),
    ("CMD:NEXT", say("Next cell, with no barcode · F8")),
    ("CMD:AGAIN", say("Test that cell again · F9")),
    ("CMD:RETEST", say("Next cell on the retest list · F7")),
    ("CMD:CANCEL", say("Cancel the last scan · F3")),
    ("CMD:CLEAR", say("The holder is empty · F6")),
    (KEYBOARD_CHECK, say("Keyboard check")),
)
_SHEET: Template = Template(
    Path(__file__).with_name("sheet.html").read_text(encoding="utf-8"), autoescape=True
)
_BAR_MM, _THINNEST_BAR_MM = 0.33, 0.25
_COLUMN_MM, _PAGE_MM = 76, 176


@dataclass(frozen=True)
class _Barcode:
    text: str
    meaning: str
    bars: str
    """An SVG path, in units of the thinnest bar."""
    modules: int

    @property
    def wide(self) -> bool:
        return self.modules * _THINNEST_BAR_MM > _COLUMN_MM

    @property
    def width_mm(self) -> float:
        return min(self.modules * _BAR_MM, _PAGE_MM if self.wide else _COLUMN_MM)


def barcode_sheet(
    badges: Sequence[str] = (),
    batches: Sequence[str] = (),
    recipes: Sequence[str] = (),
    serials: int = 0,
    channels: Sequence[int] = (),
    language: str = ENGLISH,
    specification: Specification | None = None,
) -> str:
    """`serials` is how many to print for each batch."""
    if not 0 <= serials <= MAX_SERIALS or (serials and not batches):
        raise InputError(f"Serials are numbered within a batch. Name one, and ask for 1 to {MAX_SERIALS}.")
    for name in badges:
        check_name(name)
    language = language_named(language)
    pages = [
        *(_by_hand(specification, channels) if specification else ()),
        (say("Commands for one channel"), [code for channel in channels for code in _of_channel(channel)]),
        (
            say("Badges, batches and recipes"),
            [
                *(
                    _named(BADGE_PREFIX, each, "badge", say("Badge {name}", name=each))
                    for each in dict.fromkeys(badges)
                ),
                *(
                    _named("LOT:", each, "batch", say("Batch {batch}", batch=each))
                    for each in dict.fromkeys(batches)
                ),
                *(
                    _named("RECIPE:", each, "recipe", say("Recipe {recipe}", recipe=each))
                    for each in dict.fromkeys(recipes)
                ),
            ],
        ),
        *(
            (say("Serials of batch {batch}", batch=label), _serials(label, serials))
            for label in dict.fromkeys(map(str.upper, batches))
        ),
        (
            say("Languages"),
            [_barcode(LANGUAGE_PREFIX + each.upper(), own_name_of(each)) for each in LANGUAGES],
        ),
    ]
    return _SHEET.render(
        language=language,
        say=saying_in(language),
        stop=translated(_barcode(STOP, say("STOP · Esc")), language),
        commands=translated(tuple(_barcode(text, meaning) for text, meaning in _COMMANDS), language),
        pages=translated(tuple((title, tuple(codes)) for title, codes in pages if codes), language),
    )


def _by_hand(specification: Specification, channels: Sequence[int]) -> list[tuple[str, list[_Barcode]]]:
    if not (characteristics := read_by_hand(specification)):
        return []
    readings = [
        *(_barcode(code_of(each), say("Record {name}", name=each.label)) for each in characteristics),
        _barcode("CMD:BENCH", say("Back to testing on the bench")),
        _barcode("CMD:OK", say("Fine, or the number is right · +")),
        _barcode("CMD:TRAY", say("Next numbered cell in the tray")),
    ]
    defects = [_barcode(each.code, each.label) for each in defects_of(specification)]
    cells = [_barcode(f"CMD:CELL:{at}", say("The cell in channel {channel}", channel=at)) for at in channels]
    return [
        (say("Readings by hand, for {type}", type=specification.name), readings),
        (say("Defects, for {type}", type=specification.name), defects and defects + cells),
    ]


def _of_channel(channel: int) -> list[_Barcode]:
    return [
        _barcode(f"CMD:CLEAR:{channel}", say("Channel {channel}: it is empty", channel=channel)),
        _barcode(f"CMD:AGAIN:{channel}", say("Channel {channel}: test again", channel=channel)),
        _barcode(f"CMD:CANCEL:{channel}", say("Channel {channel}: cancel its scan or test", channel=channel)),
    ]


def is_printable(name: str) -> bool:
    """A scanner types nothing but ASCII reliably."""
    return name.isascii() and name.isprintable()


def _named(prefix: str, name: str, what: str, meaning: str) -> _Barcode:
    if not name.strip() or not is_printable(name):
        raise InputError(f"A scanner can't type the {what} {name!r}. Use A to Z, digits and plain signs.")
    check_label(name, what)
    return _barcode(prefix + name.strip().upper(), meaning)


def _serials(batch: str, count: int) -> list[_Barcode]:
    serials = [f"{batch.strip()}-{number:04d}" for number in range(1, count + 1)]
    for serial in serials[:1]:
        try:
            check_label(serial, "serial")
            check_is_a_serial(serial, (), ())
            readable = read_code(serial) == CellCode(serial)
        except InputError:
            readable = False
        if not readable:
            raise InputError(f"{serial} would not be taken as a serial. Give the batch a plainer label.")
    return [_barcode(serial, say("Serial")) for serial in serials]


def _barcode(text: str, meaning: str) -> _Barcode:
    symbol = zxingcpp.create_barcode(text, zxingcpp.BarcodeFormat.Code128)
    row = np.asarray(symbol.to_image(add_quiet_zones=False))[0].tobytes()
    bars = "".join(f"M{bar.start()} 0h{len(bar[0])}v1H{bar.start()}z" for bar in re.finditer(b"\0+", row))
    return _Barcode(text, meaning, bars, len(row))
