"""What each key types under the keyboard layouts that the station knows.

A key, with or without Shift, is named by the character that it types on a US keyboard.
"""

import unicodedata
from dataclasses import dataclass
from functools import cached_property

NO_US_KEY = "\ufffd"
"""Stands for a key that a US keyboard lacks, and for any key with AltGr."""
_KEYPAD = {ord(character) + 0xFEE0: character for character in "0123456789+-*/.,"}
"""The keypad types the same everywhere. Its keys are named by full-width characters."""
_ACCENTS = {"\u0300": "`", "\u0301": "´", "\u0302": "^", "\u0308": "¨"}


@dataclass(frozen=True)
class Layout:
    name: str
    plain: str
    shifted: str
    dead: str = ""
    """Accents, which type nothing until the next key."""

    def types(self, keys: str) -> str:
        return keys.translate(self._characters).translate(_KEYPAD)

    def keys_for(self, text: str) -> str:
        return "".join(map(self._accent_first, text)).translate(self._keys)

    def has(self, character: str) -> bool:
        return ord(character) in self._keys

    def other_level(self, text: str) -> str:
        """The same keys with Shift reversed, which is what Caps Lock does to French and German on Windows."""
        return text.translate(str.maketrans(self.plain + self.shifted, self.shifted + self.plain))

    def _accent_first(self, character: str) -> str:
        parts = unicodedata.normalize("NFD", character)
        letter, accent = parts[0], _ACCENTS.get(parts[1:])
        return accent + letter if accent and accent in self.dead and not self.has(character) else character

    @cached_property
    def _characters(self) -> dict[int, int]:
        return str.maketrans(US.plain + US.shifted, self.plain + self.shifted)

    @cached_property
    def _keys(self) -> dict[int, int]:
        return {character: key for key, character in self._characters.items()}


# Row by row from the top left, as in xkeyboard-config's us, de, fr and ru.
US = Layout(
    "US",
    "`1234567890-=qwertyuiop[]\\asdfghjkl;'zxcvbnm,./",
    '~!@#$%^&*()_+QWERTYUIOP{}|ASDFGHJKL:"ZXCVBNM<>?',
)
GERMAN = Layout(
    "German",
    "^1234567890ß´qwertzuiopü+#asdfghjklöäyxcvbnm,.-",
    "°!\"§$%&/()=?`QWERTZUIOPÜ*'ASDFGHJKLÖÄYXCVBNM;:_",
    dead="^´`",
)
FRENCH = Layout(
    "French",
    "²&é\"'(-è_çà)=azertyuiop^$*qsdfghjklmùwxcvbn,;:!",
    "~1234567890°+AZERTYUIOP¨£µQSDFGHJKLM%WXCVBN?./§",
    dead="^¨",
)
RUSSIAN = Layout(
    "Russian",
    "ё1234567890-=йцукенгшщзхъ\\фывапролджэячсмитьбю.",
    'Ё!"№;%:?*()_+ЙЦУКЕНГШЩЗХЪ/ФЫВАПРОЛДЖЭЯЧСМИТЬБЮ,',
)
LAYOUTS = (US, GERMAN, FRENCH, RUSSIAN)
