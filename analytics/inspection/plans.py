"""Single sampling by attributes: after MIL-STD-105E, with no failure allowed, or of every cell."""

import math
from bisect import bisect_left
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal

from analytics.errors import UnusableDataError

Kind = Literal["standard", "zero-defect", "all"]
Severity = Literal["normal", "tightened", "reduced"]

AQLS_PCT = (0.01, 0.015, 0.025, 0.04, 0.065, 0.1, 0.15, 0.25, 0.4, 0.65, 1.0, 1.5, 2.5, 4.0, 6.5, 10.0)
MAX_LOT_CELLS = 10_000_000
_LOT_SIZES = (8, 15, 25, 50, 90, 150, 280, 500, 1200, 3200, 10_000, 35_000, 150_000, 500_000)
_LETTERS_BY_LEVEL = {
    "S-1": "AAAABBBBCCCCDDD",
    "S-2": "AAABBBCCCDDDEEE",
    "S-3": "AABBCCDDEEFFGGH",
    "S-4": "AABCCDEEFGGHJJK",
    "I": "AABCCDEFGHJKLMN",
    "II": "ABCDEFGHJKLMNPQ",
    "III": "BCDEFGHJKLMNPQR",
}
LEVELS = tuple(_LETTERS_BY_LEVEL)
_LETTERS = "ABCDEFGHJKLMNPQR"
_SAMPLES = (2, 3, 5, 8, 13, 20, 32, 50, 80, 125, 200, 315, 500, 800, 1250, 2000, 3150)
_OWN_TERMS = {"standard": {"level", "severity"}, "zero-defect": {"defective_pct", "risk_pct"}}
_FIRST_WITH_ONE = 3
"""Each table is one diagonal: no failure allowed at step 0, arrows at 1 and 2, and numbers from here on."""


@dataclass(frozen=True)
class _Table:
    samples: tuple[int, ...]
    zero_at: int
    """The sum of the letter's and the AQL's places at which the diagonal starts."""
    numbers: tuple[tuple[int, int], ...]
    """Accept and reject, from step 3 on."""


_TABLES: dict[Severity, _Table] = {
    "normal": _Table(_SAMPLES[:-1], 14, tuple((c, c + 1) for c in (1, 2, 3, 5, 7, 10, 14, 21))),
    "tightened": _Table(_SAMPLES, 15, tuple((c, c + 1) for c in (1, 2, 3, 5, 8, 12, 18))),
    "reduced": _Table(
        (2, 2, *_SAMPLES[:14]), 14, ((0, 2), (1, 3), (1, 4), (2, 5), (3, 6), (5, 8), (7, 10), (10, 13))
    ),
}


@dataclass(frozen=True)
class Terms:
    """What a plan is asked to do, whatever the lot's size."""

    kind: Kind = "standard"
    aql_pct: float = 0.65
    """Where every cell is tested, the highest share of failures that a lot may have."""
    level: str = "II"
    severity: Severity = "normal"
    defective_pct: float = 1.0
    risk_pct: float = 5.0
    """A zero-defect plan passes a lot with `defective_pct` of bad cells no more often than this."""


@dataclass(frozen=True)
class Plan:
    terms: Terms
    size: int
    n: int
    accept: int
    reject: int
    """A reduced plan accepts a count between the two as well, which ends reduced inspection."""

    @property
    def letter(self) -> str | None:
        """The standard's code for this size and level."""
        return _letter(self.size, self.terms.level) if self.terms.kind == "standard" else None


def plan_for(size: int, terms: Terms) -> Plan:
    if not 1 <= size <= MAX_LOT_CELLS:
        raise UnusableDataError(f"A batch's size must be from 1 to {MAX_LOT_CELLS:,} cells, not {size:,}.")
    if terms.kind == "zero-defect":
        return Plan(terms, size, _zero_defect_sample(size, terms), 0, 1)
    if terms.kind == "all":
        _check_share("The AQL", terms.aql_pct, may_be_zero=True)
        accept = math.floor(round(size * terms.aql_pct / 100, 9))
        return Plan(terms, size, size, accept, accept + 1)
    n, accept, reject = _from_the_table(size, terms)
    return Plan(terms, size, min(n, size), accept, reject)


