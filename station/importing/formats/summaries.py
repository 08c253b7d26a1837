"""The labels of rows that sum a table up, or give its limits."""

import pyarrow as pa

from analytics.arrays import Booleans
from station.importing.formats.numbers import matches

_STATISTICS = (
    r"(grand ?|sub ?)?totals?|sum|averages?|avg|mean|median|max(imum)?|min(imum)?|st(an)?d(ard)?\.? ?dev\w*"
    r"|summe|gesamt|mittel(wert)?|durchschnitt|standardabweichung|stabw"
)
_OTHERS = (
    r"std|s\.?d|sigma|σ|\d ?(σ|sigma|s\.?d)|[xr][ -]?bar"
    r"|range|spread|delta|count|qty|quantity|variance|cv|cpk?|ppk?|yield|ave"
    r"|[ul][sc]l|spec(ification)?s?|limits?|upper|lower|high|low|nominal|nom|target|tol(erance)?|standard"
    r"|criteria|requirements?|values?|units?|statistics|summary|tested|pass(ed)?|fail(ed)?|rate"
    r"|anzahl( n?\.? ?i\.? ?o)?"
    r"|spannweite|streuung|(ober|unter)e? ?grenze|grenzwerte?|soll(wert)?|toleranz|[ou][gt][wg]"
    r"|spezifikation|obere?|untere?|判定"
    r"|(最[大小高低]|平均|中位|[均极方]|标准|规格|[上下]限"
    r"|目标|标称|[合总小共统]计|(检验|不?合格)?数量|不?合格[数率]|公差|要求|范围|单位)[值差数]?|偏差"
)
_MARKS = r"[\s.:：,/()（）\[\]+±=*-]"
_LABEL = rf"(?i)^{_MARKS}*(({_STATISTICS}|{_OTHERS}){_MARKS}*)+$|^```"
# Such as `Mean (L2501)`, where `MAX-0001` is a serial.
_OF_A_LOT = (
    rf"(?i)^({_STATISTICS})\.?[ :(（].*$|^.* \(?({_STATISTICS})[.:)]?$|平均|最[大小]值|[合总小]计|标准差"
)


def is_summary(labels: pa.Array) -> Booleans:
    return matches(labels.cast(pa.string()).fill_null(""), _LABEL)


def is_any_summary(labels: pa.Array) -> Booleans:
    """Of the table, or of one lot in it."""
    return matches(labels.cast(pa.string()).fill_null(""), f"{_LABEL}|{_OF_A_LOT}")
