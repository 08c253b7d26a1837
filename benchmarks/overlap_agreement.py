"""An overlapped lane's metrics against one at a time: `python -m benchmarks.overlap_agreement [ROUNDS]`."""

import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing

import numpy as np

from analytics.arrays import Floats
from analytics.metrics import PULSE_METRICS
from analytics.pulse_fit import fit_pulses
from instruments.lanes.lane import Lane
from instruments.sim.bench import Layout, VirtualBench
from instruments.sim.holder import Visit
from instruments.sim.population import Population
from instruments.sim.quirks import Quirks
from instruments.sim.stepped_clock import SteppedClock
from station.core.recipe.files import load_recipe
from station.core.verdict import Recording
from station.line.measurement.precheck import read_at_rest
from station.line.measurement.sequence import measure_cell
from station.line.simulation.wiring import lanes_of

_CHANNELS = 5
_RECIPE = load_recipe().recipe


def repeats(quirks: Quirks, rounds: int, *, overlapped: bool) -> list[Recording]:
    """Of one and the same cell, which lies in every holder."""
    layout = Layout(1, _CHANNELS, quirks=quirks, overlapped=overlapped)
    with VirtualBench(layout, Population(), SteppedClock) as bench, ExitStack() as stack:
        lanes = [stack.enter_context(closing(lane)) for lane in lanes_of(bench)]
        all_in_step = threading.Barrier(len(lanes))

        def work(lane: Lane) -> list[Recording]:
            with lane.clock.in_step():
                all_in_step.wait()
                return [test(lane, channel, visit) for visit in range(rounds) for channel in lane.channels]

        def test(lane: Lane, channel: int, visit: int) -> Recording:
            if not lane.ready:
                lane.open()
            cell = bench.population.cell("C", "1", 1, bad=False)
            bench.put_in(channel, Visit(f"{overlapped} {channel} {visit}", "1"), cell)
            return measure_cell(
                lane, channel, read_at_rest(lane, channel), _RECIPE, threading.Event(), lambda *_: None
            )

        with ThreadPoolExecutor(len(lanes)) as pool:
            return [recording for done in pool.map(work, lanes) for recording in done]


def _metrics(recordings: list[Recording]) -> Floats:
    fits = fit_pulses([each.trace for each in recordings if each.trace], _RECIPE.fit.settings)
    return np.array([[fit.values[metric] for metric in PULSE_METRICS] for fit in fits])


def differences_in_sd(quirks: Quirks, rounds: int) -> dict[str, float]:
    """Each metric's mean difference, in standard deviations of one-at-a-time repeats."""
    alone, together = (repeats(quirks, rounds, overlapped=each) for each in (False, True))
    if faults := [fault.message for each in (*alone, *together) for fault in each.faults]:
        raise RuntimeError(faults[0])
    ours, theirs = _metrics(together), _metrics(alone)
    differences = (ours.mean(axis=0) - theirs.mean(axis=0)) / theirs.std(axis=0, ddof=1)
    return dict(zip(PULSE_METRICS, differences.tolist(), strict=True))


def _disturbed(name: str, size: float, rounds: int, usual: Floats) -> str:
    recordings = repeats(Quirks(**{name: size}), rounds, overlapped=True)  # type: ignore[arg-type]
    shifts_pct = 100 * (_metrics(recordings).mean(axis=0) / usual - 1)
    caught = sum(bool(each.faults) for each in recordings)
    return (
        f"{name} = {size:g}: {caught} of {len(recordings)} caught; τ shifts {np.round(shifts_pct[:3], 2)} %"
    )


if __name__ == "__main__":
    count = int(sys.argv[1]) if sys.argv[1:] else 20
    plain = _metrics(repeats(Quirks(), count, overlapped=False))
    print("Repeatability, %:", np.round(100 * plain.std(axis=0, ddof=1) / plain.mean(axis=0), 4))
    for offset_a in (0.0, 0.003, -0.003):
        found = differences_in_sd(Quirks(offset_current_a=offset_a), count)
        print(f"At {offset_a:g} A of offset:", {metric: round(each, 2) for metric, each in found.items()})
    for quirk, sizes in (("relay_step_v", (30e-6, 60e-6, 100e-6)), ("crosstalk_ohm", (3e-6, 4e-6, 6e-6))):
        for each_size in sizes:
            print(_disturbed(quirk, each_size, count, plain.mean(axis=0)), flush=True)
