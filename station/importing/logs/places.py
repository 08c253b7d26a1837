"""Every log of a file: on its sheets, in its variables, in columns of their own or in rows that name them."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from station.core.errors import InputError
from station.core.notes import Note
from station.importing.formats.sheet import Sheet
from station.importing.logs.layout import Layout, find_layouts
from station.importing.logs.log import Log, Origin, settled_log
from station.importing.logs.readings import Readings, gather
from station.importing.logs.sources import log_sheets
from station.importing.logs.vocabulary import Role

MAX_LOGS = 10_000
_FULL_SHEET_ROWS = 30_000
"""A cycler goes on to another sheet at 32,000, 65,000 or a million rows."""
_MINOR_SHARE = 0.1
_NAMED = 5


@dataclass
class FileLogs:
    logs: list[Log] = field(default_factory=list)
    refusals: list[InputError] = field(default_factory=list)
    """For the logs that could not be read, where others could."""
    notes: list[Note] = field(default_factory=list)
    """About the file as a whole."""


@dataclass
class _Part:
    sheet: Sheet
    layout: Layout
    readings: Readings


def read_logs(path: Path, columns: str | None = None) -> FileLogs:
    """`columns` is the text of --columns."""
    return logs_in_sheets(log_sheets(path), path, columns)


def logs_in_sheets(
    sheets: Sequence[Sheet],
    path: Path,
    columns: str | None,
    progress: Callable[[float], object] = lambda _: None,
) -> FileLogs:
    found, layouts = FileLogs(), _layouts(sheets, path, columns)
    longest = max(sheet.rows for sheet, _ in layouts)
    errors: list[tuple[Sheet, InputError]] = []
    parts: list[_Part] = []
    for done, (sheet, layout) in enumerate(layouts):

        def advance(share: float, done: int = done) -> None:
            progress((done + share) / len(layouts))

        try:
            part = _Part(sheet, layout, gather(sheet, layout, advance))
        except InputError as error:
            errors.append((sheet, error))
            continue
        if earlier := next((each for each in parts[::-1] if _continues(each, part)), None):
            earlier.readings.extend(part.readings)
            found.notes.append(
                Note("sheet_continues", f"Sheet {sheet.place} continues {earlier.sheet.place}.")
            )
        else:
            parts.append(part)
    for part in parts:
        for readings, origin in _by_cell(part, is_only_sheet=len(sheets) == 1):
            try:
                found.logs.append(
                    settled_log(readings, part.layout, part.sheet.head[part.layout.first_row :], origin)
                )
            except InputError as error:
                errors.append((part.sheet, error))
    if not found.logs:
        raise max(errors, key=lambda each: each[0].rows)[1]
    # A small sheet is likelier a summary than a log.
    found.refusals = [error for sheet, error in errors if sheet.rows >= _MINOR_SHARE * longest]
    used = {sheet.place for sheet, _ in layouts} - {
        sheet.place for sheet, _ in errors if sheet.rows < _MINOR_SHARE * longest
    }
    if others := [sheet.place for sheet in sheets if sheet.place not in used and sheet.merged is not None]:
        found.notes.append(Note("sheets_left_out", f"Sheets that hold no log: {listed(others)}."))
    return found


def listed(names: Sequence[str]) -> str:
    more = len(names) - _NAMED
    return ", ".join(names[:_NAMED]) + (f" and {more:,} more" if more > 0 else "")


def _layouts(sheets: Sequence[Sheet], path: Path, columns: str | None) -> list[tuple[Sheet, Layout]]:
    found, errors = [], []
    for sheet in sheets:
        try:
            found += [(sheet, layout) for layout in find_layouts(sheet, columns)]
        except InputError as error:
            errors.append((sheet.rows, error))
    if not found:
        empty = InputError(f"{path} is empty. Save it again.")
        raise max(errors, key=lambda entry: entry[0])[1] if errors else empty
    if columns:  # Numbers fit any sheet, but were meant for those like the longest.
        header = max(found, key=lambda each: each[0].rows)[1].header
        found = [each for each in found if each[1].header == header]
    return found


def _continues(earlier: _Part, later: _Part) -> bool:
    """A long log spills into more sheets. Cells that were tested in turn may share a clock too."""
    is_alike = all(
        getattr(earlier.layout, name) == getattr(later.layout, name) for name in ("header", "member")
    ) and (earlier.readings.values.keys(), earlier.readings.names) == (
        later.readings.values.keys(),
        later.readings.names,
    )
    if not is_alike or later.sheet.merged is None or len(earlier.readings) < 2:
        return False
    before, after = (np.frombuffer(each.readings.values["clock"]) for each in (earlier, later))
    is_full = earlier.sheet.rows >= _FULL_SHEET_ROWS and later.sheet.rows <= earlier.sheet.rows + 10
    if earlier.layout.clock is Role.STEP_TIME:
        return bool(
            after[0] > before[-1] or (is_full and later.sheet.place.startswith(earlier.sheet.place[:-1]))
        )
    gap = after[0] - before[-1]
    return bool(gap >= 0 and (is_full or gap <= 2 * np.diff(before[-20:]).max()))


def _by_cell(part: _Part, *, is_only_sheet: bool) -> Iterator[tuple[Readings, Origin]]:
    readings, sheet = part.readings, part.sheet
    within = [part.layout.member] if part.layout.member else []
    outer = [] if is_only_sheet and sheet.merged is not None else [sheet.place] if sheet.place else []

    def origin(names: Sequence[str], cell: str | None = None, channel: str | None = None) -> Origin:
        return Origin(", ".join([sheet.label, *names]), ".".join([*outer, *names]), cell, channel)

    several = {role: list(names) for role, names in readings.names.items() if len(names) > 1}
    if not several:
        only = {role: next(iter(names), None) or None for role, names in readings.names.items()}
        yield readings, origin(within, only.get(Role.CELL), only.get(Role.CHANNEL))
        return
    codes = np.zeros(len(readings), np.int64)
    for role, names in sorted(several.items(), key=lambda each: each[0] is not Role.DEVICE):
        codes = codes * len(names) + np.frombuffer(readings.values[role], "i")
    order = np.argsort(codes, kind="stable")
    if (firsts := np.flatnonzero(np.diff(codes[order])) + 1).size >= MAX_LOGS:
        raise InputError(f"{sheet.label} names over the limit of {MAX_LOGS:,} cells or channels. Split it.")
    for rows in np.split(order, firsts):
        own = {role: names[int(readings.values[role][rows[0]])] for role, names in several.items()}
        channel = "-".join(own[role] for role in (Role.DEVICE, Role.CHANNEL) if role in own)
        name = own.get(Role.CELL) or (f"channel {channel}" if channel else "unnamed")
        is_twice = Role.CELL in own and len(firsts) >= len(several[Role.CELL])
        names = [*within, name, *[channel] * is_twice]
        yield readings.only(rows), origin(names, own.get(Role.CELL), channel or None)
