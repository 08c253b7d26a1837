"""The one pulse of a log that grades its cell."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import chain, islice

import numpy as np

from analytics.evidence import concerns
from analytics.pulse_result import FitSettings
from analytics.pulses.finding import (
    LACK_OF_REST,
    MAX_PULSE_S,
    MIN_PULSE_S,
    Pulse,
    Skip,
    any_from_rest,
    cut_pulse,
    cut_unrested,
    ended_steps_from_rest,
)
from analytics.pulses.steps import Steps
from station.core.errors import InputError
from station.core.recipe.model import Recipe
from station.importing.logs.log import Log
from station.importing.logs.reasons import no_pulse_error
from station.importing.recipes import has_the_rate_of, is_the_pulse_of

_LEAST_RATE_HZ = 0.8
_LOOKED_AT = 200


def first_pulse(log: Log) -> Pulse:
    """Where no recipe says: the first discharge with no flag, or failing that any pulse."""
    steps = log.signals.steps
    pulses = _some_pulses(log, steps, FitSettings.window_s)
    usable = list(filter(_can_be_fitted, pulses))
    if not any_from_rest(usable):
        usable = [pulse for pulse in pulses if not pulse.has_rest] or usable
    if not usable:
        raise InputError(
            f"{log.origin.label} has no pulse that can grade a cell: that takes {MIN_PULSE_S:g} to "
            f"{MAX_PULSE_S:g} s of current and a rest logged at 1 Hz or more. "
            f"It has {_listed(pulses)}. Fit those with `pulseqc fit`."
        )
    return min(usable, key=lambda pulse: (pulse.trace.current_a > 0, bool(pulse.flags)))


def _can_be_fitted(pulse: Pulse) -> bool:
    return MIN_PULSE_S <= pulse.trace.pulse_s <= MAX_PULSE_S * 1.01 and pulse.rate_hz >= _LEAST_RATE_HZ


def pulse_of_recipe(log: Log, recipe: Recipe) -> Pulse:
    steps = log.signals.steps
    pulse = _matching_pulse(log, steps, recipe)
    if pulse is None:
        raise InputError(
            f"{log.origin.label} has no {recipe.logs.direction} pulse of "
            f"{-recipe.required_pulse.current_a:g} A for "
            f"{recipe.required_pulse.duration_s:g} s, as recipe {recipe.name} asks. It has "
            f"{_listed(_some_pulses(log, steps, recipe.fit.window_s))}. Use a recipe for one of those, "
            "or give none: PulseQC then writes one for these logs."
        )
    if not pulse.has_rest or has_the_rate_of(recipe, pulse):
        return pulse
    # With no limits yet, any metric may get one.
    if recipe.limits and not any(concerns("other_rate", metric) for metric in recipe.limits):
        return replace(pulse, flags=(*pulse.flags, "other_rate"))
    raise InputError(
        f"{log.origin.label} is logged at {pulse.rate_hz:.3g} Hz, but recipe {recipe.name} is for "
        f"{recipe.sampling.rate_hz:g} Hz, and results at different rates do not compare. Use a recipe "
        "with that sampling.rate_hz, or give none: PulseQC then writes one for these logs."
    )


def _matching_pulse(log: Log, steps: Steps, recipe: Recipe) -> Pulse | None:
    """One with no rest after it counts only where none has a rest on both sides."""
    order, window_s = list(_likely_steps(log, steps, recipe)), recipe.fit.window_s
    matches = partial(is_the_pulse_of, recipe)
    rested = filter(matches, _pulses(log, steps, order, window_s, Counter()))
    first = next(rested, None)
    if first and any_from_rest(chain([first], rested)):
        return first
    return next(filter(matches, _unrested_pulses(log, steps, order, window_s)), first)


def _likely_steps(log: Log, steps: Steps, recipe: Recipe) -> Iterable[int]:
    """In the recipe's order of choice. A long log has too many steps to cut them all."""
    signals, asked = log.signals, recipe.required_pulse
    size = np.abs(signals.current_a[(steps.start + steps.stop - 1) // 2]) / -asked.current_a
    length = (signals.time_s[steps.stop - 1] - signals.time_s[steps.start]) / asked.duration_s
    likely = np.flatnonzero((np.abs(size - 1) < 0.6) & (length < 1.6))
    if recipe.logs.near_ocv_v is not None:
        before_v = signals.voltage_v[np.maximum(steps.start[likely] - 1, 0)]
        likely = likely[np.argsort(np.abs(before_v - recipe.logs.near_ocv_v), kind="stable")]
    elif recipe.logs.pick == "last":
        likely = likely[::-1]
    return map(int, likely)


def _pulses(
    log: Log, steps: Steps, order: Iterable[int], window_s: float, skipped: Counter[Skip]
) -> Iterator[Pulse]:
    for step in order:
        cut = cut_pulse(log.signals, steps, step, window_s)
        if isinstance(cut, Skip):
            skipped[cut] += 1
        else:
            yield cut


def _unrested_pulses(log: Log, steps: Steps, order: Iterable[int], window_s: float) -> Iterator[Pulse]:
    for step in order:
        lacks_rest = cut_pulse(log.signals, steps, step, window_s) in LACK_OF_REST
        if lacks_rest and (pulse := cut_unrested(log.signals, steps, step)):
            yield pulse


def _some_pulses(log: Log, steps: Steps, window_s: float) -> list[Pulse]:
    skipped: Counter[Skip] = Counter()
    pulses = list(islice(_pulses(log, steps, range(steps.start.size), window_s, skipped), _LOOKED_AT))
    if not any_from_rest(filter(_can_be_fitted, pulses)):
        ended = map(int, ended_steps_from_rest(log.signals, steps))
        pulses += islice(_unrested_pulses(log, steps, ended, window_s), _LOOKED_AT)
    if not pulses:
        raise no_pulse_error(log, skipped)
    return pulses


def _listed(pulses: Iterable[Pulse]) -> str:
    kinds = Counter(f"{pulse.trace.current_a:.2g} A for {pulse.trace.pulse_s:.0f} s" for pulse in pulses)
    return ", ".join(kind for kind, _ in kinds.most_common(6)) + (" and others" if len(kinds) > 6 else "")
