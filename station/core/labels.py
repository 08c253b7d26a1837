"""The rule for a serial, a batch label or any other name that is stored, however it arrives."""

import re
import unicodedata

from station.core.errors import InputError
from station.core.language.phrases import in_other_languages, say

MAX_LABEL_LENGTH = 64
BROKEN_CHARACTER = say("The scan holds a broken character. Check the scanner's set-up.")
_HALF_A_CHARACTER = re.compile("[\ud800-\udfff]")


def is_whole_text(text: str) -> bool:
    """JSON and a command line can carry a lone surrogate, which no file or database can."""
    return not _HALF_A_CHARACTER.search(text)


def is_label(label: str) -> bool:
    return len(label) <= MAX_LABEL_LENGTH and label.isprintable()


def supplier_key(name: str) -> str:
    """Returns what all spellings of a supplier share: no letter case, spaces or punctuation."""
    folded = unicodedata.normalize("NFKC", name).casefold()
    return "".join(char for char in folded if unicodedata.category(char)[0] not in "PZ") or folded


def check_label(label: str, what: str, source: object = None) -> None:
    """`source` is the file that it came from. Without one it was scanned or sent, which has other mends."""
    too_long = len(label) > MAX_LABEL_LENGTH
    if source is None and not label.strip():
        raise InputError(
            in_other_languages(
                f"The {what} is empty. Scan it again.", say("The code is empty. Scan it again.")
            )
        )
    if is_label(label):
        return
    if source is not None:
        raise InputError(
            f"{source}: the {what} {label[:40]!r} is not one line of at most {MAX_LABEL_LENGTH} characters. "
            "Give a shorter one."
        )
    if too_long:
        english = f"The {what} has over {MAX_LABEL_LENGTH} characters. Scan one code at a time."
        raise InputError(in_other_languages(english, say("The code is too long. Scan one code at a time.")))
    english = (
        f"The {what} holds control or broken characters. Send plain text, or check the scanner's set-up."
    )
    raise InputError(in_other_languages(english, BROKEN_CHARACTER))
