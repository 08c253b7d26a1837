"""The station file's `[[lanes]]` tables."""

from typing import Annotated

from pydantic import Field, PositiveInt

from station.files.toml import Section


class InstrumentConfig(Section):
    model: str
    address: str


class LaneConfig(Section):
    """One cycler and one voltmeter. Its channels are fixture positions that take turns."""

    name: str
    channels: Annotated[tuple[PositiveInt, ...], Field(min_length=1)]
    cycler: InstrumentConfig
    voltmeter: InstrumentConfig
