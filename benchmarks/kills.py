"""Kills `pulseqc simulate` at random moments and checks the store: `python -m benchmarks.kills [KILLS]`.

Every second run is on an overlapped lane.
"""

import json
import multiprocessing
import os
import random
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

from station.cli.main import main
from station.store.opening import open_store
from station.store.reading import load_recordings, select_records

_LIBRARIES = [
    "analytics.pulse_fit",
    "station.line.simulation.wiring",
    "station.line.simulation.run",
    "station.quality.batches.holds",
]
_EARLY_SHARE = 0.2


def _simulate(folder: Path, report: Path, options: list[str]) -> None:
    with report.open("w", encoding="utf-8") as sys.stdout, Path(os.devnull).open("w") as sys.stderr:
        main(["simulate", "--data", str(folder), "--batches", "50", "--json", *options])


def _run_and_kill(folder: Path, report: Path, chance: random.Random, *, overlaps: bool) -> None:
    forks = "forkserver" in multiprocessing.get_all_start_methods()
    context = multiprocessing.get_context("forkserver" if forks else "spawn")
    context.set_forkserver_preload(_LIBRARIES)  # So that the kills fall in the work, not in the imports.
    report.write_text("")
    process = context.Process(target=_simulate, args=(folder, report, ["--overlap"] * overlaps))
    process.start()
    # Some kills strike while the store is being opened, or is recovering from the last one.
    waits_for_a_test = chance.random() > _EARLY_SHARE
    while waits_for_a_test and process.is_alive() and not report.stat().st_size:
        time.sleep(0.01)
    time.sleep(chance.uniform(0, 0.5))
    if not process.is_alive():
        raise RuntimeError(f"The run ended by itself, with exit code {process.exitcode}.")
    process.kill()
    process.join()


def kill_repeatedly(kills: int, scratch: Path, seed: int = 1) -> Counter[str]:
    chance, counts, reported = random.Random(seed), Counter[str](), []
    folder, report = scratch / "data", scratch / "report.jsonl"
    for kill in range(kills):
        _run_and_kill(folder, report, chance, overlaps=kill % 2 == 1)
        lines = report.read_text(encoding="utf-8").splitlines(keepends=True)
        reported += [json.loads(line) for line in lines if line.endswith("\n")]
    with open_store(folder) as store:
        stored = {record.test_id: record.as_json() for record in select_records(store, "")}
        recordings = load_recordings(store, [test["test_id"] for test in reported])
        counts["without one result"] = store.db.value(
            "SELECT count(*) FROM (SELECT 1 FROM tests LEFT JOIN results USING (test_id) "
            "GROUP BY test_id HAVING count(result_id) <> 1)"
        )
    for test in reported:
        recording = recordings.get(test["test_id"])
        has_trace = recording and recording.trace and recording.trace.time_s[-1] > 39.9
        counts["reported and whole" if has_trace and stored.pop(test["test_id"]) == test else "lost"] += 1
    for test in stored.values():
        counts["marked RETEST" if test["causes"] == ["interrupted"] else "finished unreported"] += 1
    return counts


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch_folder:
        found = kill_repeatedly(int(sys.argv[1]) if sys.argv[1:] else 100, Path(scratch_folder))
    print(f"Lost: {found.pop('lost', 0)}. {dict(found)}")
