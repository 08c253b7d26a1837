"""Telling a serial from the other things that a scanner meets."""

import re
from collections.abc import Collection, Sequence
from itertools import takewhile
from os.path import commonprefix

from station.core.errors import InputError
from station.core.language.phrases import say
from station.line.operator.barcodes import OUR_PREFIXES, is_gtin, is_trade_code
from station.line.operator.numbers import is_a_measurement

_SEPARATORS = "-./_+ "
_NEAR = 1000
"""Counters that differ by less are taken for the same run of serials."""
_PLAINLY_OTHER = (
    (r".*://|WWW\.|[\w.-]+\.(COM|NET|ORG)(/|$)|[\w.-]+\.[A-Z]{2,3}/[^/]*[?=]", say("a web address")),
    (r"\S+@[\w.-]+\.[A-Z]{2,}$", say("an e-mail address")),
    (r"[^\W\d]{2,}:|CMD\W?[A-Z]+$", say("a code that this station doesn't know")),
    (r"(19|20)\d\d([-./])(0\d|1[0-2])\2[0-3]\d$|\d+([.,]\d+)? ?(V|M?AH|WH)$", say("a date or a rating")),
    (rf".+({'|'.join(OUR_PREFIXES)}|\][A-Z]\d)|[,;'`´^=\\\[\]].*\w", say("a code with stray keys in front")),
    (r"(?![A-Z]\d$).{0,2}$|[\W_]+$|(\D)\1{3,}$", say("stray keys")),
    (r"(.*?[A-Z].*?)(?<=...)(?<!\d)\d+[ ,;]?\1\d+$", say("two serials run together")),
)


def check_is_a_serial(serial: str, batches: Collection[str], recent: Sequence[str]) -> None:
    """`batches` are labels that it could be, and `recent` the serials lately accepted in this batch."""
    other = _looks_like(serial.upper(), {each.upper() for each in batches}, [each.upper() for each in recent])
    if other:
        raise InputError(
            say(
                "{code} looks like {what}, so nothing was started. Scan the cell's own code. "
                "If this is its serial, ask QA.",
                code=serial,
                what=other,
            )
        )


def is_like_any(code: str, serials: Sequence[str]) -> bool:
    """Whether the code counts on from one of the serials, or has their length, separators and start."""
    code, serials = code.upper(), [each.upper() for each in serials]
    same_form = [each for each in serials if _form_of(each) == _form_of(code)]
    if same_form and code.startswith(commonprefix(same_form)[: len(code) // 3]):  # noqa: RUF071
        return True
    return any(_counts_on(code, each) for each in serials)


def is_cut_short(code: str, serials: Sequence[str]) -> bool:
    """Whether the code is shorter than all of the serials, or is only the start of one."""
    longer = [each.upper() for each in serials if len(each) > len(code)]
    return bool(longer) and (
        len(longer) == len(serials) or any(each.startswith(code.upper()) for each in longer)
    )


def _form_of(text: str) -> str:
    return re.sub(r"[^\W_]", "X", text)


def _counts_on(one: str, other: str) -> bool:
    ours, theirs = (re.split(r"([0-9]+)", text) for text in (one, other))
    return (
        ours[::2] == theirs[::2]
        and abs(len(one) - len(other)) <= len(ours) // 2
        and all(abs(int(a) - int(b)) < _NEAR for a, b in zip(ours[1::2], theirs[1::2], strict=True))
    )


def _looks_like(text: str, batches: Collection[str], recent: Sequence[str]) -> str | None:
    # 10 and 1T are the standard marks of a lot. Before a short label they may be a serial's own digits.
    if text in batches or re.sub(r"^((LOT|BATCH)\W*|(10|1T)(?=....))", "", text) in batches:
        return say("a batch's label")
    # One all-digit serial in ten has a sound check digit by chance, but it follows its neighbours.
    if is_trade_code(text) and not any(_are_kin(text, other, len(text) // 2) for other in recent):
        return say("a product's or carton's barcode (EAN, UPC or GTIN)")
    for pattern, other in _PLAINLY_OTHER:
        if re.match(pattern, text):
            return other
    if is_a_measurement(text):
        return say("a measurement")
    if (item := re.match(r".+?01(\d{14})(10|11|17|21)", text)) and is_gtin(item[1]):
        return say("a code with stray keys in front")
    if _is_prose(text):
        return say("words from a label")
    if any(_are_kin(text, other) for other in recent):
        return None
    if _is_two_serials(text, recent):
        return say("two serials run together")
    if recent and any(_are_kin(text, batch, len(text) - 2) for batch in batches):
        return say("a batch's label")
    if any(_has_stray_keys_after(text, other) for other in recent):
        return say("a serial with stray keys after it")
    return say("a serial with stray keys in front") if _has_stray_keys(text, recent) else None


def _has_stray_keys_after(text: str, other: str) -> bool:
    """A counter of four digits does not grow by another within a few cells, as CELL-9 does."""
    start, rest = text[: len(other)], text[len(other) :]
    is_stray = not any(map(str.isalnum, rest)) or (start == other and other[-4:].isdigit() and len(rest) < 3)
    return bool(rest) and len(other) >= 5 and _are_kin(start, other) and is_stray


def _are_kin(one: str, other: str, shared: int = 1) -> bool:
    """Serials of one batch are as long as each other, and start alike."""
    return len(one) == len(other) and len(_shared_start(one, other)) >= max(shared, len(one) // 3)


def _shared_start(one: str, other: str) -> list[tuple[str, str]]:
    return list(takewhile(lambda pair: pair[0] == pair[1], zip(one, other, strict=False)))


def _is_prose(text: str) -> bool:
    parts = text.split()
    words = [part for part in parts if re.fullmatch(r"[^\W\d]{2,}([-'][^\W\d]+)*[.,:!?]?", part)]
    if len(parts) < 2 or not words:
        return False
    # Serials are also printed in groups, such as 04Q CB 76.
    return len(words) == len(parts) or (len(parts) > 2 and max(map(len, words)) > 3)


def _is_two_serials(text: str, recent: Sequence[str]) -> bool:
    def is_one(part: str) -> bool:
        distinctive = len(part) > 3 or not part.isdigit()
        return distinctive and any(_are_kin(part, other) for other in recent)

    half = len(text) // 2
    first, second = text[:half], text[-half:]
    if len(text) % 2 == 0 or text[half] in " ,;":
        shared = _shared_start(first, second)
        if len(shared) >= 5 and len(set(shared)) >= 3 and _are_kin(first, second):
            return True
        if half >= 6 and (first in recent or second in recent):
            return True
    return any(is_one(text[:cut]) and is_one(text[cut:].lstrip(" ,;")) for cut in range(2, len(text) - 1))


def _has_stray_keys(text: str, recent: Sequence[str]) -> bool:
    return any(
        len(text) > len(other) >= 5
        and _are_kin(text[-len(other) :], other, 3)
        # A prefix that ends in a separator was meant, as in B-50E-0001.
        and not (text[0].isalnum() and text[-len(other) - 1] in _SEPARATORS.strip())
        for other in recent
    )
