"""The cells that a table itself speaks against, in its verdicts, remarks and titles, or a sheet's name.

A good cell that is left out is named, and a bad one in a pack is not. So any doubt leaves it out.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from analytics.arrays import Booleans
from analytics.metrics import METRICS
from station.core.errors import InputError
from station.importing.formats.header import Header
from station.importing.formats.numbers import looks_numeric, matches
from station.importing.formats.sheet import Sheet
from station.importing.formats.table import Body, body_below
from station.importing.tables.asides import lot_named_in
from station.importing.tables.columns import Column, Stated, columns_of, find_header
from station.importing.tables.places import is_a_place
from station.importing.tables.results import ResultTable
from station.importing.tables.sheet import ResultSheet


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
_JUDGING = _words(r"results?|verdict|status|judge?ment|qc|p ?/ ?f|ergebnis|bewertung", "判定|结果")
_REMARKS = _words(r"remarks?|notes?|comments?|bemerkung(en)?|kommentar", "备注")
_PERSON = _words(r"by|initials|name|von")
_OF_A_LIST = _words(r"cells?|batter(y|ies)|parts|list(e|ing)?|of|zellen|der", "品|电[芯池]|清单")
_SERIAL = re.compile(r"[A-Z\d](?:[A-Z\d_./-]*[A-Z\d])?")
_RUN = re.compile(r"(?<![A-Z\d])([A-Z\d_-]{0,40}?)(\d{1,4}) ?(?:TO|BIS|[至到~～–-]) ?\1(\d{1,4})(?![A-Z\d])")
_LONGEST_NOTE = 2000
_USUAL_SHARE = 0.75
_BEYOND_THE_METER = {"ocv_v": "(?i)^(<|open)", **dict.fromkeys(("acir_ohm", "dcir_ohm"), "(?i)^(>|open)")}
_PAGE = _words("page|seite", "页")
_NO = {"n", "no", "false", "0", "f", "nein", "falsch", "否", "×"}
_YES = {"y", "yes", "true", "1", "x", "j", "ja", "wahr", "是", "×", "✓", "✔", "√"}


@dataclass(frozen=True, eq=False)
class Rejects:
    rows: pd.Series
    """For each of the table's rows, whether its cell is one."""
    remarks: pd.Series
    """By line: a verdict or remark that is neither for nor against its cell."""


def find_rejects(read: ResultTable, sheets: Sequence[Sheet], stated: Stated) -> Rejects:
    said = read.across_sheets(_said_of_its_rows)
    is_rejected = said["is_rejected"]
    if "cell_id" in read.rows:
        own = {sheet.header.sheet.place for sheet in read.sheets}
        others = (sheet for sheet in sheets if sheet.place not in own)
        serials = [serial.upper() for sheet in others for serial in _serials_rejected_on(sheet, stated)]
        is_rejected |= read.rows["cell_id"].str.upper().isin(serials)
    return Rejects(is_rejected, said["remark"].dropna())


def _said_of_its_rows(sheet: ResultSheet) -> pd.DataFrame:
    """By the row itself, the title that it stands under, and any note that names its cell."""
    header, lines = sheet.header, sheet.rows.index
    body, judged = _judged(header, sheet.columns)
    judged = judged.loc[lines]
    titles = [" ".join(filter(None, row)) for row in header.sheet.head[: header.row]]
    notes, sections, unclear = list(titles), {0: any(map(_titles_rejects, titles))}, {}
    for row in np.flatnonzero(~np.isin(body.lines, lines)).tolist():
        cells = [str(cell) for column in body.cells.values() if (cell := column[row].as_py()) is not None]
        notes.append(" ".join(cell for cell in cells if not looks_numeric(cell)))
        if (are_rejects := _heads_rejects(cells)) is not None:
            sections[body.lines[row]] = are_rejects
        elif len(cells) == 1 and body.lines[row] < lines[-1] and not _PAGE.search(cells[0].lower()):
            unclear[lines[lines.searchsorted(body.lines[row])]] = cells[0]
    judged["is_rejected"] |= pd.Series(sections).reindex(lines, method="ffill")
    judged.loc[list(unclear), "remark"] = list(unclear.values())
    if notes and "serial" in judged:
        worst_last = sorted(notes, key=_speaks_ill)
        by_serial = {serial: note for note in worst_last for serial in _serials_in(note)}
        noted = judged["serial"].str.upper().map(by_serial).dropna()
        judged.loc[noted.index, "remark"] = noted
        judged.loc[noted.index[noted.map(_speaks_ill).astype(bool)], "is_rejected"] = True
    return judged


def _serials_in(note: str) -> Iterator[str]:
    """In capitals, with every one of a run such as `A003 to A006`."""
    yield from _SERIAL.findall(text := note[:_LONGEST_NOTE].upper())
    for stem, first, last in _RUN.findall(text):
        yield from (f"{stem}{number:0{len(first)}}" for number in range(int(first), int(last) + 1))


