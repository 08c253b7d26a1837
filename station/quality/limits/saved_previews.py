"""The command line's last preview of each scope, kept so that a later command can approve just that."""

from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime

from pydantic import TypeAdapter

from station.quality.limits.preview import Preview
from station.quality.limits.proposal import Choices
from station.store.statistics.selection import Scope
from station.store.store import Store

PREVIEWS_FILE = "limit-previews.json"


@dataclass(frozen=True)
class Remembered:
    preview: Preview
    shown_at: datetime
    is_last: bool = True
    """False once another scope has been previewed: then only a command that names this one gets it."""

    def is_of(self, scope: Scope) -> bool:
        own = self.preview.proposal.scope
        return (own.recipe, own.settings) == (scope.recipe, scope.settings)


_PREVIEWS = TypeAdapter(list[Remembered])


def remember_preview(store: Store, preview: Preview) -> None:
    others = [replace(each, is_last=False) for each in _read(store) if not each.is_of(preview.proposal.scope)]
    _write(store, [Remembered(preview, datetime.now(UTC)), *others])


def recall_preview(store: Store, scope: Scope | None, choices: Choices | None) -> Remembered | None:
    """This scope's, or with none the last one shown, unless it came of other choices than any given."""
    found = next((each for each in _read(store) if (each.is_of(scope) if scope else each.is_last)), None)
    return found if found and choices in (None, found.preview.proposal.choices) else None


def forget_preview(store: Store, scope: Scope) -> None:
    _write(store, [each for each in _read(store) if not each.is_of(scope)])


def _read(store: Store) -> list[Remembered]:
    try:
        return _PREVIEWS.validate_json((store.folder / PREVIEWS_FILE).read_bytes())
    except (OSError, ValueError):
        return []


def _write(store: Store, previews: list[Remembered]) -> None:
    if store.read_only:
        return
    path = store.folder / PREVIEWS_FILE
    with suppress(OSError):
        # First, so that a write that fails leaves no older preview to be taken for this one.
        path.unlink(missing_ok=True)
        if previews:
            path.write_bytes(_PREVIEWS.dump_json(previews))
