"""Our statistics against the libraries that could replace them: `python -m benchmarks.libraries`."""

from collections.abc import Callable
from importlib import import_module

import numpy as np
import pandas as pd

from analytics.quality.anova import fit_effects
from analytics.quality.cells import Cells
from analytics.quality.ranks import kruskal_wallis
from analytics.studies.ridge import PENALTY, Ridge
from benchmarks.measure import in_fresh_process, print_rows, timed

CELLS_A_BATCH, CHANNELS = 200, 8
Pair = tuple[Callable[[], float], Callable[[], float]]
"""Ours and the library's way to the same number. Libraries load late, so that loading can be timed."""


def _table(cells: int) -> pd.DataFrame:
    row, tau1_s = np.arange(cells), np.random.default_rng(0).normal(0.092, 0.004, cells)
    return pd.DataFrame({"batch": row // CELLS_A_BATCH, "channel": row % CHANNELS, "tau1_s": tau1_s})


def _kruskal() -> Pair:
    from scipy import stats

    table = _table(1_000_000)
    batches = table["tau1_s"].to_numpy().reshape(-1, CELLS_A_BATCH)
    cells = Cells(table)  # Both are given the cells already grouped.
    return lambda: kruskal_wallis(cells, "tau1_s").h, lambda: stats.kruskal(*batches).statistic


def _blocked_anova() -> Pair:
    from statsmodels.formula.api import ols

    table = _table(40_000)

    def ours() -> float:
        cells = Cells(table)
        return fit_effects(cells.by_load("tau1_s"), cells.loads.channel, CHANNELS, cells.loads.batch).anova.f

    def theirs() -> float:
        blocks = ols("tau1_s ~ C(batch)", table).fit()
        return ols("tau1_s ~ C(batch) + C(channel)", table).fit().compare_f_test(blocks)[0]

    return ours, theirs


def _ridge() -> Pair:
    from sklearn.linear_model import RidgeCV
    from sklearn.preprocessing import StandardScaler

    inputs, outputs = np.hsplit(np.random.default_rng(0).normal(size=(300, 9)), [8])
    folds = [(np.delete(inputs, cell, 0), np.delete(outputs, cell, 0)) for cell in range(len(inputs))]
    return (
        lambda: sum((Ridge.fit(x, y).left_out_error ** 2).mean() for x, y in folds),
        lambda: (
            -sum(RidgeCV([PENALTY]).fit(StandardScaler().fit_transform(x), y).best_score_ for x, y in folds)
        ),
    )


def _loading_s(module: str) -> float:
    """Beyond what our own statistics load."""
    return timed(lambda: import_module(module)).cpu_s


def main() -> None:
    rows = []
    for name, module, pair in (
        ("Kruskal-Wallis, 1 million cells", "scipy.stats", _kruskal),
        ("ANOVA within batches, 40,000 cells", "statsmodels.formula.api", _blocked_anova),
        ("Ridge, leaving out each of 300 cells", "sklearn.linear_model", _ridge),
    ):
        ours, theirs = (timed(work, repeats=2) for work in pair())
        if not np.isclose(ours.result, theirs.result, rtol=1e-4):
            raise RuntimeError(f"{name}: {ours.result} is not {theirs.result}.")
        ratio, loading_s = theirs.cpu_s / ours.cpu_s, in_fresh_process(_loading_s, module)
        rows.append([name, module, f"{1e3 * ours.cpu_s:.0f}", f"{ratio:.0f}", f"{loading_s:.1f}"])
    print_rows(["What", "Library", "Ours (ms)", "Its time, against ours", "Loading it (s)"], rows)


if __name__ == "__main__":
    main()