def asked_terms(terms: Terms, asked: Mapping[str, Any]) -> Terms:
    """`asked` has fields of `Terms`, with None for those that stay. What it names tells the kind of plan."""
    given = {name: value for name, value in asked.items() if value is not None}
    kinds = [kind for kind, own in _OWN_TERMS.items() if own & given.keys()] + [given.get("kind")]
    if len(kinds := [kind for kind in dict.fromkeys(kinds) if kind]) > 1 or (
        kinds == ["zero-defect"] and "aql_pct" in given
    ):
        raise UnusableDataError(
            "Those terms are of different plans. Give an AQL with a level and severity; or a share of bad "
            "cells with a risk; or every cell with an AQL."
        )
    given["kind"] = kinds[0] if kinds else "standard" if "aql_pct" in given else terms.kind
    terms = replace(terms, **given)
    return replace(terms, level=level_named(terms.level))


def level_named(text: str) -> str:
    """As `2`, `ii` or `s4`."""
    name = {"1": "I", "2": "II", "3": "III"}.get(text.strip(), text.strip().upper())
    if (name := name.replace("-", "").replace("S", "S-")) not in LEVELS:
        raise UnusableDataError(f"There is no inspection level {text}. Choose among {', '.join(LEVELS)}.")
    return name


def accept_one_aql_tighter(plan: Plan) -> int:
    """For the same sample, under normal inspection."""
    return max((c for c, _ in _TABLES["normal"].numbers if c < plan.accept), default=0)


def _letter(size: int, level: str) -> str:
    return _LETTERS_BY_LEVEL[level_named(level)][bisect_left(_LOT_SIZES, size)]


def _from_the_table(size: int, terms: Terms) -> tuple[int, int, int]:
    if terms.aql_pct not in AQLS_PCT:
        listed = ", ".join(f"{each:g}" for each in AQLS_PCT)
        raise UnusableDataError(f"The standard has no AQL of {terms.aql_pct:g} %. Choose among {listed}.")
    table, row = _TABLES[terms.severity], _LETTERS.index(_letter(size, terms.level))
    step = row + AQLS_PCT.index(terms.aql_pct) - table.zero_at
    wanted = min(max(step, 0), _FIRST_WITH_ONE + len(table.numbers) - 1)
    if 0 < wanted < _FIRST_WITH_ONE:
        wanted = 0 if wanted == 1 and terms.severity != "tightened" else _FIRST_WITH_ONE
    # An arrow turns round at the table's edge, and tightened inspection has no sample of two.
    if not (terms.severity == "tightened") <= row + wanted - step < len(table.samples):
        wanted = _FIRST_WITH_ONE - wanted
    accept, reject = table.numbers[wanted - _FIRST_WITH_ONE] if wanted else (0, 1)
    return table.samples[row + wanted - step], accept, reject


def _zero_defect_sample(size: int, terms: Terms) -> int:
    """Exactly, for drawing from this lot."""
    _check_share("The share of bad cells", terms.defective_pct)
    _check_share("The risk", terms.risk_pct)
    bad, missed, n = math.ceil(round(size * terms.defective_pct / 100, 9)), 1.0, 0
    while missed > terms.risk_pct / 100 * (1 + 1e-12):
        missed, n = missed * (size - bad - n) / (size - n), n + 1
    return n


def _check_share(what: str, pct: float, *, may_be_zero: bool = False) -> None:
    if not (0 < pct < 100 or (may_be_zero and pct == 0)):
        raise UnusableDataError(f"{what} must lie between 0 and 100 %, not at {pct:g} %.")
