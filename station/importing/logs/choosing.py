"""Which of a header's columns plays each role, and which cells a header has columns for."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from station.core.notes import Note
from station.importing.formats.sheet import Row
from station.importing.logs.vocabulary import NEVER_RANK, Meaning, Role, meaning_of

CLOCKS = (Role.TIME, Role.STEP_TIME, Role.DATE)
NAMING = {Role.DEVICE, Role.CHANNEL, Role.CELL}
Candidates = Mapping[Role, Sequence[tuple[int, Meaning]]]
"""By role: each column's index and meaning, the best first."""

_ZERO = re.compile(r"[+-]?[0.,]*([eE][+-]?\d+)?|nan", re.IGNORECASE)
_NO_PROBE = re.compile(r"(-40|85|-\d{3,}|9{3,})([.,]\d*)?")
"""What temperature inputs read with nothing on them."""
_WORTH_A_NOTE = (Role.TIME, Role.CURRENT, Role.VOLTAGE, Role.TEMPERATURE)
_UNUSED_RANK = 30


def cells_in(rows: Sequence[Row], index: int) -> list[str]:
    return [row[index] for row in rows if index < len(row)]


def candidates_in(names: Row, rows: Sequence[Row]) -> Candidates:
    found: dict[Role, list[tuple[int, Meaning]]] = defaultdict(list)
    for index, name in enumerate(names):
        if name and (meaning := meaning_of(name)):
            found[meaning.role].append((index, meaning))
    if sum(len(found.get(role, ())) for role in CLOCKS) > 1 and Role.TIME in found:
        # Beside another clock, a capital T is a temperature.
        found[Role.TIME] = [entry for entry in found[Role.TIME] if names[entry[0]] != "T"]
    discharge, charge = (found.pop(role, []) for role in (Role.DISCHARGE_CURRENT, Role.CHARGE_CURRENT))
    if Role.CURRENT not in found:
        found[Role.CURRENT], found[Role.CHARGE_CURRENT] = discharge or charge, charge if discharge else []
    for role in NAMING & found.keys():  # `Sample` may count the rows.
        found[role] = [
            each for each in found[role] if len(set(cells_in(rows, each[0]))) <= max(len(rows) / 2, 2)
        ]
    for role, entries in found.items():
        if len(entries) > 1:
            ranked = [(at, _if_unused(meaning, cells_in(rows, at))) for at, meaning in entries]
            found[role] = sorted(ranked, key=lambda entry: entry[1].rank)
    return {role: entries for role, entries in found.items() if entries}


def _if_unused(meaning: Meaning, cells: Sequence[str]) -> Meaning:
    """An empty column, or an input with nothing on it, is taken only where there is no other."""
    is_open = meaning.role in (Role.VOLTAGE, Role.TEMPERATURE) and (
        all(map(_ZERO.fullmatch, cells)) or (len(set(cells)) == 1 and bool(_NO_PROBE.fullmatch(cells[0])))
    )
    return replace(meaning, rank=max(meaning.rank, _UNUSED_RANK)) if is_open or not any(cells) else meaning


def lacking(found: Candidates) -> list[str]:
    usable = {role for role, entries in found.items() if entries[0][1].rank < NEVER_RANK}
    no_clock = [] if usable.intersection(CLOCKS) else ["time"]
    return no_clock + [role.value for role in (Role.CURRENT, Role.VOLTAGE) if role not in usable]


def by_member(found: Candidates) -> dict[str, Candidates]:
    """One entry for each cell that has a voltage column of its own, or else one with no name."""
    currents = {_number(meaning) for _, meaning in found[Role.CURRENT]}
    members = {
        _number(meaning): meaning.member
        for _, meaning in sorted(found[Role.VOLTAGE], key=lambda entry: entry[0])
        # `Voltage 1` and `Voltage 2` may be two readings of one cell.
        if meaning.member
        and meaning.rank < _UNUSED_RANK
        and (not meaning.member.isdecimal() or len(currents) > 1)
    }
    own: dict[str, Candidates] = {
        member: {role: chosen for role, entries in found.items() if (chosen := _of_member(entries, number))}
        for number, member in members.items()
    }
    own = {member: each for member, each in own.items() if not lacking(each)}
    return own if len(own) > 1 else {"": found}


def _number(meaning: Meaning) -> str:
    return re.sub(r"\D", "", meaning.member)


def _of_member(entries: Sequence[tuple[int, Meaning]], number: str) -> list[tuple[int, Meaning]]:
    """Its own columns, and after them those that all share."""
    shared = [
        (at, replace(each, rank=max(each.rank, _UNUSED_RANK))) for at, each in entries if not each.member
    ]
    own = [entry for entry in entries if _number(entry[1]) == number]
    return [*own, *shared] if own else [entry for entry in entries if not entry[1].member]


def notes_on_choices(found: Candidates, names: Row) -> Iterator[Note]:
    for role in _WORTH_A_NOTE:
        titles = [" ".join(names[index].split()) for index, _ in found.get(role, ()) if index < len(names)]
        if titles and found[role][0][1].rank >= NEVER_RANK:
            yield Note("column_not_the_cells", f"{titles[0]} is not the cell's own {role}, and is not used.")
        elif len(titles) > 1:
            yield Note("column_chosen", f"The {role} is from {titles[0]}, not {' or '.join(titles[1:5])}.")
