"""A scanner and a computer, whose layouts come from the system's own xkb files through libxkbcommon."""

import ctypes
import ctypes.util
import unicodedata
from dataclasses import dataclass
from functools import cache

from tests.conftest import lacking

# The browser's name for each key, by its evdev code.
CODES = {
    **dict(enumerate([*(f"Digit{each}" for each in "1234567890"), "Minus", "Equal"], 2)),
    **dict(enumerate([*(f"Key{each}" for each in "QWERTYUIOP"), "BracketLeft", "BracketRight"], 16)),
    **dict(enumerate([*(f"Key{each}" for each in "ASDFGHJKL"), "Semicolon", "Quote", "Backquote"], 30)),
    **dict(enumerate(["Backslash", *(f"Key{each}" for each in "ZXCVBNM"), "Comma", "Period", "Slash"], 43)),
    57: "Space",
}
PLAIN, SHIFT, ALT_GR = range(3)
_DEAD = {0xFE50: "`", 0xFE51: "´", 0xFE52: "^", 0xFE57: "¨"}
_COMBINING = {"`": "\u0300", "´": "\u0301", "^": "\u0302", "¨": "\u0308"}
# Keys that Caps Lock shifts on Windows, besides letters.
_SHIFT_LOCKED = {"de": "1234567890ß+#,.", "fr": "&é\"'(-è_çà)=^$*ù,;:!"}


@cache
def keymap(layout):
    """{(code, level): (character, whether it is a dead key)}"""
    library = ctypes.util.find_library("xkbcommon") or lacking("no libxkbcommon")
    xkb, pointer = ctypes.CDLL(library), ctypes.c_void_p
    xkb.xkb_context_new.restype = xkb.xkb_keymap_new_from_names.restype = pointer
    names = (ctypes.c_char_p * 5)(b"evdev", b"pc105", layout.encode(), b"", b"")
    compiled = pointer(xkb.xkb_keymap_new_from_names(pointer(xkb.xkb_context_new(0)), names, 0))
    keys, symbols = {}, ctypes.POINTER(ctypes.c_uint32)()
    for level in (PLAIN, SHIFT, ALT_GR):
        for number, code in CODES.items():
            if xkb.xkb_keymap_key_get_syms_by_level(compiled, number + 8, 0, level, ctypes.byref(symbols)):
                dead = _DEAD.get(symbols[0])
                keys[code, level] = (dead or chr(xkb.xkb_keysym_to_utf32(symbols[0])), bool(dead))
    return keys


@dataclass(frozen=True)
class Desk:
    scanner: str
    computer: str
    caps_lock: str = ""
    """Off, or on as "linux" or "windows" has it."""

    def presses(self, barcode):
        """Each key's code and level, and the text that it puts in. GS is Ctrl+], with no level."""
        accent = ""
        for code, level in self._keys(barcode):
            character, dead = ("␝", False) if level is None else self._character(code, level)
            if accent:
                joined = unicodedata.normalize("NFC", character + _COMBINING[accent])
                character = accent if character == " " else joined if len(joined) == 1 else accent + character
                accent = ""
            elif dead:
                accent, character = character, ""
            yield code, level, character

    def scan(self, barcode):
        """What the screen sends: the text, and the keys as a US keyboard reads them."""
        presses, us = list(self.presses(barcode)), keymap("us")
        keys = ({None: "␝", ALT_GR: "\ufffd"}.get(level) or us[code, level][0] for code, level, _ in presses)
        return "".join(text for *_, text in presses), "".join(keys)

    def _keys(self, barcode):
        for wanted in barcode:
            if wanted == "\x1d":
                yield "BracketRight", None
                continue
            key, dead = next(
                (key, dead) for key, (each, dead) in keymap(self.scanner).items() if each == wanted
            )
            yield from [key, ("Space", PLAIN)] if dead else [key]

    def _character(self, code, level):
        keys = keymap(self.computer)
        character, dead = keys[code, level]
        if not self.caps_lock or level == ALT_GR:
            return character, dead
        if self.caps_lock == "windows" and keys[code, PLAIN][0] in _SHIFT_LOCKED.get(self.computer, ""):
            return keys[code, SHIFT - level]
        return {"ß": "ẞ", "µ": "µ"}.get(character, character.swapcase()), dead


DESKS = [
    Desk(scanner, computer, caps_lock)
    for scanner, computer in map(str.split, ("us us", "us de", "us fr", "us ru", "de de", "fr fr"))
    for caps_lock in ("", "linux", "windows")
]
