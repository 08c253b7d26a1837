"""One cycler, one voltmeter and an optional switch, worked together safely by one thread."""

import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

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
_TRIES_TO_SWITCH_OFF = 3


@dataclass(frozen=True, eq=False)
class Capture:
    """What the instruments returned for one pulse, even where it ended early."""

    interval_s: float
    voltage_v: Readings
    current_a: Readings
    error: InstrumentError | None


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
        """True from the start of a pulse until the output has been read back as off."""
        self._mains_hz, self._vet = mains_hz, vet
        self._claims = Claims()
        self._sensed: int | None = None
        self._set_up_to_glance = False

    def open(self) -> None:
        """Connects anew and puts the lane in its safe state. Also the way back after a fault."""
        self.ready, self._sensed, self._set_up_to_glance = False, None, False
        if not self.may_be_live:
            self.connect(self.cycler)
        self.switch_off()
        for instrument in self.instruments[1:]:
            self.connect(instrument)
        if self.switch:
            self.switch.open_all()
        self.ready = True

    def connect(self, instrument: Instrument) -> Identity:
        link = instrument.link
        self._claims.take(link.address.resource, link.name)
        identity = instrument.connect()
        try:
            # One instrument can have two addresses.
            self._claims.take(f"{identity.model} {identity.serial}", link.name)
            self._vet(instrument, identity)
        except InstrumentError:
            link.close()
            raise
        return identity

    def close(self) -> None:
        try:
            if self.may_be_live:
                self.switch_off()
        finally:
            self.ready = False
            for instrument in self.instruments:
                instrument.link.close()
            self._claims.release()

    def glance(self, channel: int) -> Readings:
        """0.1 s of the channel's voltage, through the sense leads alone."""
        with self._unready_after_fault():
            self._sense(channel)
            if not self._set_up_to_glance:
                self.voltmeter.set_up(_GLANCE_HZ, _GLANCE_SAMPLES, self._mains_hz)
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

    def temperature_c(self, channel: int) -> float | None:
        with self._unready_after_fault():
            return self.switch.temperature_c(self._position(channel)) if self.switch else None

    def record(self, channel: int, plan: PulsePlan, stop: threading.Event, watch: Watcher) -> Capture:
        """Pulses the cell. Faults come back in the capture; the lane is left safe whatever happens."""
        chunks_v: list[Readings] = [np.empty(0)]
        interval_s, current_a, fault = 1 / plan.rate_hz, np.empty(0), None
        try:
            if objection := self.cycler.objection_to(plan):
                raise InstrumentError(
                    "beyond_ratings", f"{self.cycler.link.name} can't do this: {objection}."
                )
            with self._unready_after_fault(), self._connected(channel):
                self._set_up_to_glance = False
                count = round((plan.total_s + _SPARE_SAMPLES_S) * plan.rate_hz)
                interval_s = self.voltmeter.set_up(plan.rate_hz, count, self._mains_hz)
                self.cycler.arm(plan)
                recorded = 0
                for chunk_v in self._run(plan, stop):
                    chunks_v.append(chunk_v)
                    recorded += chunk_v.size
                    watch(recorded * interval_s, chunk_v)
                current_a = self.cycler.measured_currents_a()
                self.voltmeter.stop()
        except InstrumentError as error:
            fault = error
        return Capture(interval_s, np.concatenate(chunks_v), current_a, fault)

    def _run(self, plan: PulsePlan, stop: threading.Event) -> Iterator[Readings]:
        self.voltmeter.start()
        # The baseline needs a few samples however slow the sampling.
        self.clock.sleep(max(plan.baseline_s - self.cycler.start_delay_s, 3 / plan.rate_hz), stop)
        _heed(stop)
        self.cycler.fire()
        fired_s, running = self.clock.now_s(), True
        while running:
            elapsed_s = self.clock.now_s() - fired_s
            in_pulse = elapsed_s < self.cycler.start_delay_s + plan.duration_s
            self.clock.sleep(
                min(self.clock.poll_s, plan.duration_s / 5) if in_pulse else self.clock.poll_s, stop
            )
            _heed(stop)
            elapsed_s = self.clock.now_s() - fired_s
            running = self.cycler.is_running(elapsed_s)
            if not running:
                self.clock.sleep(2 / plan.rate_hz)
            chunk_v = self.voltmeter.drain()
            outside = (chunk_v < plan.floor_v - _WINDOW_SLACK_V) | (
                chunk_v > plan.ceiling_v + _WINDOW_SLACK_V
            )
            if running and outside.any():
                # A second guard, behind the cycler's own: it holds where the cycler's sense lead is off.
                self.switch_off()
                self.clock.sleep(max(0.2, 3 / plan.rate_hz))
                chunk_v, running = np.concatenate([chunk_v, self.voltmeter.drain()]), False
            yield chunk_v
            if running and elapsed_s > 1.1 * plan.total_s + _OVERDUE_S + 2 * self.clock.poll_s:
                raise InstrumentError(
                    "pulse_overran", f"{self.cycler.link.name} did not finish in time. Run `pulseqc doctor`."
                )

    @contextmanager
    def _connected(self, channel: int) -> Iterator[None]:
        # A power cycle since the last test would have put the cycler back in its draining off state.
        self.switch_off()
        self._sense(channel)
        try:
            if self.switch:
                self.switch.select_power(self._position(channel))
                self.clock.sleep(_RELAY_SETTLE_S)
            self.may_be_live = True
            yield
        finally:
            # Where this raises, the relay stays as it is: it must never switch under current.
            self.switch_off()
            if self.switch:
                if not self.switch.link.is_open:
                    self.connect(self.switch)
                self.switch.select_power(None)

    def switch_off(self) -> None:
        """Returns only once the output has been read back as off and high-impedance."""
        problem = "it still reads as on"
        for _ in range(_TRIES_TO_SWITCH_OFF):
            try:
                if not self.cycler.link.is_open:
                    self.connect(self.cycler)
                self.cycler.switch_off()
                if self.cycler.is_off():
                    self.may_be_live = False
                    return
            except InstrumentError as error:
                problem = str(error).rstrip(".")
        self.may_be_live, self.ready = True, False
        raise UnsafeError(
            f"Lane {self.name} is LOCKED: its output can't be confirmed off ({problem}). "
            "Press the emergency stop or switch the output off by hand, then take the cell out."
        )

    def _sense(self, channel: int) -> None:
        if self.switch and self._sensed != channel:
            self._sensed = None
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


def _heed(stop: threading.Event) -> None:
    if stop.is_set():
        raise InstrumentError("stopped", "The test was stopped.")
