"""A file on its way into the store, and what became of it."""

import hashlib
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum
from pathlib import Path
from typing import Any

from station.core.actor import Actor
from station.core.advice import advice
from station.core.errors import InputError
from station.core.files import sizes
from station.core.notes import Note
from station.core.verdict import Outcome, Verdict
from station.importing.label_sources import plain_name
from station.store.audit import batch_states
from station.store.cells import cells_elsewhere
from station.store.imports import imported_from
from station.store.store import Store


@dataclass(frozen=True)
class Source:
    path: Path
    name: str
    """What its tests record as their source file."""
    sha256: str
    actor: Actor
    folder: str | None
    """The name of the folder that it lies in. An upload has none."""
    place: str = ""
    """Of one log among the file's several."""
    may_enter_decided_batches: bool = True
    cell_type: str | None = None
    """The one that the import names."""

    @property
    def importer(self) -> str:
        return self.actor.name

    def at(self, place: str) -> "Source":
        return replace(self, name=f"{self.name} [{plain_name(place)}]", place=plain_name(place))

    @classmethod
    def of(cls, path: Path, actor: Actor, *, uploaded: bool) -> "Source":
        sizes.check_file(path)
        folder = None if uploaded else plain_name(path.resolve().parent.name)
        return cls(path, source_name(path, uploaded=uploaded), checksum(path), actor, folder)


def checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def source_name(path: Path, *, uploaded: bool) -> str:
    return plain_name(path.name if uploaded else path.resolve())


class DecidedBatchError(InputError):
    """The import would add to a batch that QA has decided on, and nobody has confirmed that."""

    def __init__(self, warnings: Sequence[Note]) -> None:
        super().__init__(" ".join([*warnings, "Nothing of this file was imported."]))
        self.warnings = warnings


class Status(StrEnum):
    IMPORTED = "imported"
    KNOWN = "already imported"
    REFUSED = "refused"


@dataclass(frozen=True)
class FileReport:
    file: str
    status: Status
    notes: Sequence[Note]
    verdicts: Mapping[Verdict, int] = field(default_factory=dict)
    warnings: Sequence[Note] = ()

    @classmethod
    def imported(
        cls, source: Source, outcomes: Sequence[Outcome], notes: Sequence[Note], warnings: Sequence[Note]
    ) -> "FileReport":
        verdicts = Counter(outcome.verdict for outcome in outcomes)
        return cls(source.name, Status.IMPORTED, notes, verdicts, warnings)

    @classmethod
    def refused(cls, file: str, error: InputError) -> "FileReport":
        warnings = error.warnings if isinstance(error, DecidedBatchError) else ()
        return cls(file, Status.REFUSED, [Note("refused", plain_name(error))], {}, warnings)

    @property
    def message(self) -> str:
        return " ".join(self.notes)

    @property
    def tests(self) -> int:
        return sum(self.verdicts.values())

    @property
    def result(self) -> str:
        if self.tests == 1:
            return next(iter(self.verdicts))
        return ", ".join(f"{count:,} {verdict}" for verdict, count in self.verdicts.items()) or self.status

    def as_json(self) -> dict[str, Any]:
        """These keys are public: only add to them."""
        return {
            **vars(self),
            "message": self.message,
            "notes": [each.as_json() for each in self.notes],
            "tests": self.tests,
            "verdicts": dict(self.verdicts),
            "warnings": [each.as_json() for each in self.warnings],
        }


def earlier_import(store: Store, source: Source) -> FileReport | None:
    """A log whose test was voided may come in again, under its right cell. Each of several counts alone."""
    if (test := imported_from(store, source.sha256, source.place)) is None:
        return None
    cell = f" as cell {test.cell_id}" if test.source == "log" else ""
    note = Note("known_content", f"The same content came in{cell} from {test.source_file}.")
    return FileReport(source.name, Status.KNOWN, [note])


def check_batches(store: Store, batches: Mapping[str, str], source: Source) -> list[Note]:
    """Takes the batch by cell, and gives a warning for each batch that QA has decided on already."""
    # The store would keep a known cell in its batch, and so hide a serial that is reused.
    if bound := next((cell for cell in cells_elsewhere(store, batches) if cell.is_bound), None):
        raise InputError(
            f"{source.path} puts cell {bound.cell_id} in batch {bound.offered}, but the store "
            f"has it in batch {bound.batch}. Import it with that batch's label, or put the store right "
            f"{advice(command='with `pulseqc qa move`', page='on the Cell page')}. "
            "If it is another cell, give it an id of its own."
        )
    states = batch_states(store)
    warnings = [
        Note("batch_decided", f"Batch {batch} is already {states[batch]}, and QA has not seen these tests.")
        for batch in dict.fromkeys(batches.values())
        if batch in states and states[batch].is_decided
    ]
    if warnings and not source.may_enter_decided_batches:
        raise DecidedBatchError(warnings)
    return warnings
