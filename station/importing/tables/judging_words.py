"""What a table's words say of a cell, in English, Chinese and German."""

import re


def _words(spaced: str, unspaced: str = "") -> re.Pattern[str]:
    return re.compile("|".join(filter(None, (rf"(?<![a-zäöü\d])(?:{spaced})(?![a-zäöü\d])", unspaced))))


_GOOD = (
    r"ok(ay)?|pass(ed)?|good|go|accept(ed)?|approved|released|usable|fine|i\.? ?o|gut|bestanden"
    r"|freigegeben|freigabe"
)
_BAD = (
    r"fail(s|ed|ures?)?|n[./]?g|nok|reject(s|ed)?|bad|scrap(ped)?|discard(ed)?|dead|faulty|defe[ck]t(s|ive)?"
    r"|(on )?hold|held|quarantined?|blocked|leak(s|y|ing|age|er)?|dent(s|ed)?|damaged?|swollen|bulg(ed|ing)"
    r"|corro(ded|sion)|rust[y]?|short(ed)?|n\.? ?i\.? ?o|ausschuss|gesperrt|beschädigt|undicht|durchgefallen"
    r"|return(s|ed)|sperrliste|retouren?|gesperrten?|defekte|out of spec(ification)?s?|non-?conforming"
    r"|dropped|torn|cracked|punctured|deformed|dellen?|verbeult|(auf)?gebläht|kaputt|mängel"
)
_BAD_IN_CHINESE = "不良|漏液|鼓包|破损|变形|凹[坑陷]"
_NOT = r"(?:not?|never|nicht|keine?|ohne)[ -]*"
_PASSED = _words(_GOOD, "合格|良品|[✓✔✅√]")
_FAILED = _words(
    rf"{_BAD}|{_NOT}(?:{_GOOD})|(do not|don['’]?t) use|unusable|nicht verwenden|no voltage",
    f"{_BAD_IN_CHINESE}|不合格|报废|隔离|退货|降级|待定|无电压|[✗✘❌]",
)
# As a heading or a sheet's name, these only say what was measured.
_AILING = r"self[ -]?discharg(es?|ing)|selbstentladung|hot|heater|overheat(s|ed|ing)?|used in|except|außer"
_AILS = _words(_AILING, "自放电")
_DENIED = _words(
    rf"(?:{_NOT}|(?:(?<![\w-])0|none) )(?:cells? |zellen? )?(?:{_BAD}|{_AILING})",
    f"(?:无|没有)(?:{_BAD_IN_CHINESE}|异常)",
)
_JUDGING = _words(
    r"results?|verdict|status|judge?ment|disposition|qc|p ?/ ?f|ergebnis|bewertung", "判定|结果"
)
_REMARKS = _words(r"remarks?|notes?|comments?|bemerkung(en)?|kommentar", "备注")
_PERSON = _words(r"by|initials|name|von")
_OF_A_LIST = _words(r"cells?|batter(y|ies)|parts|list(e|ing)?|of|zellen|der", "品|电[芯池]|清单")
_A_CHECK = re.compile(
    r"(leak(age)?|short|dent|rust|corrosion|damage)[ _-]?(test|check|inspection|rate)s?"
    r"|(cv|ocv|voltage)[ _-]hold|fail-?safe"
    r"|(checked|inspected|tested) for [^:;.]{1,80}[:;] ?(none|all ok|ok)\b"
)
_NO = {"n", "no", "false", "0", "f", "nein", "falsch", "否", "×"}
_YES = {"y", "yes", "true", "1", "x", "j", "ja", "wahr", "是", "×", "✓", "✔", "√"}
_PAGE = _words("page|seite", "页")


def is_against(text: str) -> bool:
    return bool(_FAILED.search(_asserted(text)))


def is_for(text: str) -> bool:
    return bool(_PASSED.search(_FAILED.sub("", text.lower())))


def is_only_against(text: str) -> bool:
    """As `NG` and `Rejected cells` are. `Visual defects` may only say what was looked for."""
    return is_against(text) and not re.search(r"\w", _OF_A_LIST.sub("", _FAILED.sub("", text.lower())))


def speaks_ill(remark: str) -> bool:
    return is_against(remark) or bool(_AILS.search(_asserted(remark)))


def says_fine(text: str) -> bool:
    """True where the whole text says so, as `OK` and `no defects` do."""
    text = text.lower().rstrip(".")
    return bool(_PASSED.fullmatch(text) or _DENIED.fullmatch(text))


def denies(text: str) -> bool:
    return bool(_DENIED.search(text.lower()))


def says_neither(text: str) -> bool:
    return not (says_fine(text) or text.lower().rstrip(".") in {*_NO, *_YES, "p", "retest", "ungraded"})


def signs_against(heading: str) -> list[str]:
    """In small letters. Under `OK?` that is a no, and under `Reject` a yes."""
    if _PASSED.search(heading.lower().replace("不合格", "")) or heads_verdicts(heading):
        return sorted(_NO)
    return sorted(_YES) if is_against(heading) else []


def heads_verdicts(heading: str) -> bool:
    return bool(_JUDGING.search(heading.lower()))


def heads_remarks(heading: str) -> bool:
    return not heading or bool(_REMARKS.search(heading.lower()))


def heads_people(heading: str) -> bool:
    return bool(_PERSON.search(heading.lower()))


def is_a_page_number(text: str) -> bool:
    return bool(_PAGE.search(text.lower()))


def _asserted(text: str) -> str:
    """Less the faults that it denies, and those that only name a check."""
    return _A_CHECK.sub("", _DENIED.sub("", text.lower()))
