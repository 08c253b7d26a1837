"""From what a scanner typed to what its barcode holds.

A scanner presses keys, and the computer's layout makes characters of them. Where the two are set to
different layouts, or Caps Lock shifts the digits, the characters are wrong but the keys are still right.
"""

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass

from station.core.errors import InputError
from station.core.language.phrases import say
from station.line.operator.barcodes import KEYBOARD_CHECK, STOP, bare, has_sound_gtin, is_our_own
from station.line.operator.layouts import FRENCH, GERMAN, LAYOUTS, NO_US_KEY, US, Layout
from station.line.operator.numbers import typed_number

STOP_SPELLINGS = tuple(
    sorted(
        {
            typed.lower()
            for scanner in (US, GERMAN, FRENCH)
            for computer in LAYOUTS
            for text in (STOP, STOP.lower())
            for plain in [computer.types(scanner.keys_for(text))]
            for typed in (plain, computer.other_level(plain))
        }
    )
)
"""Every way in which the stop code can arrive, in small letters."""
_ORDINARY = re.compile(r"[A-Z0-9]([-./_+ \x1dA-Z0-9]*[A-Z0-9+])?")
_UNUSUAL = re.compile(r"[^-./_+ \x1dA-Z0-9]")

Readings = dict[Layout | None, str]
"""What the barcode holds if the scanner is set to each layout. None is a layout that we don't know."""


@dataclass(frozen=True)
class _SetUp:
    """The layouts that the scanner and the computer may have, by the scans so far."""

    scanners: frozenset[Layout | None]
    computers: frozenset[Layout]


class Keyboard:
    def __init__(self) -> None:
        self._set_up: _SetUp | None = None
        self._questioned: set[str] = set()
        self._garbled_by: set[Layout] | None = None
        """For text that comes without its keys. Empty once such text has proved sound."""

    def read(self, typed: str, us_keys: str | None = None) -> str:
        """`us_keys` is the same keys as a US keyboard reads them.

        It is None where they are unknown (pasted, or typed by hand), and empty for the screen's own buttons.
        """
        if us_keys == "":
            return typed
        if number := _number_in(typed, us_keys):
            return number
        is_stop = any(text.strip().lower().endswith(STOP_SPELLINGS) for text in (typed, us_keys or ""))
        try:
            text = self._from_text(typed) if us_keys is None else self._from_keys(typed, us_keys)
        except InputError:
            if is_stop:
                return STOP
            raise
        return STOP if is_stop else text

    def _from_keys(self, typed: str, keys: str) -> str:
        computers = _computers(typed, keys)
        readings = _readings(typed, keys, computers)
        known = self._set_up
        remembered = known.scanners if known else frozenset()
        # A scanner is set to US or to its computer's layout, unless one of our codes has shown otherwise.
        likely = {
            each: text for each, text in readings.items() if each in {US, None, *computers, *remembered}
        }
        proven = _those(likely, is_our_own) or _those(readings, is_our_own) or _those(likely, has_sound_gtin)
        choice = proven or likely
        if known and (known.computers & computers or not known.computers or not computers):
            trusted = {each: text for each, text in choice.items() if each in remembered}
            if _agree(trusted) and (proven or not self._in_doubt(trusted, choice)):
                return self._settle(trusted, computers or known.computers) if proven else _first(trusted)
        if typed.lower() == keys.lower():
            choice = {each: text for each, text in choice.items() if each in {US, *remembered}} or choice
        if proven and _agree(choice):
            return self._settle(proven, computers, _first(choice))
        if _agree(choice):
            return _first(choice)
        possible = _those(choice, lambda text: not _is_impossible(text))
        if _agree(possible) and (proven or _is_ordinary(_first(possible))):
            return self._settle(possible, computers)
        one, other, *_ = dict.fromkeys(_shown(text) for text in (possible | choice).values())
        raise InputError(
            say(
                "That scan may be {one} or {other}, depending on the keyboard layout, "
                "so nothing was started. "
                "Scan the keyboard check on the barcode sheet, or any badge, batch or command code. "
                "Then scan it again.",
                one=one,
                other=other,
            )
        )

    def _settle(self, readings: Readings, computers: frozenset[Layout], text: str | None = None) -> str:
        text = text or _first(readings)
        scanners = frozenset(each for each, other in readings.items() if other.lower() == text.lower())
        self._set_up = _SetUp(scanners, computers)
        return text

    def _in_doubt(self, trusted: Readings, readings: Readings) -> bool:
        """Odd characters may mean another scanner. They are questioned once, not at every cell."""
        unusual = set(_UNUSUAL.findall(bare(_first(trusted).replace("ß", "ẞ"))))
        if unusual <= self._questioned or not any(map(_is_ordinary, readings.values())):
            return False
        if not _is_impossible(_first(trusted)):
            self._questioned |= {character for character in unusual if character.isascii()}
        self._set_up = None
        return True

    def _from_text(self, typed: str) -> str:
        if is_our_own(typed):
            # A person may type a badge or a batch by hand, beside a scanner that garbles.
            if bare(typed) == KEYBOARD_CHECK:
                self._garbled_by = set()
            return typed
        mended = _mended(typed)
        ours = {
            (layout, bare(text))
            for layout, text in mended
            if is_our_own(text) and _is_ordinary(re.sub("[:@]", "0", text))
        }
        # OPM12 is a serial, and also the badge OP:12 on a French computer with Caps Lock on.
        may_be_a_serial = (
            _is_ordinary(typed) and re.match(r"(OP|LOT).*\d", bare(typed)) and not self._garbled_by
        )
        if len({text for _, text in ours}) == 1 and not may_be_a_serial:
            self._garbled_by = {layout for layout, _ in ours}
            return ours.pop()[1]
        if self._garbled_by != set() and (ours or self._looks_garbled(typed, mended)):
            raise InputError(
                say(
                    "{code} looks garbled by the keyboard layout, so nothing was started. Set the "
                    "scanner to the computer's layout, and scan the keyboard check on the barcode sheet.",
                    code=_shown(typed),
                )
            )
        return typed

    def _looks_garbled(self, typed: str, mended: Collection[tuple[Layout, str]]) -> bool:
        if any(not each.isascii() and layout.has(each) for each in typed.lower() for layout in LAYOUTS):
            return True
        suspects = self._garbled_by or () if _is_ordinary(typed) else LAYOUTS
        return any(
            layout in suspects and _is_ordinary(text) and bare(text) != bare(typed) for layout, text in mended
        )


