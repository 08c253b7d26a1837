"""A lane that pulses its cells, one at a time."""

import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np

from instruments.errors import InstrumentError
from instruments.lanes.lane import GLANCE_S, Site
from instruments.lanes.power import PowerStage
from instruments.lanes.reading import OVERDUE_S, RELAY_SETTLE_S, VoltmeterLane
from instruments.roles import Identity, Instrument, PulsePlan, Readings, Voltmeter

_WINDOW_SLACK_V = 0.1
_SHORTEST_BASELINE_S = 0.2
_FEWEST_LAST_SAMPLES = 3
_FIRST_CURRENT_S = 0.15
_AT_THE_END_POLL_S = 0.02
_HEED_STOP_EVERY_S = 0.02
"""In real seconds, while the voltmeter's reply is awaited."""

Watcher = Callable[[float, Readings], None]
"""Is given the seconds recorded so far, and the newest samples."""


@dataclass(frozen=True)
class CellChecks:
    """The station's last checks that the cell is the one it examined. Each refuses the cell by raising."""

    before_connecting: Callable[[], None] = lambda: None
    """Runs just before the power relay closes."""
    before_firing: Callable[[Readings], None] = lambda _: None
    """Is given the voltmeter's newest samples, just before the cycler is fired."""


_NO_CHECKS = CellChecks()


@dataclass(frozen=True)
class RelayStep:
    """What closing a power relay added to its resting cell's reading. Opening it takes that away again."""

    size_v: float
    standard_error_v: float


@dataclass(eq=False)
class Capture:
    """What the instruments returned for one pulse, even where it ended early."""

    interval_s: float
    voltage_v: Readings = field(default_factory=lambda: np.empty(0))
    current_a: Readings = field(default_factory=lambda: np.empty(0))
    error: InstrumentError | None = None
    fired: bool = False
    disagreement_v: tuple[float, float] | None = None
    """What the voltmeter and the cycler read of the resting cell, where one of them must be wrong."""
    is_overlapped: bool = False
    """The cell rested with its relay open, while the cycler went on to others."""
    relay_step: RelayStep | None = None


class Tape:
    """A capture in the making."""

    def __init__(self, plan: PulsePlan, watch: Watcher) -> None:
        self.capture, self._watch = Capture(1 / plan.rate_hz), watch
        self._chunks_v: list[Readings] = [np.empty(0)]
        self._samples = 0

    def add(self, chunk_v: Readings) -> None:
        self._chunks_v.append(chunk_v)
        self._samples += chunk_v.size
        if self.capture.fired:
            self._watch(self._samples * self.capture.interval_s, chunk_v)

    def finished(self) -> Capture:
        self.capture.voltage_v = np.concatenate(self._chunks_v)
        return self.capture


