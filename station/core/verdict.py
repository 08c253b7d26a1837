"""What a test says about a cell, and why."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum

from analytics.evidence import doubted_columns
from analytics.trace import Trace


class Verdict(StrEnum):
    PASS = "PASS"
    FAIL = "FAIL"
    RETEST = "RETEST"
    UNGRADED = "UNGRADED"


@dataclass(frozen=True)
class Reason:
    cause: str
    """A short, stable name such as `open_contact` or `tau1_s_low`, for counting."""
    message: str
    """One line for the operator: what was seen, and what to do."""


STOPPED = "stopped"
"""The cause of a test that a person ended. It counts neither for nor against its cell."""
NO_LIMITS = "no_limits"
"""The cause of an UNGRADED test."""
SOFTWARE_ERROR = Reason("software_error", "The software failed; its log has the cause. Scan the cell again.")


@dataclass(frozen=True)
class Recording:
    """All that the bench or a log gave for one cell, before any fit."""

    trace: Trace | None = None
    faults: tuple[Reason, ...] = ()
    """Why the measurement is unsound. One of the bench makes the test a RETEST.

    One whose cause is a log's flag doubts only the metrics that the flag concerns.
    """
    defects: tuple[Reason, ...] = ()
    """What a sound measurement found wrong with the cell itself, such as a dead cell. These FAIL it."""
    ocv_v: float | None = None
    """From the pre-check, which a cell that was not pulsed has too."""
    temperature_c: float | None = None
    instruments: tuple[str, ...] = ()
    """Each instrument's identity, as it gave it."""
    pulsed: bool = False
    """Whether current may have flowed, so that the cell must rest before another pulse."""
    acir_ohm: float | None = None

    @property
    def at_rest(self) -> dict[str, float]:
        """The metrics that need no pulse."""
        read = {"ocv_v": self.ocv_v, "acir_ohm": self.acir_ohm}
        return {metric: value for metric, value in read.items() if value is not None}

    @property
    def is_from_a_log(self) -> bool:
        return self.trace is not None and not self.instruments


@dataclass(frozen=True)
class Outcome:
    verdict: Verdict
    reasons: tuple[Reason, ...] = ()
    values: Mapping[str, float] = field(default_factory=dict)
    """As measured, by the names of `VALUE_COLUMNS`."""
    corrected: Mapping[str, float] = field(default_factory=dict)
    """The metrics that the recipe corrects, at 25 °C. These are graded in place of the raw ones."""
    flags: tuple[str, ...] = ()
    marginal: bool = False
    temperature_c: float | None = None
    readings: Mapping[str, float | tuple[str, ...]] = field(default_factory=dict)
    """The users' own characteristics, by name: a number in its own unit, or the defects that were seen."""
    unread: Mapping[str, str] = field(default_factory=dict)
    """Quotes by name each reading that was tried and is not valid, such as OL."""

    @property
    def doubted(self) -> frozenset[str]:
        """The values that are not to be shown or counted as sound."""
        return doubted_columns(self.flags)


def readings_as_json(readings: Mapping[str, float | tuple[str, ...]]) -> str | None:
    return json.dumps(dict(readings), ensure_ascii=False, allow_nan=False) if readings else None


def readings_from_json(text: str | None) -> dict[str, float | tuple[str, ...]]:
    stored = json.loads(text) if text else {}
    return {name: tuple(each) if isinstance(each, list) else float(each) for name, each in stored.items()}
