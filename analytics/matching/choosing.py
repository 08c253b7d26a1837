"""Which cells go into each pack. Values are positive, with a row a cell and a column a metric."""

import numpy as np

from analytics.arrays import Booleans, Floats, Integers
from analytics.robust import robust_sd

_LEAST_JUDGED = 20
_OUTLIER_SIGMAS, _LEAST_OUTLYING = 4.5, 0.02
_MOST_STEPS = 30


def outliers(values: Floats) -> Booleans:
    if len(values) < _LEAST_JUDGED:
        return np.zeros(len(values), np.bool_)
    deviations = np.log(values) - np.median(np.log(values), axis=0)
    fences = [max(_OUTLIER_SIGMAS * robust_sd(column), _LEAST_OUTLYING) for column in deviations.T]
    return np.asarray((np.abs(deviations) > fences).any(axis=1))


def most_alike(values: Floats, packs: int, cells_a_pack: int) -> Integers:
    """Their rows, with a row a pack. A per cent of one metric weighs as much as a per cent of another."""
    logs = np.log(values)
    closest = _narrowest if logs.shape[1] == 1 else _nearest_their_mean
    return np.array(_halved(logs, closest(logs, packs * cells_a_pack), cells_a_pack))


def _narrowest(logs: Floats, count: int) -> Integers:
    order = np.argsort(logs[:, 0], kind="stable")
    ranges = logs[order[count - 1 :], 0] - logs[order[: len(order) - count + 1], 0]
    return order[ranges.argmin() :][:count]


def _nearest_their_mean(logs: Floats, count: int) -> Integers:
    centre, rows = np.median(logs, axis=0), np.arange(0)
    for _ in range(_MOST_STEPS):
        nearest = np.sort(np.argsort(((logs - centre) ** 2).sum(axis=1), kind="stable")[:count])
        if np.array_equal(nearest, rows):
            break
        centre, rows = logs[nearest].mean(axis=0), nearest
    return rows


def _halved(logs: Floats, rows: Integers, cells_a_pack: int) -> list[Integers]:
    """Again and again, across the metric that varies most."""
    if len(rows) == cells_a_pack:
        return [rows]
    rows = rows[np.argsort(logs[rows, logs[rows].std(axis=0).argmax()], kind="stable")]
    middle = len(rows) // cells_a_pack // 2 * cells_a_pack
    return _halved(logs, rows[:middle], cells_a_pack) + _halved(logs, rows[middle:], cells_a_pack)
