"""Tests, imports, decisions and restores against a model: `python -m benchmarks.inspection_machine [STEPS]`.

A second number names the first story. To shrink a violation, give its story's number to
`run_machine(1, first_story=..., shrinks=True)`.
"""

import logging
import os
import sys
from collections import Counter
from functools import partial

from benchmarks.measure import print_rows, timed
from tests.support.inspection_faults import FAULTS_PUT_BACK
from tests.support.inspection_machine import run_machine

_MOST_STEPS_TO_CATCH = 2000


def _with_its_fault(fault: str, first_story: int) -> list[str]:
    put_back, _ = FAULTS_PUT_BACK[fault]
    with put_back():
        run = run_machine(_MOST_STEPS_TO_CATCH, first_story=first_story)
    return [fault, str(run.steps), str(run.violation or "NOT CAUGHT")]


def main(steps: int = 600, first_story: int = 100) -> int:
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    logging.disable(logging.WARNING)
    done, stories, violations, cpu_s, events = 0, 0, 0, 0.0, Counter[str]()
    while done < steps:
        story = timed(partial(run_machine, 1, first_story=first_story + stories, asks_all=True))
        run = story.result
        done, stories, cpu_s = done + run.steps, stories + run.stories, cpu_s + story.cpu_s
        events += run.events
        print(f"{done} steps so far", file=sys.stderr)
        if run.violation:
            violations += 1
            print(*run.story, run.violation, sep="\n", end="\n\n", flush=True)
    print(f"{done} steps in {stories} stories, {cpu_s:.0f} s of CPU.\nViolations: {violations}\n")
    print_rows(["Event", "Count"], [[event, str(times)] for event, times in sorted(events.items())])
    caught = [_with_its_fault(fault, first_story) for fault in FAULTS_PUT_BACK]
    print_rows(["Fault put back", "Steps", "Caught as"], caught)
    return violations


if __name__ == "__main__":
    sys.exit(bool(main(*map(int, sys.argv[1:]))))
