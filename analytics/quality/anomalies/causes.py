"""From the pattern across τ and R to the part of the cell that it points to.

The rules say where each process shows in a relaxation, and compare shifts only with each other and with
their own normal spread. So they do not depend on how large a defect is.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from analytics.quality.assessment import Cause, Pattern

_SLOWEST_INTERFACE_S = 0.5
"""A fit whose first mode is slower has not resolved the interface, so its modes mean something else."""
_WIDEST_CHANCE = 0.1


@dataclass(frozen=True)
class _Signature:
    cause: Cause
    moves: tuple[str, ...]
    """The largest clear shift among these leads."""
    stays: Mapping[str, float]
    """Each of these moves by no more than this share of the lead, beyond chance. All must be measured."""
    follows: tuple[str, ...] = ()
    """None of these moves clearly against the lead."""


_SIGNATURES = (
    # A series resistance changes the jump at switch-off, and leaves the relaxation as it was.
    _Signature(Cause.OHMIC, ("r0_ohm",), {"tau1_s": 0.1, "tau2_s": 0.1, "tau3_s": 0.1, "r_pulse_ohm": 0.1}),
    # Charge transfer is the fast mode, and τ₁ = R₁C₁. What is faster than the sampling lands in R₀.
    _Signature(
        Cause.INTERFACE,
        ("tau1_s", "r1_ohm"),
        {"r0_ohm": 0.5, "tau3_s": 0.2, "r2_ohm": 0.25, "r3_ohm": 0.25},
        ("tau1_s", "r1_ohm"),
    ),
    # A pulse reaches only a particle's skin, where the voltage goes as √(t/D). A lower D scales that curve
    # up, so the slow resistances rise together and the time constants hardly move.
    _Signature(
        Cause.DIFFUSION,
        ("r2_ohm", "r3_ohm"),
        {"r0_ohm": 0.1, "tau1_s": 0.3, "tau2_s": 0.3, "tau3_s": 0.3},
        ("r2_ohm", "r3_ohm"),
    ),
    # Salt crosses the whole cell in about L²/D, which is a slow time constant. The electrolyte's resistance
    # is in R₀, and charge transfer is not touched.
    _Signature(
        Cause.ELECTROLYTE, ("r0_ohm", "tau3_s"), {"tau1_s": 0.35, "r1_ohm": 0.35}, ("r0_ohm", "tau3_s")
    ),
)


def cause_of(pattern: Pattern, tau1_s: float) -> Cause:
    """`tau1_s` is a normal cell's. The simplest explanation that fits is named."""
    if not tau1_s < _SLOWEST_INTERFACE_S:
        return Cause.UNKNOWN
    return next((each.cause for each in _SIGNATURES if _fits(each, pattern)), Cause.UNKNOWN)


def can_name_causes(metrics: tuple[str, ...]) -> bool:
    return all({*each.moves, *each.stays, *each.follows} <= set(metrics) for each in _SIGNATURES)


def _fits(signature: _Signature, pattern: Pattern) -> bool:
    if not {*signature.moves, *signature.stays, *signature.follows} <= pattern.keys():
        return False
    shift = {name: math.log1p(deviation.pct / 100) for name, deviation in pattern.items()}
    lead = max((shift[name] for name in signature.moves if pattern[name].moved), key=abs, default=0.0)
    widest = max(
        abs(lead) / 3, _WIDEST_CHANCE
    )  # A metric whose normal band is huge must not pass for unmoved.
    return (
        lead != 0
        and all(
            abs(shift[name]) <= share * abs(lead) + min(math.log1p(pattern[name].normal_pct / 100), widest)
            for name, share in signature.stays.items()
        )
        and not any(pattern[name].moved and shift[name] * lead < 0 for name in signature.follows)
    )
