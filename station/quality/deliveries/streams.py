"""Which of a supplier's batches are of the same cells, as far as the store can tell."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from station.core.errors import NotFoundError
from station.core.recipe.files import load_recipe, shipped_recipes
from station.core.recipe.model import LOG_PREFIX, TABLE_PREFIX
from station.store.recipes import stored_recipe
from station.store.store import Store

_Ratings = frozenset[tuple[float, ...]]
"""Each has a recipe's two voltages, and then its two currents."""


@dataclass(frozen=True)
class Stream:
    """The batches of one cell type, or else those of one recipe."""

    cell_type: str | None = None
    recipe: str | None = None

    @classmethod
    def of(cls, cell_type: str | None, recipe: str | None) -> "Stream":
        return cls(cell_type) if cell_type else cls(None, recipe)


UNKNOWN = Stream()
"""The stream of a batch that has no cell type, no recipe and no test yet."""


@dataclass(frozen=True)
class Streams:
    """One supplier's streams, each with the cell ratings in its batches' recipes."""

    ratings: Mapping[Stream, _Ratings]

    @classmethod
    def of(cls, store: Store, batches: Iterable[tuple[str | None, str | None]]) -> "Streams":
        """Each batch is given as its cell type and its recipe."""
        found: dict[Stream, _Ratings] = {}
        for cell_type, recipe in dict.fromkeys(batches):
            stream = Stream.of(cell_type, recipe)
            found[stream] = found.get(stream, frozenset()) | _ratings(store, recipe)
        return cls(found)

    def like(self, stream: Stream) -> list[Stream]:
        """Returns the others that may be of the same cells."""
        return [other for other in self.ratings if other != stream and not self._differ(stream, other)]

    def _differ(self, one: Stream, other: Stream) -> bool:
        if one.cell_type and other.cell_type:
            return True
        # Before a cell had its type, it may have had a borrowed recipe, of which only the voltages fit.
        compared = slice(2 if one.cell_type or other.cell_type else None)
        ours, theirs = ({each[compared] for each in self.ratings[stream]} for stream in (one, other))
        return bool(ours and theirs) and ours.isdisjoint(theirs)

    def groupings(self, stream: Stream) -> list[set[Stream]]:
        """Returns the sets of streams that may be all of the stream's cells. The first is itself alone."""
        like = self.like(stream)
        pairs = [{stream, other} for other in like]
        return [{stream}, *pairs, *({stream, other, *set(like) & set(self.like(other))} for other in like)]

    def counted_with(self) -> dict[Stream, Stream]:
        """Maps each stream to the one better known stream that it fits, or else to itself."""
        hosts: dict[Stream, Stream] = {}
        for stream in sorted(self.ratings, key=lambda each: (not each.cell_type, not self.ratings[each])):
            fitting = [other for other in self.like(stream) if hosts.get(other) == other]
            hosts[stream] = fitting[0] if len(fitting) == 1 else stream
        return hosts


def _ratings(store: Store, recipe: str | None) -> _Ratings:
    """A recipe that an import made names a way of measuring, and says nothing about the cell."""
    if recipe is None or recipe.startswith((LOG_PREFIX, TABLE_PREFIX)):
        return frozenset()
    try:
        cell = stored_recipe(store, recipe).recipe.cell
    except NotFoundError:
        if recipe not in shipped_recipes():
            return frozenset()
        cell = load_recipe(recipe).recipe.cell
    return frozenset({(cell.min_voltage_v, cell.max_voltage_v, cell.max_discharge_a, cell.max_charge_a)})
