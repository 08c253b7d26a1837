"""The cells that a table itself speaks against, in its verdicts, remarks and titles, or a sheet's name.

A good cell that is left out is named, and a bad one in a pack is not. So any doubt leaves it out.
"""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from analytics.arrays import Booleans
from analytics.metrics import METRICS
from station.core.errors import InputError
from station.core.notes import Note
from station.importing.formats.header import Header
from station.importing.formats.numbers import looks_numeric, matches
from station.importing.formats.sheet import Sheet
from station.importing.formats.table import Body, body_below
from station.importing.tables import judging_words as words
from station.importing.tables.asides import lot_named_in
from station.importing.tables.columns import Column, Stated, columns_of, find_header
from station.importing.tables.places import is_a_place
from station.importing.tables.results import ResultTable
from station.importing.tables.sheet import ResultSheet
from station.quality.wording.phrases import listed

_SERIAL = re.compile(r"[A-Z\d](?:[A-Z\d_./-]*[A-Z\d])?")
_RUN = re.compile(r"(?<![A-Z\d])([A-Z\d_-]{0,40}?)(\d{1,4}) ?(?:TO|BIS|[至到~～–-]) ?\1(\d{1,4})(?![A-Z\d])")
_LONGEST_NOTE = 2000
_USUAL_SHARE = 0.75
_BEYOND_THE_METER = {"ocv_v": "(?i)^(<|open)", **dict.fromkeys(("acir_ohm", "dcir_ohm"), "(?i)^(>|open)")}
_LONGEST_QUOTE = 80
_OF_AN_EXPORT = frozenset({"cell_id", "verdict", "recipe_version", "bin", "findings"})


@dataclass(frozen=True, eq=False)
class Rejects:
    against: pd.Series
    """By line, for those that are rejects: the words that make it one."""
    remarks: pd.Series
    """By line: a verdict or remark that is neither for nor against its cell."""

    def among(self, serials: pd.Series) -> dict[str, str]:
        """By serial. `serials` are by line."""
        against = self.against.reindex(serials.index).dropna()
        return dict(zip(serials[against.index], against, strict=True))


def find_rejects(read: ResultTable, sheets: Sequence[Sheet], stated: Stated) -> Rejects:
    said = read.across_sheets(_said_of_its_rows)
    if "cell_id" in read.rows:
        own = {sheet.header.sheet.place for sheet in read.sheets}
        elsewhere = {
            serial.upper(): against
            for sheet in sheets
            if sheet.place not in own
            for serial, against in _rejected_on(sheet, stated)
        }
        said["against"] = _first_of(said["against"], read.rows["cell_id"].str.upper().map(elsewhere))
    return Rejects(
        *(said[name].dropna().astype("str").str[:_LONGEST_QUOTE] for name in ("against", "remark"))
    )


def with_a_cause(rejects: dict[str, str]) -> str:
    """So that a word that was misunderstood shows."""
    serial, against = next(iter(rejects.items()))
    return f"{listed(rejects)}. Of {serial} it says “{against}”"


def note_on_rejects(rejects: dict[str, str]) -> list[Note]:
    if not rejects:
        return []
    said = f"The table fails or holds {with_a_cause(rejects)}."
    text = f"{said} That is a finding, which keeps a cell in quarantine unless QA clears it."
    return [Note("marked_cells", text)]


