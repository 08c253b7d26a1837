"""`doctor`'s record: what it found, and every word that passed between it and the instruments."""

import io
import logging
import platform
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime
from importlib.metadata import version

from instruments.link import TRANSCRIPT
from station.core.config.setup import Setup
from station.line.measurement.doctor import Check


@contextmanager
def transcribed() -> Iterator[io.StringIO]:
    handler, level = logging.StreamHandler(transcript := io.StringIO()), TRANSCRIPT.level
    handler.setFormatter(formatter := logging.Formatter("%(asctime)sZ %(message)s"))
    formatter.converter = time.gmtime
    TRANSCRIPT.addHandler(handler)
    TRANSCRIPT.setLevel(logging.DEBUG)
    try:
        yield transcript
    finally:
        TRANSCRIPT.setLevel(level)
        TRANSCRIPT.removeHandler(handler)


def summary_of(checks: Sequence[Check]) -> str:
    counts = [(sum(each.status == status for each in checks), status) for status in ("problem", "warning")]
    return ", ".join(f"{count or 'no'} {status}{'' if count == 1 else 's'}" for count, status in counts)


def commissioning_record(setup: Setup, checks: Sequence[Check], transcript: str) -> str:
    """Plain text, which any mail or ticket can carry."""
    config = setup.config
    libraries = ", ".join(f"{name} {version(name)}" for name in ("pulseqc", "pyvisa", "pyvisa-py"))
    lines = [
        "PulseQC commissioning record" + (" (SIMULATED bench)" if config.simulation else ""),
        "",
        f"Made:     {datetime.now(UTC):%Y-%m-%d %H:%M:%S} UTC",
        f"Station:  {config.name or 'not named'}, {config.mains_hz} Hz mains, VISA {config.visa_library}",
        f"Software: {libraries}, Python {platform.python_version()} on {platform.system()}",
        *(
            f"Recipe:   {file.recipe.name} version {file.recipe.version}: {file.recipe.measurement_settings}"
            for file in setup.recipes
        ),
        f"Result:   {summary_of(checks)}",
    ]
    for lane in config.lanes:
        lines += ["", f"Lane {lane.name}", ""]
        for role, table in lane.instruments.items():
            keys = ", ".join(f"{key} = {value}" for key, value in table.model_dump(exclude_none=True).items())
            lines.append(f"  {role}: {keys}")
        lines.append("")
        lines += (
            f"  {each.status.upper():8}{each.subject}: {each.detail}"
            for each in checks
            if each.lane == lane.name
        )
    heading = "SCPI transcript (< is sent, > is received; a reply is cut at 200 characters)"
    return "\n".join([*lines, "", heading, "", transcript])
