"""Right and wrong holds, counted: `python -m benchmarks.qa_flagging [RUNS [FIRST_SEED]]`.

`flag_batches` on τ₁ alone meets the same tables, for comparison.
"""

import os
import sys
from collections.abc import Callable, Collection, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path

os.environ.setdefault("OMP_NUM_THREADS", "1")

import numpy as np
import pandas as pd

from analytics import assess_batches, flag_batches
from benchmarks.measure import print_rows
from tests.support.populations import BAD, bench_like, in_a_room, moved_to, population, spoiled

SAMSUNG = Path("../shared/data/results/samsung_50e_converged.csv")
_BATCHES = (6, 12, 32, 200)
_MIXED_SIZES = [3, 5, 8, 30, 100]
_SLOW = {"tau1_s": 1.6, "r1_ohm": 1.4, "r_pulse_ohm": 1.4}


@dataclass(frozen=True)
class Case:
    name: str
    table: Callable[[int], pd.DataFrame]
    bad: Collection[int] = ()


def _healthy() -> Iterator[tuple[str, list[Case]]]:
    def mixed(seed: int, batches: int, **options: float) -> pd.DataFrame:
        return in_a_room(seed, batches, np.random.default_rng(seed).choice(_MIXED_SIZES, batches), **options)

    kinds = {
        "8 cells, a steady room, no rogue cell": partial(in_a_room, room_sd_k=0, rogue_share=0),
        "8 cells, 1 % rogue": partial(in_a_room, rogue_share=0.01),
        "8 cells": in_a_room,
        "3 cells": partial(in_a_room, cells=3),
        "3 to 100 cells": mixed,
        "3 to 100 cells, batches spread by 5 %": partial(mixed, batch_sd=0.05),
    }
    for name, table in kinds.items():
        yield name, [Case(name, partial(table, batches=batches)) for batches in _BATCHES]


def _shifted(name: str, shifts: dict[int, float], batches: int = 32) -> Case:
    return Case(name, lambda seed: population(seed, batches, shifts=shifts).drop(columns="channel"), shifts)


def _faulty() -> Iterator[Case]:
    yield _shifted("32 × 8, one with τ₁ 21 % low", {7: 0.79})
    yield _shifted("32 × 8, five 21 % low", dict.fromkeys(BAD, 0.79))
    yield _shifted(
        "32 × 8, three 21 % low and two 27 % high", {3: 0.79, 9: 0.79, 30: 0.79, 4: 1.27, 17: 1.27}
    )
    yield _shifted("32 × 8, one 10 % low", {7: 0.9})
    for batches in (6, 12, 200):
        yield _shifted(f"{batches} × 8, one 21 % low", {3: 0.79}, batches)
    yield Case("Like the virtual bench: 21 to 25", bench_like, BAD)
    for name, factors in (("τ₁ 21 % low", {"tau1_s": 0.79}), ("R₃ 25 % high", {"r3_ohm": 1.25})):
        yield Case(f"Swinging room, one with {name}", lambda s, f=factors: spoiled(in_a_room(s), 7, f), [7])
    yield Case(
        "Swinging room, one tested at 31 °C with R_pulse 35 % high",
        lambda seed: spoiled(moved_to(in_a_room(seed), 7, 31), 7, {"r_pulse_ohm": 1.35}),
        [7],
    )
    for bad, cells, rogue_share in ((2, 8, 0), (2, 8, 0.03), (4, 8, 0.03), (6, 40, 0.03)):
        room = partial(in_a_room, cells=cells, rogue_share=rogue_share)
        yield Case(
            f"Swinging room, {100 * rogue_share:g} % rogue, one with {bad} of {cells} cells 60 % slow",
            lambda seed, room=room, bad=bad: spoiled(room(seed), 7, _SLOW, bad),
            [7],
        )


def _harmless() -> Iterator[Case]:
    yield Case("A steady room, and one batch 6 K cold", lambda s: moved_to(in_a_room(s, room_sd_k=0), 7, 19))
    if SAMSUNG.is_file():
        cells = pd.read_csv(SAMSUNG)
        for name, table in (("All 254", cells), ("The 215 normal", cells[~cells["batch"].isin(BAD)])):
            yield Case(
                f"{name} Samsung cells, shuffled among their batches",
                lambda seed, t=table: t.assign(batch=np.random.default_rng(seed).permutation(t["batch"])),
            )


HEALTHY, FAULTY, HARMLESS = dict(_healthy()), list(_faulty()), list(_harmless())
_CASES = [*(case for cases in HEALTHY.values() for case in cases), *FAULTY, *HARMLESS]


def _rates(index: int, seeds: range) -> list[str]:
    """Of the assessment, and of τ₁ alone: how often every bad batch is found, and how often a good one."""
    case, found = _CASES[index], []
    for table in map(case.table, seeds):
        answers = assess_batches(table).anomalous, flag_batches(table).flagged
        found.append([(set(case.bad) <= set(held), bool(set(held) - set(case.bad))) for held in answers])
    return [f"{100 * share:.1f} %" for share in np.mean(found, 0).ravel()]


def _ever_holds_a_good_batch(seed: int) -> bool:
    """Judged anew after every cell from each batch's third on, as on a line."""
    table = bench_like(seed)
    sizes = (size for size in range(43, 257) if (size - 1) % 8 >= 2)
    return any(set(assess_batches(table[:size]).anomalous) - set(BAD) for size in sizes)


def main(runs: int = 500, first_seed: int = 7_000_000) -> None:
    seeds = range(first_seed, first_seed + runs)
    with ProcessPoolExecutor() as pool:
        rates = iter(list(pool.map(partial(_rates, seeds=seeds), range(len(_CASES)))))
        growing = list(pool.map(_ever_holds_a_good_batch, seeds[: runs // 5]))
    print(f"Healthy populations in which any batch is held, of {runs} each.\n")
    rows = [[name, *(next(rates)[1] for _ in cases)] for name, cases in HEALTHY.items()]
    print_rows(["Batches of", *(f"{batches} batches" for batches in _BATCHES)], rows)
    header = ["Case", "All bad batches held", "A good one held", "τ₁ alone: all bad", "τ₁ alone: a good one"]
    print_rows(header, [[case.name, *next(rates)] for case in FAULTY])
    rows = [[case.name, next(rates)[1]] for case in HARMLESS]
    rows.append(
        [
            f"Like the virtual bench, judged after every cell ({len(growing)} runs)",
            f"{100 * np.mean(growing):.1f} %",
        ]
    )
    print_rows(["Case", "A good batch held"], rows)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
