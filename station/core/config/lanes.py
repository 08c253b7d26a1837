"""The station file's `[[lanes]]` tables."""

from typing import Annotated, Literal, Self

from pydantic import Field, PositiveInt, field_validator, model_validator
from pyvisa import rname

from instruments.errors import InstrumentError
from instruments.registry import driver_for
from instruments.roles import Cycler, Switch, Voltmeter
from station.core.files.toml import Section

Slot = Annotated[int, Field(ge=1, le=3)]


class InstrumentConfig(Section):
    model: str
    address: str
    timeout_s: Annotated[float, Field(ge=0.1, le=10)] = 2.0

    @field_validator("address")
    @classmethod
    def _is_a_visa_address(cls, address: str) -> str:
        try:
            if "::" not in address:
                raise ValueError
            return str(rname.to_canonical_name(address))
        except ValueError:
            raise ValueError(
                f"{address!r} is no VISA address. Write the instrument's, as in TCPIP0::HOST::5025::SOCKET."
            ) from None


class SwitchConfig(InstrumentConfig):
    sense_slot: Slot = 1
    temperature_slot: Slot | None = None
    power_slot: Slot = 3
    thermocouple: Literal["J", "K", "T"] = "K"

    @model_validator(mode="after")
    def _has_a_card_for_each_job(self) -> Self:
        if len({self.sense_slot, self.temperature_slot, self.power_slot}) < 3:
            raise ValueError("sense, temperature and power each need a card of their own.")
        return self


class LaneConfig(Section):
    """One cycler and one voltmeter. Its channels are fixture positions that take turns."""

    name: Annotated[str, Field(min_length=1)]
    channels: Annotated[tuple[PositiveInt, ...], Field(min_length=1)]
    cycler: InstrumentConfig
    voltmeter: InstrumentConfig
    switch: SwitchConfig | None = None
    keyed_holder: bool = False
    """The holder's shape makes it impossible to put a cell in the wrong way round."""

    @model_validator(mode="after")
    def _can_be_wired(self) -> Self:
        try:
            cycler = driver_for(self.cycler.model, Cycler)
            driver_for(self.voltmeter.model, Voltmeter)
            positions = driver_for(self.switch.model, Switch).max_positions if self.switch else 1
        except InstrumentError as error:
            raise ValueError(str(error)) from error
        if len(self.channels) > positions:
            mend = "Split the lane." if self.switch else "Add a switch, or give it one channel."
            raise ValueError(f"lane {self.name} can select among only {positions} channel(s). {mend}")
        if not (cycler.blocks_reversed_cell or self.switch or self.keyed_holder):
            raise ValueError(
                f"a reversed cell would short through the {self.cycler.model} as soon as it is put in. "
                "Add a switch, or fit a keyed holder and set keyed_holder = true."
            )
        return self
