"""A station's memory over a long run: `python -m benchmarks.memory [TESTS]`. Linux only.

`pulseqc serve` has a process to itself, and the bench another. An MES keeps eight lanes busy through the
API, and the operator's screen is polled.
"""

import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from itertools import count
from pathlib import Path

import httpx
import numpy as np

from benchmarks.measure import memory_mb, print_rows
from benchmarks.throughput import bench_for
from station.store.accounts.tokens import add_token
from station.store.opening import open_store
from tests.support.server import free_port, running

_LANES, _SPEED = 8, 100
_CELLS_A_BATCH = 100
_POLL_S = 0.25
_PARTS = 10


def _verdicts(station: httpx.Client) -> Iterator[str]:
    serials, cursor = count(), 0
    while True:
        time.sleep(_POLL_S)
        station.get("/screen/state").raise_for_status()
        page = station.get("/api/v1/results", params={"cursor": cursor}).raise_for_status().json()
        cursor = page["next_cursor"]
        yield from (result["verdict"] for result in page["items"])
        for lane in station.get("/api/v1/lanes").raise_for_status().json()["lanes"]:
            for channel in lane["channels"]:
                if lane["state"] == "ready" and channel["cell_id"] is None:
                    serial = next(serials)
                    order = {"cell_id": f"C{serial:06}", "batch": f"B{serial // _CELLS_A_BATCH}"}
                    station.post("/api/v1/tests", json=order | {"channel": channel["channel"]})


def main(tests: int) -> None:
    with tempfile.TemporaryDirectory() as scratch, bench_for(Path(scratch), _LANES, "--speed", str(_SPEED)):
        with open_store(Path(scratch), create=True) as store:
            headers = {"Authorization": f"Bearer {add_token(store, 'mes')}"}
        with running("serve", "--data", scratch, "--port", free_port()) as process:
            url = process.stdout.readline().split()[-1]
            verdicts, held_mb = Counter[str](), []
            with httpx.Client(base_url=url, headers=headers, timeout=60, trust_env=False) as station:
                for done, verdict in zip(range(1, tests + 1), _verdicts(station), strict=False):
                    verdicts[verdict] += 1
                    held_mb.append(memory_mb(process.pid))
                    if not done % 250:
                        print(f"{done}: {held_mb[-1]:.0f} MB, {dict(verdicts)}", file=sys.stderr, flush=True)
    medians_mb = [np.median(part) for part in np.array_split(held_mb, _PARTS)]
    print_rows(
        ["Up to test", "Median (MB)", "Against the second"],
        [
            [f"{tests * part // _PARTS:,}", f"{mb:.0f}", f"{mb / medians_mb[1]:.3f}"]
            for part, mb in enumerate(medians_mb, 1)
        ],
    )
    print(dict(verdicts))


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 10_000)
