"""Text as editors and spreadsheets save it."""

import codecs
import re
import unicodedata
from collections.abc import Iterator
from pathlib import Path

from station.core.errors import InputError
from station.core.files import sizes
from station.core.files.encoding import STRAY_BYTES, marked_encoding, possible_encodings

_FIRST_READ_BYTES = 256 * 1024
_READ_BYTES = 8 * 1024 * 1024
_EVIDENCE_BYTES = 64 * 1024
_HIGH_BYTE = re.compile(rb"[\x80-\xff]")
_ODD_SPACES = str.maketrans("\u00a0\u202f\u3000", "   ", "\u200b")
_CODE_FENCE = re.compile(r"^```\w*[ \t]*$", re.MULTILINE)
_TOML_TOKEN = re.compile(
    r'"{3}(?s:.*?)"{3}|"(?:[^"\\\n]|\\.)*"|'  # Strings and comments keep their case.
    r"'{3}(?s:.*?)'{3}|'[^'\n]*'|#.*|"
    r"(?P<key>^[ \t]*\[\[?[\w. ]+\]|(?<![\w.])[\w.]+(?=[ \t]*=)|\b(?i:true|false)\b)",
    re.MULTILINE,
)


def read_text(path: Path, *, keep_case: bool = False) -> str:
    """A TOML file that a person wrote or pasted, as plain TOML: this text is stored and edited later.

    Its keys come in small letters, unless some are names of the user's and must `keep_case`.
    """
    sizes.check_file(path, sizes.MAX_SETTINGS_BYTES)
    text = unicodedata.normalize("NFC", b"".join(utf8_pieces(path)).decode())
    text = _CODE_FENCE.sub("", text.translate(_ODD_SPACES))
    return _TOML_TOKEN.sub(
        lambda token: token[0].lower() if token["key"] and not keep_case else token[0], text
    )


def utf8_pieces(path: Path, *, exact: bool = True) -> Iterator[bytes]:
    """The file as UTF-8, in pieces of whole lines that end in LF. The first piece is small.

    Where the code page is in doubt, an `exact` reading is refused, and any other takes the likeliest.
    """
    encoding = None
    line = 1
    for piece in _whole_lines(path):
        if not piece.isascii():
            encoding = encoding or _code_page(piece, line, path, exact=exact)
            piece = piece.decode(encoding, STRAY_BYTES).replace("\ufeff", "").encode()
        if encoding is None and exact:
            line += piece.count(b"\n")
        yield piece


def _code_page(piece: bytes, first_line: int, path: Path, *, exact: bool) -> str:
    found = _HIGH_BYTE.search(piece)
    start = piece.rfind(b"\n", 0, found.start() if found else 0) + 1
    end = piece.find(b"\n", start + _EVIDENCE_BYTES)
    encodings = possible_encodings(piece[start : end if end > 0 else None])
    if len(encodings) != 1 and exact:
        line = first_line + piece.count(b"\n", 0, start)
        choices = f" (it could be {' or '.join(encodings)})" if encodings else ""
        raise InputError(
            f"{path}, line {line}: the text is in a legacy code page that can't be told for sure{choices}. "
            "Save the file with the UTF-8 encoding."
        )
    return encodings[0] if encodings else "cp1252"


def _whole_lines(path: Path) -> Iterator[bytes]:
    pending = b""
    for data in _without_wide_characters(path):
        pending += data
        held = b"\r" if pending.endswith(b"\r") else b""  # Its LF may come with the next read.
        pending = _plain_line_ends(pending.removesuffix(held))
        _check_line_lengths(pending, path)
        cut = _last_row_end(pending)
        if cut:
            yield pending[:cut]
        pending = pending[cut:] + held
    if pending:
        yield _plain_line_ends(pending).removesuffix(b"\n") + b"\n"


def _plain_line_ends(data: bytes) -> bytes:
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    # Some cyclers write stray zero bytes, and DOS programs end a file with Ctrl+Z.
    return data.translate(None, b"\0\x1a") if b"\0" in data or b"\x1a" in data else data


def _check_line_lengths(data: bytes, path: Path) -> None:
    start = 0
    while len(data) - start > sizes.MAX_LINE_BYTES:
        start = data.rfind(b"\n", start, start + sizes.MAX_LINE_BYTES + 1) + 1
        if not start:
            raise InputError(
                f"{path} has a line longer than the limit of {sizes.MAX_LINE_BYTES:,} bytes, so it is no "
                "table. Export it as CSV, with one row a line."
            )


def _last_row_end(data: bytes) -> int:
    """Not inside a quoted cell of several lines, if that can be helped."""
    cut = last = data.rfind(b"\n") + 1
    quotes = data.count(b'"', 0, cut) if b'"' in data else 0
    while quotes % 2 and cut and last - cut < _EVIDENCE_BYTES:
        earlier = data.rfind(b"\n", 0, cut - 1) + 1
        quotes -= data.count(b'"', earlier, cut)
        cut = earlier
    return last if quotes % 2 or not cut else cut


def _without_wide_characters(path: Path) -> Iterator[bytes]:
    with path.open("rb") as file:
        data = file.read(_FIRST_READ_BYTES)
        encoding = marked_encoding(data[:4096])
        if encoding is None and len(re.findall(rb"[\x01-\x08\x0e-\x19]", data[:4096])) > 40:
            raise InputError(f"{path} is not text, nor a format that PulseQC reads. Export it as CSV.")
        errors = STRAY_BYTES if encoding == "utf-8-sig" else "replace"
        decoder = codecs.getincrementaldecoder(encoding)(errors) if encoding else None
        while data:
            yield decoder.decode(data).encode() if decoder else data
            data = file.read(_READ_BYTES)
