"""A clumsy operator, QA and an MES on the real line: `python -m benchmarks.custody [STEPS] [PROCESSES]`.

To shrink a violation, give its shift's number to `run_machine(1, first_shift=..., shrinks=True)`.
"""

import logging
import math
import os
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from itertools import count, islice
from multiprocessing import get_context

from benchmarks.measure import Timed, print_rows, timed
from tests.support.custody_faults import FIXES_TAKEN_OUT
from tests.support.custody_machine import SHIFT_STEPS, Run, run_machine

_MOST_STEPS_TO_CATCH = 5000


def _shift(number: int) -> Timed[Run]:
    return timed(lambda: run_machine(1, first_shift=number))


def _without_its_fix(fault: str) -> list[str]:
    take_out, _ = FIXES_TAKEN_OUT[fault]
    with take_out():
        run = run_machine(_MOST_STEPS_TO_CATCH)
    return [fault, str(run.steps), str(run.violation or "NOT CAUGHT")]


def main(steps: int = 20_000, processes: int = 1) -> int:
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    numbers, runs, cpu_s = count(), list[Run](), 0.0
    with ProcessPoolExecutor(processes, get_context("spawn"), logging.disable, (logging.WARNING,)) as pool:
        while (left := steps - sum(run.steps for run in runs)) > 0:
            for shift in pool.map(_shift, islice(numbers, math.ceil(left / SHIFT_STEPS))):
                runs.append(run := shift.result)
                cpu_s += shift.cpu_s
                print(f"{sum(each.steps for each in runs)} steps so far", file=sys.stderr)
                if run.violation:
                    print(*run.story, run.violation, sep="\n", end="\n\n", flush=True)
        violations, events = (
            sum(bool(run.violation) for run in runs),
            sum((run.events for run in runs), Counter()),
        )
        print(f"{sum(run.steps for run in runs)} steps in {len(runs)} shifts, {cpu_s:.0f} s of CPU.")
        print(f"Violations: {violations}\n")
        print_rows(["Event", "Count"], [[event, str(times)] for event, times in sorted(events.items())])
        print_rows(
            ["Fault put back", "Steps", "Caught as"], list(pool.map(_without_its_fix, FIXES_TAKEN_OUT))
        )
    return violations


if __name__ == "__main__":
    sys.exit(bool(main(*map(int, sys.argv[1:]))))
