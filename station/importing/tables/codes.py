"""What meters, spreadsheets and people write in place of a reading."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from analytics.arrays import Booleans
from station.importing.formats.numbers import MISSING, matches

OVER_RANGE = 1e7
"""In the table's own unit. Meters write 1E+9, 1E+10 or 9.9E+37."""
_NOT_MEASURED = r"/|n\.?a\.?|not (measured|tested)|未测试?|无"
_CODE = (
    r"(?i)^([+-]?(o\.?[lf]\.?|inf(inity)?|∞|over.*|ovl?d|ovf|under ?range)|err(or)?\b.*|#.*"
    r"|[<>]\s*[\d.,]+|\*+|\?+"
    r"|ng|n\.?i\.?o\.?|fail|fault|open|short|no ?contact|n\.?d\.?|fehler|überlauf"
    r"|dead|bad|defe[ck]t(ive)?|kaputt|reject(ed)?|scrap|no voltage"
    rf"|超量程|溢出|异常|无电压|不良|不合格|报废|{_NOT_MEASURED})$"
)


def without_codes(cells: pa.Array) -> tuple[pa.Array, Booleans]:
    """Such as OL or #DIV/0!, and where they stood."""
    if not pa.types.is_string(cells.type):
        is_code = np.asarray(pc.is_inf(cells.cast(pa.float64())).fill_null(False))
    else:
        is_code = matches(cells.fill_null(""), _CODE)
    return (pc.if_else(is_code, None, cells) if is_code.any() else cells), is_code


def is_a_code(text: str) -> bool:
    return bool(re.match(_CODE, text))


def says_not_measured(text: str) -> bool:
    """True for such as `n/a`, which is as good as an empty cell. Any other code is a reading that failed."""
    return bool(re.match(MISSING, text) or re.fullmatch(_NOT_MEASURED, text, re.IGNORECASE))
