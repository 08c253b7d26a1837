"""Which results are looked at together."""

from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, time, timedelta
from functools import lru_cache
from typing import Any

from station.core.errors import InputError, NotFoundError
from station.core.recipe.model import NO_PULSE
from station.store.reading import ASIDE, STANDING, start_of_newest
from station.store.store import Store
from station.store.writing import Purpose

NEWEST_TESTS = 20_000
_RESULTS = "SELECT count(*) FROM results"
_MENDS = "SELECT (SELECT count(*) FROM voids) + (SELECT count(*) FROM moves)"


@dataclass(frozen=True)
class Scope:
    """The results that may be pooled: one recipe's, under one set of fit settings."""

    recipe: str
    settings: str
    results: int
    first_at: datetime
    last_at: datetime
    has_verdicts: bool
    """False where there are only refits, which inform but do not decide."""
    mends: int = 0
    """The store's voids and moves. While these and `results` stay the same, so does every figure."""

    @property
    def is_screen(self) -> bool:
        return self.settings == NO_PULSE

    @property
    def title(self) -> str:
        return f"{self.recipe} ({self.settings}{'' if self.has_verdicts else '; refit'})"


@dataclass(frozen=True)
class Period:
    """The days and the supplier that a person asks about, under any recipe."""

    since: date | None = None
    until: date | None = None
    """Both days are included, and are those of the station's zone."""
    supplier: str | None = None

    def __post_init__(self) -> None:
        if self.since and self.until and self.since > self.until:
            raise InputError(
                f"The first day, {self.since}, is after the last day, {self.until}. Correct one of them."
            )

    def has(self, moment: datetime, supplier: str | None) -> bool:
        """A moment with no zone is in UTC, as the store keeps it."""
        day = moment.replace(tzinfo=moment.tzinfo or UTC).astimezone().date()
        return (self.since or day) <= day <= (self.until or day) and self.supplier in (None, supplier)

    def where(self, purpose: Purpose, not_before: datetime | None = None) -> tuple[str, list[Any]]:
        """A condition on `records`, and its parameters."""
        terms: dict[str, Any] = {
            "purpose = ?": purpose.value,
            "tested_at >= ?": self.since and _midnight(self.since),
            "tested_at < ?": self.until and _midnight(self.until + timedelta(days=1)),
            "? <= tested_at": not_before if purpose is Purpose.PRODUCTION else None,
            # Reference and gauge cells are the station's own, whoever made them.
            "supplier = ?": self.supplier if purpose is Purpose.PRODUCTION else None,
        }
        given = {term: value for term, value in terms.items() if value is not None}
        return " AND ".join(given), list(given.values())


@dataclass(frozen=True)
class Selection:
    scope: Scope
    since: date | None = None
    until: date | None = None
    supplier: str | None = None
    """These three are those of a `Period`."""
    strides: tuple[tuple[str, int], ...] = ()
    """Where given: only these batches, and of each about one cell in so many."""
    not_before: datetime | None = None
    """Bounds the production tests of a large store, where no first day is given."""

    @classmethod
    def of(cls, scope: Scope, period: Period) -> "Selection":
        return cls(scope, period.since, period.until, period.supplier)

    def where(self, purpose: Purpose = Purpose.PRODUCTION) -> tuple[str, list[Any]]:
        """A condition on `records`, and its parameters."""
        in_period, values = Period(self.since, self.until, self.supplier).where(purpose, self.not_before)
        conditions = ["recipe = ?", "settings = ?", in_period]
        parameters = [self.scope.recipe, self.scope.settings, *values]
        if self.strides:
            batches, strides = map(list, zip(*self.strides, strict=True))
            conditions.append("batch IN (SELECT unnest(?))")
            conditions.append("hash(cell_id) % (?::UBIGINT[])[list_position(?, batch)] = 0")
            parameters += [batches, strides, batches]
        return " AND ".join(conditions), parameters


def newest_of(store: Store, selection: Selection) -> Selection:
    """The same with only its newest tests, if it has no first day and the store is large."""
    if selection.since or selection.scope.results <= NEWEST_TESTS:
        return selection
    return replace(selection, not_before=start_of_newest(store, NEWEST_TESTS, *selection.where()))


def _midnight(day: date) -> datetime:
    return datetime.combine(day, time()).astimezone()


def scopes(store: Store, batch: str | None = None) -> list[Scope]:
    """The one in use comes first, and refits last. With a `batch`, only those that it was tested in."""
    every = _every_scope(store, store.db.value(_RESULTS), store.db.value(_MENDS))
    if batch is None:
        return list(every)
    met = store.db.rows(
        "SELECT DISTINCT recipe, settings FROM counted_records WHERE batch = ? AND purpose = 'production'",
        batch,
    )
    return [scope for scope in every if {"recipe": scope.recipe, "settings": scope.settings} in met]


@lru_cache(maxsize=2)
def _every_scope(store: Store, _results: int, mends: int) -> tuple[Scope, ...]:
    # A station's own tables need no join with its batches, which would double the time.
    source = (
        "counted_records"
        if store.read_only
        else "results JOIN tests USING (test_id) ANTI JOIN voids USING (test_id)"
    )
    rows = store.db.rows(
        "SELECT recipe, settings, count(*) AS results, min(tested_at) AS first_at, "
        f"max(tested_at) AS last_at, bool_or({STANDING}) AS has_verdicts FROM {source} "
        f"WHERE NOT ({ASIDE}) GROUP BY ALL ORDER BY has_verdicts DESC, last_at DESC, recipe, settings"
    )
    return tuple(Scope(**row, mends=mends) for row in rows)


def find_scope(
    store: Store, recipe: str | None = None, settings: str | None = None, batch: str | None = None
) -> Scope:
    """The first of `scopes` that has this recipe, and these words in its settings."""
    known = scopes(store, batch)
    if not known and batch is not None:
        raise NotFoundError(
            f"The store has no production test of batch {batch}. Check the label, or test its cells first."
        )
    if not known:
        raise NotFoundError(f"{store.folder} has no tests yet. Test or import some cells first.")
    found = [
        scope for scope in known if recipe in (None, scope.recipe) and (settings or "") in scope.settings
    ]
    if not found:
        raise NotFoundError(
            f"No results have that recipe and those settings. There are: {'; '.join(s.title for s in known)}."
        )
    return next((scope for scope in found if scope.settings == settings), found[0])
