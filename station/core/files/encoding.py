"""Which encoding a text file has: the one that it marks, or the one code page that makes words of it.

Not charset-normalizer: it reads a Western "25 °C" as Chinese, and short Chinese headings as Korean.
"""

import codecs
import locale
import re

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_LATIN_PAGES = ("cp1250", "cp1252", "cp1254", "cp1257")
_SYMBOLS = "°µμΩ±²³§©®×№℃㎡–—‘’“”«»…€·（）、。，：\u00a0\u3000"
_LEGACY_WORD = re.compile(rb"[A-Za-z]*(?:[\x80-\xff][A-Za-z]*)+")
_CYRILLIC_WORD = re.compile(r"[А-ЯЁІЇЄ]*[а-яёіїє]*")
# The rows of each national standard that hold its everyday characters. Others mean a wrong guess.
_EVERYDAY = {
    "gbk": re.compile(rb"[\xb0-\xd7][\xa1-\xfe]"),
    "cp949": re.compile(rb"[\xb0-\xc8][\xa1-\xfe]"),
    "cp932": re.compile(rb"[\x81-\x83\x88-\x98]."),
    "cp950": re.compile(rb"[\xa4-\xc6]."),
}

STRAY_BYTES = "pulseqc-stray-bytes"
"""An error handler: a byte that is not UTF-8, in a file that otherwise is, came from a Western editor."""


def _as_western(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(STRAY_BYTES, _as_western)


def marked_encoding(start: bytes) -> str | None:
    """From a byte-order mark, or from the zero bytes of UTF-16 that was saved without one."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    pairs = len(start) // 2
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > 0.6 * pairs and min(even, odd) < 0.05 * pairs:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def possible_encodings(lines: bytes) -> list[str]:
    """For whole lines with no mark. Unless exactly one comes back, the text is ambiguous."""
    as_utf8 = lines.decode("utf-8", "surrogateescape")
    stray = len(re.findall("[\udc80-\udcff]", as_utf8))
    if 4 * stray <= len(re.findall("[^\x00-\x7f\udc80-\udcff]", as_utf8)):
        return ["utf-8"]
    own = locale.getencoding().lower()
    if _is_latin(lines):
        return [own if own in _LATIN_PAGES else "cp1252"]
    pages = [page for page in ("cp1251", *_EVERYDAY) if _makes_words(lines, page)]
    if own in pages:
        return [own]
    # Big5's everyday rows overlap those of the others, so that nearly any of their text fits it too.
    return [page for page in pages if page != "cp950"] or pages


def _is_latin(lines: bytes) -> bool:
    """Accents stand among plain letters. Other scripts come in runs of high bytes."""
    for word in set(_LEGACY_WORD.findall(lines)):
        text = word.decode("cp1252", "replace")
        accents = [char for char in text if not char.isascii() and char not in _SYMBOLS]
        plain = sum(char.isascii() for char in text)
        if "\ufffd" in accents or "ƒ" in accents or len(accents) > 2 * plain + 1:
            return False
    return True


def _makes_words(lines: bytes, page: str) -> bool:
    try:
        text = lines.decode(page)
    except UnicodeDecodeError:
        return False
    letters = {char for char in set(text) if not char.isascii() and char not in _SYMBOLS}
    if page == "cp1251":
        words = set(re.findall(f"[^\x00-\x7f{_SYMBOLS}]+", text))
        return all(
            _CYRILLIC_WORD.fullmatch(word) and (word.isupper() or word[3:] == word[3:].lower())
            for word in words
        )
    rare = sum(not _EVERYDAY[page].fullmatch(char.encode(page, "replace")) for char in letters)
    return rare <= len(letters) // 20
