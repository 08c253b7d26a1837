"""The statistical analysis of a selection's cells, kept for the next page that asks."""

from functools import lru_cache

from analytics.metrics import COMPARED_METRICS
from analytics.quality.analysis import Analysis
from station.store.audit import BatchState, batch_states
from station.store.statistics.population import population
from station.store.statistics.selection import Selection
from station.store.store import Store


def analyse(store: Store, selection: Selection) -> Analysis:
    released = (batch for batch, state in batch_states(store).items() if state is BatchState.RELEASED)
    return _analysis(store, selection, frozenset(released))


@lru_cache(maxsize=1)
def _analysis(store: Store, selection: Selection, released: frozenset[str]) -> Analysis:
    """Every click on a page asks again."""
    return Analysis(population(store, selection).cells, tuple(COMPARED_METRICS), released)
