"""Tail probabilities, from scipy.special: scipy.stats alone takes most of a second to import."""

import numpy as np
from scipy import special

from analytics.arrays import Floats


def holm(p_values: Floats) -> Floats:
    """Corrected for the number of checks. A NaN is a check that could not be made, and does not count."""
    order = np.argsort(p_values)[: np.isfinite(p_values).sum()]
    corrected = np.full(p_values.size, np.nan)
    corrected[order] = np.minimum(np.maximum.accumulate(p_values[order] * np.arange(order.size, 0, -1)), 1)
    return corrected


def t_bar(chance: float, freedom: float) -> float:
    """The size that Student's t exceeds, on either side, with this chance."""
    return float(-special.stdtrit(freedom, chance / 2))


def log_t_tail(t: Floats, freedom: Floats | float) -> Floats:
    """One side. Where that underflows, the density stands in, so that huge values still rank."""
    tail = special.stdtr(freedom, -t)
    density = -(freedom + 1) / 2 * np.log1p(t**2 / freedom)
    return np.asarray(np.where(tail > 1e-300, np.log(np.maximum(tail, 1e-300)), np.minimum(density, -690)))
