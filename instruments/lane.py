"""One cycler, one voltmeter and an optional switch, worked together safely by one thread."""

import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial

import numpy as np

from instruments.claims import Claims
from instruments.clock import Clock
from instruments.errors import InstrumentError, UnsafeError
from instruments.roles import Cycler, Identity, Instrument, PulsePlan, Readings, Switch, Voltmeter

_GLANCE_HZ, _GLANCE_SAMPLES = 200.0, 20  # 0.1 s: whole cycles of both 50 Hz and 60 Hz hum.
_RELAY_SETTLE_S = 0.03
_SPARE_SAMPLES_S = 120.0
_OVERDUE_S = 5.0
_WINDOW_SLACK_V = 0.1
_TRIES_TO_MAKE_SAFE = 3
_SHORTEST_BASELINE_S = 0.2
_FIRST_CURRENT_S = 0.15


@dataclass(frozen=True, eq=False)
class Capture:
    """What the instruments returned for one pulse, even where it ended early."""

    interval_s: float
    voltage_v: Readings
    current_a: Readings
    error: InstrumentError | None
    fired: bool = True
    disagreement_v: tuple[float, float] | None = None
    """What the voltmeter and the cycler read of the resting cell, where one of them must be wrong."""


Watcher = Callable[[float, Readings], None]
"""Is given the seconds recorded so far, and the newest samples."""