def _number_in(typed: str, us_keys: str | None) -> str | None:
    """A calliper has a layout of its own, so its numbers neither follow nor teach that of the scanner."""
    texts = [typed, US.types(us_keys or typed)]
    # Any letters could be a unit, and a layout swaps some of those in a serial such as 10.5Y.
    takes_any_unit = us_keys is None and " " in typed
    numbers = [
        text
        for text in texts
        if (number := typed_number(text)) and number.is_marked and (takes_any_unit or number.has_a_known_unit)
    ]
    could_be_a_code = any(_is_ordinary(text) or is_our_own(text) for text in texts if text not in numbers)
    return numbers[0] if numbers and not could_be_a_code else None


def _aligned(layout: Layout, typed: str, keys: str) -> str | None:
    """What the keys type under `layout`, with the computer's own character where we have no key."""
    for accent in layout.dead:
        keys = keys.replace(f"{layout.keys_for(accent)} ", layout.keys_for(accent))
    text = layout.types(keys)
    if NO_US_KEY not in text:
        return text
    if layout is US or len(text) != len(typed):
        return None
    return "".join(theirs if ours == NO_US_KEY else ours for ours, theirs in zip(text, typed, strict=True))


def _computers(typed: str, keys: str) -> frozenset[Layout]:
    """The layouts under which these keys type this text, with Caps Lock on or off."""

    def fits(layout: Layout) -> bool:
        text = _aligned(layout, typed, keys)
        if text is None or len(text) != len(typed):
            return False
        locked = zip(typed, text, layout.other_level(text), strict=True)
        return text.lower() == typed.lower() or (
            layout in (GERMAN, FRENCH) and all(got in (ours.swapcase(), other) for got, ours, other in locked)
        )

    return frozenset(filter(fits, LAYOUTS))


def _readings(typed: str, keys: str, computers: Collection[Layout]) -> Readings:
    readings: Readings = {layout: text for layout in LAYOUTS if (text := _aligned(layout, typed, keys))}
    return readings if computers else {**readings, None: typed}


def _mended(typed: str) -> list[tuple[Layout, str]]:
    """What `typed` may have been before each computer's layout, or its Caps Lock, garbled it."""
    mended = []
    for layout in LAYOUTS[1:]:
        mended += [(layout, layout.keys_for(text)) for text in (typed, typed.swapcase())]
        if layout in (GERMAN, FRENCH):
            unlocked = layout.other_level(typed)
            if layout is GERMAN:  # Its Caps Lock leaves the hyphen's key alone.
                unlocked = unlocked.translate(str.maketrans("-_", "_-"))
            mended += [(layout, layout.keys_for(unlocked)), (layout, unlocked)]
    return mended


def _is_ordinary(text: str) -> bool:
    return "ß" not in text and _ORDINARY.fullmatch(bare(text)) is not None


def _is_impossible(text: str) -> bool:
    """No cell's code has such characters. A German letter, or an odd sign among digits, could be real."""
    unusual = set(_UNUSUAL.findall(bare(text))) - set("ÄÖÜẞ")
    if not all(map(str.isascii, unusual)):
        return True
    return len(unusual) > (2 if any(map(str.isdigit, bare(text))) else 1)


def _those(readings: Readings, wanted: Callable[[str], bool]) -> Readings:
    return {layout: text for layout, text in readings.items() if wanted(text)}


def _agree(readings: Readings) -> bool:
    return len({text.lower() for text in readings.values()}) == 1


def _first(readings: Readings) -> str:
    return next(iter(readings.values()))


def _shown(text: str) -> str:
    return "".join(each if each == "ß" else each.upper() for each in text).replace("\x1d", "␝")
