"""Tail probabilities, from scipy.special: scipy.stats alone takes most of a second to import."""

import numpy as np
from scipy import special

from analytics.arrays import Floats, Integers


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


def log_subsets(total: int, size: Integers) -> Floats:
    """ln of the number of ways to pick `size` things of `total`."""
    return np.asarray(
        special.gammaln(total + 1) - special.gammaln(size + 1) - special.gammaln(total - size + 1)
    )


def log_count_tail(found: Integers, drawn: Integers, marked: int, total: int) -> Floats:
    """ln of the chance that `found` or more of the `marked` cells lie among `drawn` of `total`.

    A binomial stands in for the hypergeometric, since scipy.special has none. It errs on the high side.
    """
    used = (np.maximum(found, 1) - 1) / 2
    tail = special.bdtrc(found - 1, marked, (drawn - used) / (total - used))
    return np.asarray(np.log(np.maximum(tail, 1e-300)))


def log_both_tails(first: Floats, second: Floats) -> Floats:
    """Fisher's combination of two independent chances, all as logarithms."""
    return np.asarray(first + second + np.log1p(-first - second))