class Lane:
    def __init__(
        self,
        name: str,
        channels: Sequence[int],
        cycler: Cycler,
        voltmeter: Voltmeter,
        switch: Switch | None,
        clock: Clock,
        mains_hz: int = 50,
        vet: Callable[[Instrument, Identity], None] = lambda _, __: None,
    ) -> None:
        """`vet` may refuse an instrument, by raising, before anything is sent to it."""
        self.name, self.channels, self.clock = name, tuple(channels), clock
        self.cycler, self.voltmeter, self.switch = cycler, voltmeter, switch
        self.instruments = [each for each in (cycler, voltmeter, switch) if each is not None]
        self.ready = False
        """False until `open`, and after any fault."""
        self.may_be_live = False
        """True from arming until the output has been read back as off."""
        self.relay_may_be_closed = False
        """True from the closing of a power relay until all have been read back as open."""
        self.mains_hz, self._vet = mains_hz, vet
        self._claims = Claims()
        self._sensed: int | None = None
        self._set_up_to_glance = False

    @property
    def is_locked(self) -> bool:
        """Between tests: whether a cell in one of its holders might carry current."""
        return self.may_be_live or self.relay_may_be_closed

    def assume_the_worst(self) -> None:
        """For a lane whose last station died in a test."""
        self.may_be_live, self.relay_may_be_closed = True, self.switch is not None

    def open(self) -> None:
        """Connects anew and puts the lane in its safe state. Also the way back after a fault."""
        self.ready, self._sensed, self._set_up_to_glance = False, None, False
        if not self.is_locked:
            self.connect(self.cycler)
        self.switch_off()
        if self.switch:
            if not self.is_locked:
                self.connect(self.switch)
            self._open_relays(self.switch, self.switch.open_all)
        self.connect(self.voltmeter)
        self.ready = True

    def connect(self, instrument: Instrument) -> Identity:
        link = instrument.link
        self._claims.take(link.address.resource, link.name)
        identity = instrument.connect()
        try:
            if identity.is_unique:  # One instrument can have two addresses.
                self._claims.take(f"{identity.model} {identity.serial}", link.name)
            self._vet(instrument, identity)
        except InstrumentError:
            link.close()
            raise
        return identity

    def close(self) -> None:
        try:
            if self.is_locked:
                self._make_safe()
        finally:
            self.ready = False
            for instrument in self.instruments:
                instrument.link.close()
            self._claims.release()

    def glance(self, channel: int | None) -> Readings:
        """0.1 s of the channel's voltage, through the sense leads alone. None is every relay open."""
        with self._unready_after_fault():
            self._sense(channel)
            if not self._set_up_to_glance:
                self.voltmeter.set_up(_GLANCE_HZ, _GLANCE_SAMPLES, self.mains_hz)
                self._set_up_to_glance = True
            self.voltmeter.start()
            self.clock.sleep((_GLANCE_SAMPLES + 1) / _GLANCE_HZ)
            readings_v = self.voltmeter.drain()
            for _ in range(round(_OVERDUE_S / _RELAY_SETTLE_S)):
                if readings_v.size >= _GLANCE_SAMPLES:
                    self.voltmeter.stop()
                    return readings_v
                self.clock.sleep(_RELAY_SETTLE_S)
                readings_v = np.concatenate([readings_v, self.voltmeter.drain()])
            raise InstrumentError(
                "sample_timing", f"{self.voltmeter.link.name} gives no samples. Restart it."
            )

    def listen(self, channel: int | None, plan: PulsePlan, duration_s: float) -> tuple[float, Readings]:
        """The interval and the samples of a voltmeter that is set up as for the plan, with no pulse."""
        with self._unready_after_fault():
            self._sense(channel)
            interval_s = self._set_up_for(plan)
            self.voltmeter.start()
            self.clock.sleep(duration_s)
            readings_v = self.voltmeter.drain()
            self.voltmeter.stop()
            return interval_s, readings_v

    def rehearse(self, instrument: Instrument, plan: PulsePlan, *, has_a_cell: bool) -> list[str]:
        with self._unready_after_fault(), self._left_safe():
            self._set_up_to_glance = False
            return instrument.rehearse(plan, has_a_cell=has_a_cell)

    def temperature_c(self, channel: int) -> float | None:
        if self.switch is None:
            return None
        with self._unready_after_fault():
            temperature_c = self.switch.temperature_c(self._position(channel))
        if temperature_c is not None:
            self._sensed = None  # That a reading leaves the sense card alone is unconfirmed.
        return temperature_c

    def record(
        self,
        channel: int,
        plan: PulsePlan,
        stop: threading.Event,
        watch: Watcher,
        last_look: Callable[[], None] = lambda: None,
    ) -> Capture:
        """Pulses the cell. Faults come back in the capture; the lane is left safe whatever happens.

        `last_look` runs just before the power relay closes, and refuses the cell by raising.
        """
        chunks_v: list[Readings] = [np.empty(0)]
        interval_s, current_a, fault, fired, disagreement_v = 1 / plan.rate_hz, np.empty(0), None, False, None
        try:
            if objection := self.cycler.objection_to(plan):
                raise InstrumentError(
                    "beyond_ratings", f"{self.cycler.link.name} can't do this: {objection}."
                )
            with self._unready_after_fault(), self._left_safe():
                self._sense(channel)
                self.cycler.arm(plan)
                last_look()
                self._close_power_relay(channel, stop)
                interval_s = self._set_up_for(plan)
                chunks_v.append(baseline_v := self._baseline(channel, plan, stop))
                fired, recorded = True, baseline_v.size
                for chunk_v in self._run(plan, stop):
                    chunks_v.append(chunk_v)
                    recorded += chunk_v.size
                    watch(recorded * interval_s, chunk_v)
                current_a = self.cycler.measured_currents_a()
                disagreement_v = self._disagreement_v(baseline_v)
                self.voltmeter.stop()
        except InstrumentError as error:
            fault = error
        return Capture(interval_s, np.concatenate(chunks_v), current_a, fault, fired, disagreement_v)

    def _set_up_for(self, plan: PulsePlan) -> float:
        self._set_up_to_glance = False
        count = round((plan.total_s + _SPARE_SAMPLES_S) * plan.rate_hz)
        return self.voltmeter.set_up(plan.rate_hz, count, self.mains_hz)

    def _baseline(self, channel: int, plan: PulsePlan, stop: threading.Event) -> Readings:
        """The part that comes before the cycler is fired: a few samples, however slow the sampling."""
        self.voltmeter.start()
        wait_s = max(plan.baseline_s - self.cycler.start_delay_s, _SHORTEST_BASELINE_S, 3 / plan.rate_hz)
        self.clock.sleep(wait_s, stop)
        baseline_v = self.voltmeter.drain()
        if _leaves_the_window(baseline_v, plan):
            raise InstrumentError(
                "cell_moved",
                f"The cell on channel {channel} moved as its test began. Take it out and scan it again.",
            )
        _heed(stop)
        return baseline_v

    def _run(self, plan: PulsePlan, stop: threading.Event) -> Iterator[Readings]:
        self.cycler.fire()
        fired_s, running, delay_s = self.clock.now_s(), True, self.cycler.start_delay_s
        # However seldom the lane polls, a current that does not come is noticed as soon as it is due.
        wait_s = min(self.clock.poll_s, delay_s + _FIRST_CURRENT_S)
        while running:
            self.clock.sleep(wait_s, stop)
            _heed(stop)
            elapsed_s = self.clock.now_s() - fired_s
            running = self.cycler.is_running(elapsed_s)
            if not running:
                self.clock.sleep(2 / plan.rate_hz)
            chunk_v = self.voltmeter.drain()
            if running and _leaves_the_window(chunk_v, plan):
                # A second guard, behind the cycler's own: it holds where the cycler's sense lead is off.
                self.switch_off()
                self.clock.sleep(max(0.2, 3 / plan.rate_hz))
                chunk_v, running = np.concatenate([chunk_v, self.voltmeter.drain()]), False
            yield chunk_v
            if running and elapsed_s > 1.1 * plan.total_s + _OVERDUE_S + 2 * self.clock.poll_s:
                raise InstrumentError(
                    "pulse_overran", f"{self.cycler.link.name} did not finish in time. Run `pulseqc doctor`."
                )
            in_pulse = elapsed_s < delay_s + plan.duration_s
            wait_s = min(self.clock.poll_s, plan.duration_s / 5) if in_pulse else self.clock.poll_s

    def _disagreement_v(self, baseline_v: Readings) -> tuple[float, float] | None:
        cycler_v, tolerance_v = self.cycler.resting_voltage_v(), self.cycler.voltage_tolerance_v
        if cycler_v is None or tolerance_v is None or not baseline_v.size:
            return None
        voltmeter_v = float(np.median(baseline_v))
        return (voltmeter_v, cycler_v) if abs(voltmeter_v - cycler_v) > tolerance_v else None

    def _close_power_relay(self, channel: int, stop: threading.Event) -> None:
        _heed(stop)
        if self.switch:
            self.relay_may_be_closed = True
            self.switch.select_power(self._position(channel))
            self.clock.sleep(_RELAY_SETTLE_S)

    @contextmanager
    def _left_safe(self) -> Iterator[None]:
        # A power cycle since the last test would have put the cycler back in its draining off state.
        self.switch_off()
        self.may_be_live = True
        try:
            yield
        finally:
            self._make_safe()

    def _make_safe(self) -> None:
        try:
            self.switch_off()
        finally:
            # With the output in doubt, the relay stays as it is: it must never switch under current.
            if self.switch and self.relay_may_be_closed and not self.may_be_live:
                self._open_relays(self.switch, partial(self.switch.select_power, None))

    def switch_off(self) -> None:
        """Returns only once the output has been read back as off and high-impedance."""

        def attempt() -> None:
            self.cycler.switch_off()
            if not self.cycler.is_off():
                raise InstrumentError("unconfirmed_off", "it still reads as on")
            self.may_be_live = False

        self.may_be_live = True
        if problem := self._insist(self.cycler, attempt):
            raise UnsafeError(
                "unconfirmed_off",
                f"Lane {self.name} is LOCKED: its output can't be confirmed off ({problem}). "
                "Press the emergency stop or switch the output off by hand, then take the cell out.",
            )

    def _open_relays(self, switch: Switch, open_them: Callable[[], None]) -> None:
        def attempt() -> None:
            open_them()
            self.relay_may_be_closed = False

        self.relay_may_be_closed = True
        if problem := self._insist(switch, attempt):
            raise UnsafeError(
                "stuck_relay",
                f"Lane {self.name} is LOCKED: a power relay can't be confirmed open ({problem}). "
                "Press the emergency stop, take the cell out, and put none in.",
            )

    def _insist(self, instrument: Instrument, attempt: Callable[[], None]) -> str | None:
        """Gives the last problem, if every try failed. No exception skips a try: Ctrl-C is put off."""
        problem, interruption = None, None
        for _ in range(_TRIES_TO_MAKE_SAFE):
            try:
                if not instrument.link.is_open:
                    self.connect(instrument)
                attempt()
                problem = None
                break
            except BaseException as error:
                problem = str(error).rstrip(".") or type(error).__name__
                if not isinstance(error, InstrumentError):
                    instrument.link.close()
                if not isinstance(error, Exception):
                    interruption = error
        if problem:
            self.ready = False
        elif interruption:
            raise interruption
        return problem

    def _sense(self, channel: int | None) -> None:
        if self.switch and (self._sensed != channel or channel is None):
            self._sensed = None
            if channel is None:
                self.switch.open_all()
            else:
                self.switch.select_sense(self._position(channel))
            self.clock.sleep(_RELAY_SETTLE_S)
            self._sensed = channel

    def _position(self, channel: int) -> int:
        return self.channels.index(channel) + 1

    @contextmanager
    def _unready_after_fault(self) -> Iterator[None]:
        try:
            yield
        except BaseException:
            self.ready = False
            raise


def _leaves_the_window(readings_v: Readings, plan: PulsePlan) -> bool:
    is_inside = (readings_v >= plan.floor_v - _WINDOW_SLACK_V) & (
        readings_v <= plan.ceiling_v + _WINDOW_SLACK_V
    )
    return not is_inside.all()


def _heed(stop: threading.Event) -> None:
    if stop.is_set():
        raise InstrumentError("stopped", "The test was stopped.")
