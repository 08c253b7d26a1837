"""An overlapped lane: one cycler pulses the next cell while earlier ones rest.

Each channel is a branch, with its own voltmeter and its own thread, so no voltmeter and no write to the
store can hold up another channel's pulse. Only the branch whose turn it is touches the cycler or the switch.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from instruments.lanes.lane import GLANCE_S, Site
from instruments.lanes.power import PowerStage
from instruments.lanes.pulsing import CellChecks, PulseLane, RelayStep, Tape, heed
from instruments.roles import PulsePlan, Readings, Voltmeter

_WHOLE_PULSE_SHARE = 0.9
_AFTER_A_BROKEN_PULSE_S = 0.2
_FEWEST_SAMPLES = 10


class Turns:
    """Which channel has the cycler. First come, first served."""

    def __init__(self) -> None:
        self._one_at_a_time = threading.Lock()
        self._queue: list[int] = []
        self.holder: int | None = None

    def ask(self, channel: int, *, is_urgent: bool = False) -> bool:
        """Whether it has the turn now. Until it leaves, it keeps that, or its place in the queue."""
        with self._one_at_a_time:
            if channel != self.holder and channel not in self._queue:
                self._queue.insert(0 if is_urgent else len(self._queue), channel)
            if self.holder is None and self._queue[0] == channel:
                self.holder = self._queue.pop(0)
            return self.holder == channel

    def leave(self, channel: int) -> None:
        with self._one_at_a_time:
            self._queue = [each for each in self._queue if each != channel]
            if self.holder == channel:
                self.holder = None


class Branch(PulseLane):
    def __init__(
        self, site: Site, voltmeter: Voltmeter, power: PowerStage, turns: Turns, position: int
    ) -> None:
        super().__init__(site, voltmeter, power)
        self._turns, self._own_position = turns, position
        (self.channel,) = site.channels
        self.last_relay_step: RelayStep | None = None

    def ask_for_the_cycler(self) -> bool:
        """Never waits. Whoever asks must call `give_up_the_cycler`."""
        if has_it := self._turns.ask(self.channel):
            self._open_the_power_stage()
        return has_it

    def give_up_the_cycler(self) -> None:
        self._turns.leave(self.channel)

    def temperature_c(self, channel: int) -> float | None:
        # Not in another's pulse: that a reading leaves the other cards alone is unconfirmed.
        with self._turn():
            return super().temperature_c(channel)

    def _record(
        self, channel: int, plan: PulsePlan, stop: threading.Event, checks: CellChecks, tape: Tape
    ) -> None:
        # A charge pulse follows the rest, so that cell keeps the cycler.
        tape.capture.is_overlapped = bool(plan.rest_s) and not plan.charge_current_a
        handed_on = replace(plan, rest_s=0.0) if tape.capture.is_overlapped else plan
        unconnected_v: list[Readings] = []

        def look_and_listen() -> None:
            checks.before_connecting()
            tape.capture.interval_s = self.begin_listening(channel, plan.rate_hz, plan.total_s)
            unconnected_v.append(self._in_its_window(channel, plan, GLANCE_S, stop))

        try:
            with self._turn(), self._connected(channel, handed_on, stop, look_and_listen):
                baseline_v = self._baseline(channel, plan, stop, checks)
                tape.capture.relay_step = self.last_relay_step = _step_in(
                    np.concatenate([*unconnected_v, baseline_v]), plan.rate_hz
                )
                ran_s = self._pulse(handed_on, baseline_v, stop, tape)
        finally:
            self.give_up_the_cycler()
        if tape.capture.is_overlapped:
            is_whole = ran_s >= _WHOLE_PULSE_SHARE * plan.duration_s
            self._rest((plan.rest_s if is_whole else _AFTER_A_BROKEN_PULSE_S) + 2 / plan.rate_hz, stop, tape)

    def _rest(self, rest_s: float, stop: threading.Event, tape: Tape) -> None:
        end_s = self.clock.now_s() + rest_s
        while (left_s := end_s - self.clock.now_s()) > 1e-6:
            self.clock.sleep(min(2 * self.clock.poll_s, left_s), stop)
            heed(stop)
            tape.add(self.voltmeter.drain())

    @contextmanager
    def _turn(self) -> Iterator[None]:
        """Waits for it, unless the branch has it already."""
        had_it = self._turns.holder == self.channel
        try:
            while not self._turns.ask(self.channel):
                self.clock.sleep(self.clock.poll_s)
            self._open_the_power_stage()
            yield
        except BaseException:
            if self._turns.holder == self.channel:
                self.power.ready = False  # The next to have it connects anew.
            raise
        finally:
            if not had_it:
                self.give_up_the_cycler()

    def _open_the_power_stage(self) -> None:
        if not self.power.ready:
            self.power.open()

    def _open_the_others(self) -> None:
        try:
            while not self.power.ready:
                if self._turns.ask(self.channel, is_urgent=True):
                    self._open_the_power_stage()
                else:
                    self.clock.sleep(self.clock.poll_s)
        finally:
            self.give_up_the_cycler()

    def _close_the_others(self) -> None:
        if self._own_position == 1:  # The branches close together, once none of them works.
            self.power.close()

    def _sense(self, channel: int | None) -> None:
        """Its voltmeter is wired for good."""

    def _position(self, channel: int) -> int:
        return self._own_position


def _step_in(voltage_v: Readings, rate_hz: float) -> RelayStep | None:
    """Its last tenth of a second against its first, sample by sample, so that hum cancels."""
    samples = round(GLANCE_S * rate_hz)
    if samples < _FEWEST_SAMPLES or voltage_v.size < 3 * samples:
        return None
    last = (voltage_v.size // samples - 1) * samples
    changes_v = voltage_v[last : last + samples] - voltage_v[:samples]
    return RelayStep(float(changes_v.mean()), float(changes_v.std(ddof=1) / np.sqrt(samples)))
