"""Where a log is under load and where it rests."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from analytics.arrays import Floats, Integers

_SAMPLED_PAIRS = 200_000
_LEAST_LOAD_SHARE = 0.002
_QUIET_SHARE = 0.05
_MAX_OFFSET_SHARE = 0.01
_NOISE_MARGIN = 8.0
_BLIP_SAMPLES = 2


@dataclass(frozen=True, eq=False)
class Signals:
    """A log's samples in SI units, on a clock that never goes back. The current's sign is not trusted."""

    time_s: Floats
    current_a: Floats
    voltage_v: Floats
    clock_jumps: Integers = field(default_factory=lambda: np.empty(0, dtype=np.int64))
    """Ascending. The time between each of these samples and the one before it is a guess."""

    @cached_property
    def steps(self) -> "Steps":
        return _find_steps(self)


@dataclass(frozen=True, eq=False)
class Steps:
    """Each run of current in one direction: samples `start` up to `stop`, then rest up to `rest_stop`."""

    start: Integers
    stop: Integers
    rest_stop: Integers
    rest_limit_a: float
    """Any current below this is the sensor's noise and offset."""


def _find_steps(signals: Signals) -> Steps:
    current_a = signals.current_a
    peak_a = max(float(current_a.max()), -float(current_a.min()))
    limit_a = _rest_limit_a(current_a, peak_a)
    direction = (current_a > limit_a).view(np.int8) - (current_a < -limit_a).view(np.int8)
    edges = np.concatenate([[0], np.flatnonzero(direction[1:] != direction[:-1]) + 1, [direction.size]])
    start, stop = edges[:-1], edges[1:]
    size_a = np.maximum(np.abs(current_a[start]), np.abs(current_a[stop - 1]))
    blip = (stop - start <= _BLIP_SAMPLES) & (size_a < _QUIET_SHARE * peak_a)
    loaded = (direction[start] != 0) & ~blip
    start, stop = start[loaded], stop[loaded]
    return Steps(start, stop, np.append(start, direction.size)[1:], limit_a)


def _rest_limit_a(current_a: Floats, peak_a: float) -> float:
    """Low enough that a C/20 step beside 10C pulses is a load, unless the sensor is too noisy to tell."""
    if current_a.size < 2:
        return 0.0
    if current_a.size <= _SAMPLED_PAIRS:
        pairs = np.arange(current_a.size - 1)
    else:  # At random, because a fixed stride could fall in step with the cycler's programme.
        pairs = np.random.default_rng(0).integers(current_a.size - 1, size=_SAMPLED_PAIRS)
    first_a, second_a = current_a[pairs], current_a[pairs + 1]
    change_a = np.abs(second_a - first_a)
    quiet = np.maximum(np.abs(first_a), np.abs(second_a)) < _QUIET_SHARE * peak_a
    # In a rest, one quiet sample follows another. If they don't, there is no rest, or noise hides it.
    if 2 * quiet.sum() <= np.sum(np.abs(first_a) < _QUIET_SHARE * peak_a):
        return max(_LEAST_LOAD_SHARE * peak_a, _NOISE_MARGIN * float(np.median(change_a)))
    # Nine in ten differences of white noise are below 2.33 standard deviations.
    noise_a = float(np.quantile(change_a[quiet], 0.9)) / 2.33
    offset_a = min(float(np.quantile(np.abs(first_a[quiet]), 0.1)), _MAX_OFFSET_SHARE * peak_a)
    return max(_LEAST_LOAD_SHARE * peak_a, 1.5 * offset_a + _NOISE_MARGIN * noise_a)