def _said_of_its_rows(sheet: ResultSheet) -> pd.DataFrame:
    """By the row itself, the title that it stands under, and any note that names its cell."""
    header, lines = sheet.header, sheet.rows.index
    body, judged = _judged(header, sheet.columns)
    judged = judged.loc[lines]
    titles = [" ".join(filter(None, row)) for row in header.sheet.head[: header.row]]
    notes, sections, unclear = list(titles), {0: next(filter(words.is_only_against, titles), "")}, {}
    for row in np.flatnonzero(~np.isin(body.lines, lines)).tolist():
        cells = [str(cell) for column in body.cells.values() if (cell := column[row].as_py()) is not None]
        notes.append(" ".join(cell for cell in cells if not looks_numeric(cell)))
        if (are_rejects := _heads_rejects(cells)) is not None:
            sections[body.lines[row]] = " ".join(cells) if are_rejects else ""
        elif len(cells) == 1 and body.lines[row] < lines[-1] and not words.is_a_page_number(cells[0]):
            unclear[lines[lines.searchsorted(body.lines[row])]] = cells[0]
    under = pd.Series(sections).reindex(lines, method="ffill")
    judged["against"] = _first_of(judged["against"], under[under != ""])
    judged.loc[list(unclear), "remark"] = list(unclear.values())
    if notes and "serial" in judged:
        worst_last = sorted(notes, key=words.speaks_ill)
        by_serial = {serial: note for note in worst_last for serial in _serials_in(note)}
        noted = judged["serial"].str.upper().map(by_serial).dropna()
        judged.loc[noted.index, "remark"] = noted
        judged["against"] = _first_of(judged["against"], noted[noted.map(words.speaks_ill).astype(bool)])
    return judged


def _first_of(texts: pd.Series, others: pd.Series) -> pd.Series:
    return texts.where(texts.notna(), others)


def _serials_in(note: str) -> Iterator[str]:
    """In capitals, with every one of a run such as `A003 to A006`."""
    yield from _SERIAL.findall(text := note[:_LONGEST_NOTE].upper())
    for stem, first, last in _RUN.findall(text):
        yield from (f"{stem}{number:0{len(first)}}" for number in range(int(first), int(last) + 1))


def _heads_rejects(cells: Sequence[str]) -> bool | None:
    """For a row between the cells. None where it begins no section, as a remark or a count does not."""
    text = re.sub(r"\(.*\)", "", " ".join(cells))
    is_against, is_for = words.is_against(text), words.is_for(text)
    if lot_named_in(cells) or (is_against != is_for and not re.search(r"\d|[:：] ?\w", text)):
        return is_against and not is_for
    return None


def _rejected_on(sheet: Sheet, stated: Stated) -> Iterator[tuple[str, str]]:
    """Serials, with the words against them. Such a sheet lists some of the cells again, or holds notes."""
    listed_on = _listed_on(sheet)
    with suppress(InputError):
        header = find_header(sheet, stated)
        columns = columns_of(header, stated) if header else []
        if header and any(each.meaning and each.meaning.name == "cell_id" for each in columns):
            _, judged = _judged(header, columns)
            for serial, against in judged[["serial", "against"]].dropna().itertuples(index=False):
                yield serial, against if against == listed_on else f"{sheet.place}: {against}"
            return
    if words.is_against(sheet.place):
        yield from ((cell, listed_on) for row in sheet.head for cell in row)
    for note in filter(words.speaks_ill, (" ".join(filter(None, row)) for row in sheet.head)):
        # In a specification, a short number is a limit.
        serials = (each for each in _serials_in(note) if not re.fullmatch(r"[\d.]{1,5}", each))
        yield from ((serial, f"{sheet.place}: {note}") for serial in serials)


def _listed_on(sheet: Sheet) -> str:
    return f"Sheet {sheet.place}"


def _judged(header: Header, columns: Sequence[Column]) -> tuple[Body, pd.DataFrame]:
    """By line. Remarks often stand to the right of the last heading."""
    width = max(len(columns), len(header.sheet.head[header.row]))
    columns = [*columns, *(Column(index, "", None) for index in range(len(columns), width))]
    body = body_below(header, [str(column.index) for column in columns])
    judged = pd.DataFrame({"against": None, "remark": None}, body.lines)
    has_passed = np.zeros(len(judged), bool)
    by_heading = {column.heading: body.cells[str(column.index)] for column in columns}
    if by_heading.keys() >= _OF_AN_EXPORT:
        return body, _judged_by_dispositions(judged, by_heading)
    for column in columns:
        cells, name = body.cells[str(column.index)].cast(pa.string()), column.meaning and column.meaning.name
        if name == "cell_id":
            judged["serial"] = cells.to_pylist()
        elif name in METRICS:
            _quote(judged, "against", column, cells, _where(cells, words.is_against, r"^\D"))
            if name in _BEYOND_THE_METER:
                _quote(
                    judged, "against", column, cells, matches(cells.fill_null(""), _BEYOND_THE_METER[name])
                )
        elif name == "verdict" or not (name or column.is_stated or words.heads_people(column.heading)):
            _judge_by_words(judged, column, cells)
            if words.heads_verdicts(column.heading):
                has_passed |= _where(cells, words.is_for, r"\D")
    if words.is_against(place := header.sheet.place):
        is_listed = judged["against"].isna() & (~has_passed | words.is_only_against(place))
        judged.loc[is_listed, "against"] = _listed_on(header.sheet)
    return body, judged


