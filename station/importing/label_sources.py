"""Which cell, batch and channel a file is about: from a manifest, the file's name, or what the user said."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from datetime import datetime
from pathlib import Path, PurePosixPath
from typing import Any

import pandas as pd

from station.core.errors import InputError
from station.importing.formats.table import read_table

_FIELDS = {
    "cell": "cell_id",
    "cell_id": "cell_id",
    "batch": "batch",
    "channel": "channel",
    "supplier": "supplier",
}
_PATTERN_PART = re.compile(r"(\{[^{}]*\}|\*+)")
_MAX_WILDCARDS = 6


@dataclass(frozen=True)
class Labels:
    cell_id: str | None = None
    batch: str | None = None
    channel: str | None = None
    supplier: str | None = None
    tested_at: datetime | None = None
    temperature_c: float | None = None

    def over(self, fallback: "Labels") -> "Labels":
        """These, with the gaps filled from `fallback`."""
        given: dict[str, Any] = {
            name: value.strip() if isinstance(value, str) else value for name, value in vars(self).items()
        }
        return replace(fallback, **{name: value for name, value in given.items() if value not in (None, "")})


@dataclass(frozen=True)
class NamePattern:
    """Such as `{batch}_{cell}_ch{channel}` or `{batch}/{cell}*`. The extension may be left out."""

    text: str
    regex: re.Pattern[str]

    @classmethod
    def parse(cls, text: str, *, of_places: bool = False) -> "NamePattern":
        """One of places may name nothing, and only choose logs."""
        parts = _PATTERN_PART.split(text.strip().replace("\\", "/"))
        names = [_FIELDS.get(part[1:-1].lower()) for part in parts[1::2] if part.startswith("{")]
        if (
            not (names or of_places)
            or None in names
            or len(set(names)) < len(names)
            or len(parts) // 2 > _MAX_WILDCARDS
        ):
            raise InputError(
                f"The pattern {text!r} can't be used. Write it like {{batch}}_{{cell}}_*, with "
                "each of {cell}, {batch}, {channel} and {supplier} at most once, and at most two stars."
            )
        groups = iter(names)
        regex = "".join(
            re.escape(part)
            if index % 2 == 0
            else "[^/]*"
            if part[0] == "*"
            else f"(?P<{next(groups)}>[^/]+?)"
            for index, part in enumerate(parts)
        )
        return cls(text, re.compile(regex, re.IGNORECASE))

    def labels(self, path: Path) -> Labels | None:
        depth = len(re.findall(r"[/\\]", self.text))
        *folders, name = _composed(path.absolute()).parts[-depth - 1 :]
        for ending in (PurePosixPath(name).stem, name):
            if labels := self.labels_in("/".join([*folders, ending])):
                return labels
        return None

    def labels_in(self, text: str) -> Labels | None:
        if found := self.regex.fullmatch(text):
            part = found.groupdict().get
            return Labels(part("cell_id"), part("batch"), part("channel"), part("supplier"))
        return None


@dataclass(frozen=True)
class Manifest:
    """A table with a row for each log: `file`, and any of the labels."""

    path: Path
    rows: Mapping[str, Labels]

    @classmethod
    def read(cls, path: Path) -> "Manifest":
        table = read_table(
            path,
            required=("file",),
            text=("file", *_FIELDS),
            numbers=("temperature_c",),
            times=("tested_at",),
        )
        if "cell_id" not in table:
            table = table.rename(columns={"cell": "cell_id"})
        columns = [label.name for label in fields(Labels) if label.name in table]
        if not {"cell_id", "batch"} & set(columns):
            raise InputError(f"{path} has neither a cell_id nor a batch column. Add or rename the column.")
        rows: dict[str, Labels] = {}
        for line, row in table.to_dict("index").items():
            for name in ("file", "cell_id", "batch"):
                if name in row and pd.isna(row[name]):
                    raise InputError(f"{path}, line {line} has no {name}. Fill it in, or delete the row.")
            labels = Labels(**{name: row[name] for name in columns if pd.notna(row[name])})
            key = row["file"].replace("\\", "/").removeprefix("./").casefold()
            if rows.setdefault(key, labels) != labels:
                raise InputError(
                    f"{path}, line {line} lists {row['file']} a second time. Keep one of its rows."
                )
        return cls(path, rows)

    def key_of(self, path: Path) -> str | None:
        """The row that names the most of this path. A row's folders may be those of another computer."""
        whole = str(_composed(path.absolute())).casefold()
        parts = whole.split("/")
        endings = ["/".join(parts[start:]) for start in range(len(parts))]
        for ending in (*endings, *(ending.rpartition(".")[0] for ending in endings)):
            if ending in self.rows:
                return ending
        elsewhere = [key for key in self.rows if key.endswith(f"/{parts[-1]}")]
        return elsewhere[0] if len(elsewhere) == 1 and not self._is_here(elsewhere[0]) else None

    def _is_here(self, key: str) -> bool:
        """Then the row is about that file, and not about a namesake in another folder."""
        folder = key.rpartition("/")[0]
        return any(entry.name.casefold() == folder.split("/")[0] for entry in self.path.parent.iterdir())


@dataclass(frozen=True)
class LabelSources:
    """The most specific source wins: place, manifest, pattern, then what was given for all files."""

    given: Labels = field(default_factory=Labels)
    pattern: NamePattern | None = None
    manifest: Manifest | None = None
    place: NamePattern | None = None
    """Of a log's place in its file. Logs that it does not match are left out."""

    def labels_of_log(self, path: Path) -> Labels:
        labels = self.labels_of_table(path)
        if self.pattern and self.pattern.labels(path) is None:
            raise InputError(f"{path} does not match the pattern {self.pattern.text}. Correct one of them.")
        if self.manifest:
            key = self.manifest.key_of(path)
            if key is None:
                raise InputError(f"{path} is not in the manifest {self.manifest.path}. Add a row for it.")
            labels = self.manifest.rows[key].over(labels)
        return labels

    def labels_of_table(self, path: Path) -> Labels:
        named = self.pattern.labels(path) if self.pattern else None
        return (named or Labels()).over(self.given.over(Labels()))


def plain_name(name: object) -> str:
    """A file's name as text that can be stored, with accents as a keyboard types them."""
    return unicodedata.normalize("NFC", str(name).encode(errors="replace").decode())


def _composed(path: Path) -> PurePosixPath:
    return PurePosixPath(plain_name(path.as_posix()))
