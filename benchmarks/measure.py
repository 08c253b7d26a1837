"""Timing and peak memory, for every benchmark."""

import sys
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from multiprocessing import get_context
from pathlib import Path
from typing import Generic, TypeVar

Result = TypeVar("Result")


@dataclass(frozen=True)
class Timed(Generic[Result]):
    result: Result
    wall_s: float
    cpu_s: float
    """Summed over this process's threads."""


def timed(work: Callable[[], Result], repeats: int = 1) -> Timed[Result]:
    """The fastest of the runs, which is the one that other programs disturbed least."""
    runs = []
    for _ in range(repeats):
        wall_s, cpu_s = time.perf_counter(), time.process_time()
        result = work()
        runs.append(Timed(result, time.perf_counter() - wall_s, time.process_time() - cpu_s))
    return min(runs, key=lambda run: run.wall_s)


def peak_memory_mb() -> float:
    """The most that this process has held so far. NaN on Windows."""
    if sys.platform == "win32":
        return float("nan")
    if sys.platform == "linux":
        # getrusage would count what the parent process held when it started this one.
        return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def memory_mb(process_id: int) -> float:
    """What it holds now. NaN but on Linux."""
    if sys.platform != "linux":
        return float("nan")
    return int(Path(f"/proc/{process_id}/status").read_text().split("VmRSS:")[1].split()[0]) * 1024 / 1e6


def in_fresh_process(work: Callable[..., Result], *arguments: object) -> Result:
    """So that its peak memory is its own. `work` must be a module-level function."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(work, *arguments).result()


def print_rows(header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    """A Markdown table."""
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    for row in (header, ["-" * width for width in widths], *rows):
        print("| " + " | ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)) + " |")
    print(flush=True)
