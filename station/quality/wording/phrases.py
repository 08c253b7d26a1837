"""Numbers and lists, as they stand in a sentence."""

import math
import time
from collections.abc import Iterable
from datetime import UTC, datetime
from typing import Any

from analytics.metrics import COMPARED_METRICS, Metric

_LISTED = 12


def metric_of(name: str) -> Metric:
    """A table may bring columns of its own."""
    return COMPARED_METRICS.get(name) or Metric(name, "")


def signed_pct(pct: float) -> str:
    if not math.isfinite(pct):
        return "–"
    return f"{pct:+.{1 if abs(pct) >= 0.1 else 2}f} %".replace("-", "−")


def interval_pct(low_pct: float, high_pct: float) -> str:
    return (
        f"{signed_pct(low_pct).removesuffix(' %')} to {signed_pct(high_pct)}" if low_pct <= high_pct else "–"
    )


def share_pct(share: float | None) -> str:
    """Never rounds to 100 % what is not."""
    return "–" if share is None else f"{min(100 * share, 100 if share == 1 else 99.9):.1f} %"


def figure(value: float, places: int = 2) -> str:
    return f"{value:.{places}f}".replace("-", "−") if math.isfinite(value) else "–"


def p_value(p: float) -> str:
    if not math.isfinite(p):
        return "–"
    return "< 1e-99" if p < 1e-99 else f"{p:.2g}"


def p_is(p: float) -> str:
    shown = p_value(p)
    return f"p {shown}" if shown.startswith("<") else f"p = {shown}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {plural(noun, count)}"


def plural(noun: str, count: int) -> str:
    return noun if count == 1 else noun + ("es" if noun.endswith("ch") else "s")


def listed(items: Iterable[Any], joint: str = "and", most: int | None = _LISTED) -> str:
    names = [str(item) for item in items]
    if most and len(names) > most:
        names[most - 2 :] = [f"{len(names) - most + 2:,} more"]
    return f" {joint} ".join(filter(None, (", ".join(names[:-1]), *names[-1:])))


def named(noun: str, items: Iterable[Any]) -> str:
    """Such as "batches 21 and 22"."""
    items = list(items)
    return f"{plural(noun, len(items))} {listed(items)}"


def sentence(text: str) -> str:
    """Only for text that starts with our own words: it would make Τ of τ."""
    return text[0].upper() + text[1:]


def moment(at: datetime) -> str:
    offset = f"{_local(at):%z}"
    return f"{local_time(at)} UTC" + (f"{offset[:3]}:{offset[3:]}" if int(offset) else "")


def local_time(at: datetime) -> str:
    """In the station's zone, which is its computer's."""
    return f"{_local(at):%Y-%m-%d %H:%M}"


def zone_name() -> str:
    """For a heading over such times. Their offset may change with the season."""
    return "local time" if time.timezone or time.daylight else "UTC"


def _local(at: datetime) -> datetime:
    return datetime.fromtimestamp(at.timestamp(), UTC).astimezone()  # It may be a pandas Timestamp.