class PulseLane(VoltmeterLane):
    _reader: ThreadPoolExecutor
    """Drains the voltmeter in a pulse, so that the lane's own thread is always free to switch off."""

    def __init__(self, site: Site, voltmeter: Voltmeter, power: PowerStage) -> None:
        super().__init__(site, voltmeter, power.switch)
        self.power, self.cycler = power, power.cycler

    @property
    def instruments(self) -> Sequence[Instrument]:
        return [self.cycler, *super().instruments]

    @property
    def ready(self) -> bool:
        return self._is_open and self.power.ready

    @property
    def why_locked(self) -> str:
        return self.power.why_locked

    def connect(self, instrument: Instrument) -> Identity:
        is_own = instrument is self.voltmeter
        return super().connect(instrument) if is_own else self.power.claims.connect(instrument)

    def close(self) -> None:
        try:
            self._close_the_others()
        finally:
            super().close()

    def rehearse(self, instrument: Instrument, plan: PulsePlan, *, has_a_cell: bool) -> list[str]:
        with self._unready_after_fault(), self.power.left_safe():
            self._set_up_to_glance = False
            return instrument.rehearse(plan, has_a_cell=has_a_cell)

    def record(
        self,
        channel: int,
        plan: PulsePlan,
        stop: threading.Event,
        watch: Watcher,
        checks: CellChecks = _NO_CHECKS,
    ) -> Capture:
        """Pulses the cell. Faults come back in the capture; the lane is left safe whatever happens."""
        tape = Tape(plan, watch)
        try:
            if objection := self.cycler.objection_to(plan):
                raise InstrumentError(
                    "beyond_ratings", f"{self.cycler.link.name} can't do this: {objection}."
                )
            with self._unready_after_fault():
                # Leaving this waits for any late reply of the voltmeter. The lane is safe by then.
                with ThreadPoolExecutor(1, f"lane {self.name} voltmeter") as self._reader:
                    self._record(channel, plan, stop, checks, tape)
                self.voltmeter.stop()
        except InstrumentError as error:
            tape.capture.error = error
        return tape.finished()

    def _record(
        self, channel: int, plan: PulsePlan, stop: threading.Event, checks: CellChecks, tape: Tape
    ) -> None:
        def look_and_listen() -> None:
            checks.before_connecting()
            tape.capture.interval_s = self.begin_listening(channel, plan.rate_hz, plan.total_s)

        with self._connected(channel, plan, stop, look_and_listen):
            if self.switch:
                # These samples show a holder that was emptied while the relay closed. They are not kept.
                self._in_its_window(channel, plan, 0.0, stop)
            self._pulse(plan, self._baseline(channel, plan, stop, checks), stop, tape)

    def _open_the_others(self) -> None:
        self.power.open()

    def _close_the_others(self) -> None:
        self.power.close()

    @contextmanager
    def _connected(
        self, channel: int, plan: PulsePlan, stop: threading.Event, last_look: Callable[[], None]
    ) -> Iterator[None]:
        with self.power.left_safe():
            self._sense(channel)
            self.cycler.arm(plan)
            last_look()
            heed(stop)
            if self.switch:
                self.power.close_relay(self._position(channel))
                self.clock.sleep(RELAY_SETTLE_S)
            yield

    def _pulse(self, plan: PulsePlan, baseline_v: Readings, stop: threading.Event, tape: Tape) -> float:
        """Gives how long the cycler ran. The voltmeter goes on."""
        capture = tape.capture
        tape.add(baseline_v)
        capture.fired = True
        ran_s = self._run(plan, stop, tape)
        capture.current_a = self.cycler.measured_currents_a()
        capture.disagreement_v = self._disagreement_v(baseline_v)
        return ran_s

    def _baseline(self, channel: int, plan: PulsePlan, stop: threading.Event, checks: CellChecks) -> Readings:
        """The part that comes before the cycler is fired: a few samples, however slow the sampling."""
        wait_s = max(plan.baseline_s - self.cycler.start_delay_s, _SHORTEST_BASELINE_S, 3 / plan.rate_hz)
        baseline_v = self._in_its_window(channel, plan, wait_s, stop)
        if not baseline_v.size:
            raise self._no_samples()
        checks.before_firing(baseline_v[-max(_FEWEST_LAST_SAMPLES, round(GLANCE_S * plan.rate_hz)) :])
        return baseline_v

    def _in_its_window(self, channel: int, plan: PulsePlan, wait_s: float, stop: threading.Event) -> Readings:
        self.clock.sleep(wait_s, stop)
        readings_v = self.voltmeter.drain()
        if _leaves_the_window(readings_v, plan):
            raise InstrumentError(
                "cell_moved",
                f"The cell on channel {channel} moved as its test began. Take it out and scan it again.",
            )
        heed(stop)
        return readings_v

    def _run(self, plan: PulsePlan, stop: threading.Event, tape: Tape) -> float:
        self.cycler.fire()
        fired_s, running, elapsed_s = self.clock.now_s(), True, 0.0
        # However seldom the lane polls, a current that does not come is noticed as soon as it is due.
        wait_s = min(self.clock.poll_s, self.cycler.start_delay_s + _FIRST_CURRENT_S)
        while running:
            self.clock.sleep(wait_s, stop)
            heed(stop)
            elapsed_s = self.clock.now_s() - fired_s
            running = self.cycler.is_running(elapsed_s)
            chunk_v = np.empty(0)
            if running:
                reply = self._reader.submit(self.voltmeter.drain)
                running, elapsed_s = self._follow_the_cycler_until(reply, fired_s, elapsed_s, stop)
                chunk_v = reply.result()
            if not running:
                self.clock.sleep(2 / plan.rate_hz)
                chunk_v = np.concatenate([chunk_v, self.voltmeter.drain()])
            if running and _leaves_the_window(chunk_v, plan):
                # A second guard, behind the cycler's own: it holds where the cycler's sense lead is off.
                self.power.switch_off()
                self.clock.sleep(max(0.2, 3 / plan.rate_hz))
                chunk_v, running = np.concatenate([chunk_v, self.voltmeter.drain()]), False
            tape.add(chunk_v)
            if running and elapsed_s > 1.1 * plan.total_s + OVERDUE_S + 2 * self.clock.poll_s:
                raise InstrumentError(
                    "pulse_overran", f"{self.cycler.link.name} did not finish in time. Run `pulseqc doctor`."
                )
            wait_s = self._next_poll_s(plan, self.clock.now_s() - fired_s)
        return elapsed_s

    def _follow_the_cycler_until(
        self, reply: Future[Readings], fired_s: float, elapsed_s: float, stop: threading.Event
    ) -> tuple[bool, float]:
        """Heeds Stop and polls the cycler while the voltmeter is slow to reply.

        Gives whether the cycler still runs, and the seconds from firing to its last poll.
        """
        while not wait([reply], _HEED_STOP_EVERY_S).done:
            heed(stop)
            if (since_s := self.clock.now_s() - fired_s) - elapsed_s >= self.clock.poll_s:
                elapsed_s = since_s
                if not self.cycler.is_running(elapsed_s):
                    return False, elapsed_s
        return True, elapsed_s

    def _next_poll_s(self, plan: PulsePlan, elapsed_s: float) -> float:
        left_s = self.cycler.start_delay_s + plan.duration_s - elapsed_s
        wait_s = min(self.clock.poll_s, plan.duration_s / 5) if left_s > 0 else self.clock.poll_s
        # A plan with no rest is one that others wait for.
        return wait_s if plan.rest_s else min(wait_s, max(left_s, 0) + _AT_THE_END_POLL_S)

    def _disagreement_v(self, baseline_v: Readings) -> tuple[float, float] | None:
        cycler_v, tolerance_v = self.cycler.resting_voltage_v(), self.cycler.voltage_tolerance_v
        if cycler_v is None or tolerance_v is None or not baseline_v.size:
            return None
        voltmeter_v = float(np.median(baseline_v))
        return (voltmeter_v, cycler_v) if abs(voltmeter_v - cycler_v) > tolerance_v else None


def _leaves_the_window(readings_v: Readings, plan: PulsePlan) -> bool:
    is_inside = (readings_v >= plan.floor_v - _WINDOW_SLACK_V) & (
        readings_v <= plan.ceiling_v + _WINDOW_SLACK_V
    )
    return not is_inside.all()


def heed(stop: threading.Event) -> None:
    if stop.is_set():
        raise InstrumentError("stopped", "The test was stopped.")