def _judged_by_dispositions(judged: pd.DataFrame, cells: Mapping[str, pa.Array]) -> pd.DataFrame:
    """Our own export says where each cell belongs, so no word of it needs to be understood."""
    said = pd.DataFrame({name: cells[name].to_pylist() for name in _OF_AN_EXPORT}, judged.index)
    codes = said["findings"].map(lambda each: ", ".join(re.findall(r"[a-z_]{4,}", str(each or ""))))
    is_held = (said["bin"] == "quarantine") & (said["verdict"] == "PASS")
    judged.loc[is_held | (said["bin"] == "reject"), "against"] = "bin: " + said["bin"]
    judged.loc[codes != "", "against"] = "findings: " + codes
    return judged.assign(serial=said["cell_id"])


def _judge_by_words(judged: pd.DataFrame, column: Column, cells: pa.Array) -> None:
    signs = words.signs_against(column.heading)
    if signs or words.heads_remarks(column.heading):
        is_open = _where(cells, words.says_neither, r"\pL")
        judged.loc[is_open, "remark"] = cells.filter(is_open).to_pylist()
    elif _describes_them_all(cells):
        return
    elif not is_a_place(column.heading):
        _quote(judged, "remark", column, cells, _odd_ones_out(cells))
    is_against = _where(cells, words.speaks_ill, r"[^\d.,+-]") | _is_in(pc.utf8_lower(cells), signs)
    # The reason beside a verdict may name a defect, which keeps the cell from a pulse.
    is_further = is_against & judged["against"].notna().to_numpy()
    if is_further.any() and not words.heads_verdicts(column.heading):
        judged.loc[is_further, "against"] += [
            f"; {column.title}: {each}" for each in cells.filter(is_further)
        ]
    _quote(judged, "against", column, cells, is_against)


def _quote(judged: pd.DataFrame, name: str, column: Column, cells: pa.Array, is_so: Booleans) -> None:
    """Where nothing has been said yet."""
    if is_so.any():
        is_so = is_so & judged[name].isna().to_numpy()
        judged.loc[is_so, name] = [f"{column.title}: {each}" for each in cells.filter(is_so)]


def _describes_them_all(cells: pa.Array) -> bool:
    """As a model or a step of the process does, such as `hold 72 h`."""
    texts = pc.unique(cells.drop_null())
    is_one_text = len(texts) == 1 and len(cells) - cells.null_count > max(2, _USUAL_SHARE * len(cells))
    return is_one_text and not words.is_only_against(texts[0].as_py())


def _odd_ones_out(cells: pa.Array) -> Booleans:
    """Whatever a column means, a few words that differ from all the rest may mark their cells."""
    counts = pc.value_counts(cells)
    times = counts.field("counts").to_numpy()
    if not times.size or times.max() < _USUAL_SHARE * len(cells):
        return np.zeros(len(cells), bool)
    usual = counts.field("values")[int(times.argmax())].as_py()
    return _where(cells, lambda text: text != usual, r"\pL")


def _where(cells: pa.Array, is_so: Callable[[str], bool], among: str) -> Booleans:
    """`among` spares the many plain numbers a look."""
    texts = pc.unique(cells.drop_null())
    found = [text for text in texts.filter(matches(texts, among)).to_pylist() if is_so(text)]
    return _is_in(cells, found)


def _is_in(cells: pa.Array, texts: Sequence[str]) -> Booleans:
    return np.asarray(pc.is_in(cells, pa.array(texts, pa.string())))
