"""What a store is known to have held, kept beside it: so that a loss shows, and decisions outlast one."""

import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from pydantic import TypeAdapter

from station.store.audit import AuditEntry
from station.store.database import Database
from station.store.privacy import private_folder

LEDGER_FOLDER = "ledger"
_COUNTED = ("tests", "recordings", "results", "audit", "recipes")
"""Rows are only ever added to these."""
_SECTOR_BYTES = 512


@dataclass(frozen=True)
class Marks:
    rows: Mapping[str, int]
    id_floor: int
    last_entry_id: int

    @classmethod
    def of(cls, db: Database) -> "Marks":
        figures = {table: f"count(*) AS figure FROM {table}" for table in _COUNTED}
        figures |= {"id_floor": "id_floor FROM store", "last": "coalesce(max(entry_id), 0) FROM audit"}
        # DuckDB plans a union in half the time of one row of subqueries, and this follows every commit.
        rows = db.rows(" UNION ALL ".join(f"SELECT '{name}' AS name, {sql}" for name, sql in figures.items()))
        found = {row["name"]: row["figure"] for row in rows}
        return cls({table: found[table] for table in _COUNTED}, found["id_floor"], found["last"])

    @property
    def highest_id(self) -> int:
        """No id that was given out lies above this, since they rise by one from the floor."""
        return self.id_floor + sum(self.rows.values())


_MARKS, _ENTRY = TypeAdapter(Marks), TypeAdapter(AuditEntry)


class Ledger:
    """By store id, so that a new store in a damaged one's place overwrites nothing."""

    def __init__(self, folder: Path, store_id: str) -> None:
        self._marks_path = folder / LEDGER_FOLDER / f"{store_id}.json"
        self._journal_path = self._marks_path.with_suffix(".jsonl")
        self.marks = _read_marks(self._marks_path)
        """None for a store that has had no ledger here."""

    def decisions(self) -> list[AuditEntry]:
        """The whole audit trail, with the entries that the store has lost."""
        entries = {}
        with suppress(FileNotFoundError):
            for line in self._journal_path.read_bytes().splitlines():
                with suppress(ValueError):  # A line that a kill or a full disk has cut short.
                    entry = _ENTRY.validate_json(line)
                    entries[entry.entry_id] = entry
        return [entries[entry_id] for entry_id in sorted(entries)]

    def keep(self, db: Database) -> None:
        """After each commit, and before anyone is told of it."""
        marks, journaled = Marks.of(db), self.marks.last_entry_id if self.marks else 0
        if marks == self.marks:
            return
        private_folder(self._marks_path.parent)
        if marks.last_entry_id > journaled:
            lines = (b"\n" + _ENTRY.dump_json(entry) for entry in entries_after(db, journaled))
            _write(self._journal_path, os.O_APPEND, b"".join(lines))
        # In place and in one sector, which needs no free space and can't be half written.
        _write(self._marks_path, 0, _MARKS.dump_json(marks).ljust(_SECTOR_BYTES))
        self.marks = marks


def entries_after(db: Database, entry_id: int) -> list[AuditEntry]:
    return [AuditEntry(**row) for row in db.rows("FROM audit WHERE entry_id > ? ORDER BY entry_id", entry_id)]


def highest_id_in(folder: Path) -> int:
    """Of any store that this folder has held."""
    known = map(_read_marks, (folder / LEDGER_FOLDER).glob("*.json"))
    return max((marks.highest_id for marks in known if marks), default=0)


def _read_marks(path: Path) -> Marks | None:
    try:
        return _MARKS.validate_json(path.read_bytes())
    except (OSError, ValueError):
        return None


def _write(path: Path, flags: int, content: bytes) -> None:
    with os.fdopen(
        os.open(path, os.O_WRONLY | os.O_CREAT | getattr(os, "O_BINARY", 0) | flags, 0o600), "wb"
    ) as out:
        out.write(content)
        out.flush()
        os.fsync(out.fileno())
