"""The station file's `[[lanes]]` tables."""

import re
from typing import Annotated, Literal, Self

from pydantic import Field, PositiveInt, field_validator, model_validator
from pyvisa import rname

from instruments.errors import InstrumentError
from instruments.link import Address, FlowControl
from instruments.registry import RoleT, driver_for
from instruments.roles import Cycler, Switch, Terminals, Voltmeter
from station.core.files.toml import Section

Slot = Annotated[int, Field(ge=1, le=3)]


class InstrumentConfig(Section):
    model: str
    address: str
    timeout_s: Annotated[float, Field(ge=0.1, le=10)] = 2.0
    baud_rate: Annotated[int, Field(ge=300, le=1_000_000)] | None = None
    flow_control: FlowControl | None = None
    terminals: Terminals | None = None
    timer_lead_s: Annotated[float, Field(ge=0, le=1.4)] | None = None

    @field_validator("address")
    @classmethod
    def _is_a_visa_address(cls, address: str) -> str:
        try:
            if "::" not in address:
                raise ValueError
            canonical = str(rname.to_canonical_name(address))
        except ValueError:
            port = re.fullmatch(r"COM(\d+)|(/dev/.+)", address, re.IGNORECASE)
            example = f"ASRL{port[1] or port[2]}::INSTR" if port else "TCPIP0::HOST::5025::SOCKET"
            raise ValueError(
                f"{address!r} is no VISA address. Write the instrument's, as in {example}."
            ) from None
        # PyVISA takes the port for the name of a VXI-11 device.
        if re.fullmatch(r"TCPIP\d*::.+::\d+::INSTR", canonical):
            meant = f"{canonical.removesuffix('INSTR')}SOCKET"
            raise ValueError(f"{address!r} gives a port, but no ::SOCKET. Did you mean {meant}?")
        return canonical

    @model_validator(mode="after")
    def _sets_a_serial_line_only(self) -> Self:
        for key in ("baud_rate", "flow_control"):
            if getattr(self, key) and not Address(self.address).is_serial:
                raise ValueError(f"{key} is for a serial address, such as ASRL3::INSTR. Remove it.")
        return self

    def driver(self, role: type[RoleT]) -> type[RoleT]:
        driver = driver_for(self.model, role)
        for key in ("terminals", "timer_lead_s"):
            if getattr(self, key) is not None and key not in driver.installation_keys:
                raise ValueError(f"the {self.model} has no use for {key}. Remove it.")
        return driver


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
            cycler = self.cycler.driver(Cycler)
            self.voltmeter.driver(Voltmeter)
            positions = self.switch.driver(Switch).max_positions if self.switch else 1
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