def _heads_rejects(cells: Sequence[str]) -> bool | None:
    """For a row between the cells. None where it begins no section, as a remark or a count does not."""
    text = re.sub(r"\(.*\)", "", " ".join(cells).lower())
    is_against, is_for = _is_against(text), bool(_PASSED.search(_FAILED.sub("", text)))
    if lot_named_in(cells) or (is_against != is_for and not re.search(r"\d|[:：] ?\w", text)):
        return is_against and not is_for
    return None


def _titles_rejects(title: str) -> bool:
    """As `Rejected cells` does. Above a whole table, `Leak test` only says what was done."""
    return _is_against(title) and not re.search(r"\w", _OF_A_LIST.sub("", _FAILED.sub("", title.lower())))


def _serials_rejected_on(sheet: Sheet, stated: Stated) -> Iterator[str]:
    """Such a sheet adds readings to the same cells, or lists some of them again."""
    with suppress(InputError):
        header = find_header(sheet, stated)
        columns = columns_of(header, stated) if header else []
        if header and any(each.meaning and each.meaning.name == "cell_id" for each in columns):
            _, judged = _judged(header, columns)
            yield from judged["serial"][judged["is_rejected"]].dropna()
            return
    if _is_against(sheet.place):
        yield from (cell for row in sheet.head for cell in row)


def _judged(header: Header, columns: Sequence[Column]) -> tuple[Body, pd.DataFrame]:
    """By line. Remarks often stand to the right of the last heading."""
    width = max(len(columns), len(header.sheet.head[header.row]))
    columns = [*columns, *(Column(index, "", None) for index in range(len(columns), width))]
    body = body_below(header, [str(column.index) for column in columns])
    judged = pd.DataFrame({"is_rejected": _is_against(header.sheet.place), "remark": None}, body.lines)
    for column in columns:
        cells, name = body.cells[str(column.index)].cast(pa.string()), column.meaning and column.meaning.name
        heading = column.heading.lower()
        if name == "cell_id":
            judged["serial"] = cells.to_pylist()
        elif name in METRICS:
            judged["is_rejected"] |= _where(cells, _is_against, r"^\D")
            if name in _BEYOND_THE_METER:
                judged["is_rejected"] |= _where(cells, bool, _BEYOND_THE_METER[name])
        elif name == "verdict" or not (name or column.is_stated or _PERSON.search(heading)):
            signs = _signs_against(heading)
            in_words = _where(cells, _speaks_ill, r"[^\d.,+-]")
            judged["is_rejected"] |= in_words | _is_in(pc.utf8_lower(cells), signs)
            if signs or not heading or _REMARKS.search(heading):
                is_open = _where(cells, _says_neither, r"\pL")
                judged.loc[is_open, "remark"] = cells.filter(is_open).to_pylist()
            elif not is_a_place(column.heading):
                is_odd = _odd_ones_out(cells) & judged["remark"].isna().to_numpy()
                judged.loc[is_odd, "remark"] = [f"{column.title}: {each}" for each in cells.filter(is_odd)]
    return body, judged


def _odd_ones_out(cells: pa.Array) -> Booleans:
    """Whatever a column means, a few words that differ from all the rest may mark their cells."""
    counts = pc.value_counts(cells)
    times = counts.field("counts").to_numpy()
    if not times.size or times.max() < _USUAL_SHARE * len(cells):
        return np.zeros(len(cells), bool)
    usual = counts.field("values")[int(times.argmax())].as_py()
    return _where(cells, lambda text: text != usual, r"\pL")


def _signs_against(heading: str) -> list[str]:
    """Under `OK?` that is a no, and under `Reject` a yes."""
    if _PASSED.search(heading.replace("不合格", "")) or _JUDGING.search(heading):
        return sorted(_NO)
    return sorted(_YES) if _FAILED.search(heading) else []


def _is_against(text: str) -> bool:
    return bool(_FAILED.search(_DENIED.sub("", text.lower())))


def _speaks_ill(remark: str) -> bool:
    return _is_against(remark) or bool(_AILS.search(_DENIED.sub("", remark.lower())))


def _says_neither(text: str) -> bool:
    text = text.lower().rstrip(".")
    is_for = _PASSED.fullmatch(text) or _DENIED.fullmatch(text)
    return not (is_for or text in {*_NO, *_YES, "p", "retest", "ungraded"})


def _where(cells: pa.Array, is_so: Callable[[str], bool], among: str) -> Booleans:
    """`among` spares the many plain numbers a look."""
    texts = pc.unique(cells.drop_null())
    found = [text for text in texts.filter(matches(texts, among)).to_pylist() if is_so(text)]
    return _is_in(cells, found)


def _is_in(cells: pa.Array, texts: Sequence[str]) -> Booleans:
    return np.asarray(pc.is_in(cells, pa.array(texts, pa.string())))
