"""How a logger spaced its samples."""

from analytics.arrays import Floats

_GROWTH, _GROWING_SHARE = 1.05, 0.7


def is_log_spaced(intervals_s: Floats) -> bool:
    """Most intervals are longer than the one before."""
    growing = intervals_s[1:] > _GROWTH * intervals_s[:-1]
    return growing.size > 2 and bool(growing.mean() >= _GROWING_SHARE)
