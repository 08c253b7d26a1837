"""Right and wrong flags, counted: `python -m benchmarks.qa_flagging [RUNS [FIRST_SEED]]`."""

import sys
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from analytics.quality.batches import flag_batches
from benchmarks.measure import print_rows
from tests.support.populations import BAD, bench_like, population

SAMSUNG = Path("../shared/data/results/samsung_50e.csv")
_SIZES = {"3": [3], "8": [8], "3 to 100": [3, 5, 8, 30, 100]}
Trial = Callable[[int], bool]


def _healthy(batches: int, sizes: list[int], batch_sd: float) -> Trial:
    def trial(seed: int) -> bool:
        cells = np.random.default_rng([seed, 1]).choice(sizes, batches)
        return bool(_flagged(population(seed, batches, cells, batch_sd=batch_sd)))

    return trial


def _finds(shifts: dict[int, float], batches: int = 32, cells: int = 8) -> Trial:
    return lambda seed: _flagged(population(seed, batches, cells, shifts=shifts)) == sorted(shifts)


def _flagged(table: pd.DataFrame) -> list[int]:
    return flag_batches(table[["batch", "tau1_s"]]).flagged


def _ever_holds_a_good_batch(seed: int) -> bool:
    """The bench's population, judged anew after every cell from each batch's third on."""
    table = bench_like(seed)
    return any(set(_flagged(table[:size])) - set(BAD) for size in range(43, 257) if (size - 1) % 8 >= 2)


def _others() -> Iterator[tuple[str, Trial]]:
    yield "32 × 8, one batch 21 % low: exactly that is flagged", _finds({7: 0.79})
    yield "32 × 8, five 21 % low: exactly those", _finds(dict.fromkeys(BAD, 0.79))
    yield (
        "32 × 8, three 21 % low and two 27 % high: exactly those",
        _finds({3: 0.79, 9: 0.79, 30: 0.79, 4: 1.27, 17: 1.27}),
    )
    yield "32 × 8, one 10 % low: exactly that", _finds({7: 0.9})
    for batches in (6, 12, 200):
        yield f"{batches} × 8, one 21 % low: exactly that", _finds({3: 0.79}, batches)
    yield "Like the virtual bench: exactly 21–25", lambda s: flag_batches(bench_like(s)).flagged == list(BAD)
    if SAMSUNG.is_file():
        cells = pd.read_csv(SAMSUNG)
        yield (
            "Samsung cells, batches shuffled: any flag",
            lambda seed: bool(
                flag_batches(
                    cells.assign(batch=np.random.default_rng(seed).permutation(cells["batch"]))
                ).flagged
            ),
        )


def main(runs: int = 500, first_seed: int = 3_000_000) -> None:
    def rate(trial: Trial, count: int = runs) -> str:
        return f"{100 * np.mean([trial(first_seed + run) for run in range(count)]):.1f} %"

    print(f"Healthy populations that raise any flag, of {runs} each. Cells spread by 5 %.\n")
    counts = (6, 12, 32, 200)
    rows = [
        [name, f"{100 * batch_sd:g} %", *(rate(_healthy(batches, sizes, batch_sd)) for batches in counts)]
        for name, sizes in _SIZES.items()
        for batch_sd in (0.02, 0.05)
    ]
    print_rows(["Cells a batch", "Batch spread", *(f"{batches} batches" for batches in counts)], rows)
    rows = [[name, rate(trial), str(runs)] for name, trial in _others()]
    growing = "Like the virtual bench, judged after every cell: a good batch is ever flagged"
    print_rows(
        ["Case", "Rate", "Runs"],
        [*rows, [growing, rate(_ever_holds_a_good_batch, runs // 5), str(runs // 5)]],
    )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
