"""The station file's `[[lanes]]` tables."""

import re
from typing import Annotated, Literal, Self

from pydantic import Field, PositiveInt, field_validator, model_validator
from pyvisa import rname

from instruments.errors import InstrumentError
from instruments.link import Address, FlowControl, ParityName
from instruments.registry import RoleT, driver_for
from instruments.roles import AcirMeter, Cycler, Switch, Terminals, Voltmeter
from station.core.files.toml import Section

Slot = Annotated[int, Field(ge=1, le=3)]


class InstrumentConfig(Section):
    model: str
    address: str
    timeout_s: Annotated[float, Field(ge=0.1, le=10)] = 2.0
    baud_rate: Annotated[int, Field(ge=300, le=1_000_000)] | None = None
    flow_control: FlowControl | None = None
    data_bits: Annotated[int, Field(ge=7, le=8)] | None = None
    parity: ParityName | None = None
    stop_bits: Annotated[int, Field(ge=1, le=2)] | None = None
    terminals: Terminals | None = None
    timer_lead_s: Annotated[float, Field(ge=0, le=1.4)] | None = None
    input: Annotated[int, Field(ge=0)] | None = None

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
                + " For the QA pages alone, remove the lane." * (not address)
            ) from None
        # PyVISA takes the port for the name of a VXI-11 device.
        if re.fullmatch(r"TCPIP\d*::.+::\d+::INSTR", canonical):
            meant = f"{canonical.removesuffix('INSTR')}SOCKET"
            raise ValueError(f"{address!r} gives a port, but no ::SOCKET. Did you mean {meant}?")
        return canonical

    @model_validator(mode="after")
    def _sets_a_serial_line_only(self) -> Self:
        for key in ("baud_rate", "flow_control", "data_bits", "parity", "stop_bits"):
            if getattr(self, key) and not Address(self.address).is_serial:
                raise ValueError(f"{key} is for a serial address, such as ASRL3::INSTR. Remove it.")
        return self

    def driver(self, role: type[RoleT]) -> type[RoleT]:
        driver = driver_for(self.model, role)
        for key in ("terminals", "timer_lead_s", "input"):
            if getattr(self, key) is not None and key not in driver.installation_keys:
                raise ValueError(f"the {self.model} has no use for {key}. Remove it.")
        return driver


class SwitchConfig(InstrumentConfig):
    sense_slot: Slot = 1
    temperature_slot: Slot | None = None
    power_slot: Slot = 3
    thermocouple: Literal["J", "K", "T"] = "K"


class LaneConfig(Section):
    """Its channels are fixture positions. With no cycler it can only screen."""

    name: Annotated[str, Field(min_length=1)]
    channels: Annotated[tuple[PositiveInt, ...], Field(min_length=1)]
    cycler: InstrumentConfig | None = None
    voltmeter: InstrumentConfig | None = None
    voltmeters: tuple[InstrumentConfig, ...] = ()
    """One for each channel, in their order. The lane is then overlapped."""
    acir_meter: InstrumentConfig | None = None
    switch: SwitchConfig | None = None
    keyed_holder: bool = False
    """The holder's shape makes it impossible to put a cell in the wrong way round."""

    @property
    def instruments(self) -> dict[str, InstrumentConfig]:
        """By the name that messages give each."""
        own = zip(self.channels, self.voltmeters, strict=False)
        tables = {
            Cycler.role: self.cycler,
            Voltmeter.role: self.voltmeter,
            **{f"{Voltmeter.role} {channel}": table for channel, table in own},
            AcirMeter.role: self.acir_meter,
            Switch.role: self.switch,
        }
        return {name: table for name, table in tables.items() if table}

    @model_validator(mode="after")
    def _has_what_its_kind_needs(self) -> Self:
        if sum(map(bool, (self.voltmeter, self.voltmeters, self.acir_meter))) != 1:
            raise ValueError(f"lane {self.name} needs exactly one of voltmeter, voltmeters and acir_meter.")
        if self.acir_meter and (self.cycler or self.switch or len(self.channels) > 1):
            raise ValueError(
                "an acir_meter takes a lane of its own, with one channel and no cycler or switch."
            )
        if self.voltmeters and not (self.cycler and self.switch):
            raise ValueError(
                "voltmeters share a cycler through a switch. "
                f"Add the {'switch' if self.cycler else 'cycler'}, "
                "or give each voltmeter its own lane."
            )
        if self.voltmeters and len(self.voltmeters) != len(self.channels):
            raise ValueError(
                f"lane {self.name} has {len(self.channels)} channel(s), but {len(self.voltmeters)} "
                "voltmeter(s). Give one for each channel, in the same order."
            )
        return self

    @model_validator(mode="after")
    def _has_a_card_for_each_job(self) -> Self:
        if switch := self.switch:
            used = (
                self.voltmeter and switch.sense_slot,
                switch.temperature_slot,
                self.cycler and switch.power_slot,
            )
            if len(slots := list(filter(None, used))) > len(set(slots)):
                raise ValueError("sense, temperature and power each need a card of their own.")
        return self

    @model_validator(mode="after")
    def _can_be_wired(self) -> Self:
        try:
            is_blocked = self.cycler is None or self.cycler.driver(Cycler).blocks_reversed_cell
            for voltmeter in filter(None, (self.voltmeter, *self.voltmeters)):
                voltmeter.driver(Voltmeter)
            if self.acir_meter:
                self.acir_meter.driver(AcirMeter)
            positions = self.switch.driver(Switch).max_positions if self.switch else 1
        except InstrumentError as error:
            raise ValueError(str(error)) from error
        if len(self.channels) > positions:
            mend = "Split the lane." if self.switch else "Add a switch, or give it one channel."
            raise ValueError(f"lane {self.name} can select among only {positions} channel(s). {mend}")
        if self.cycler and not (is_blocked or self.switch or self.keyed_holder):
            raise ValueError(
                f"a reversed cell would short through the {self.cycler.model} as soon as it is put in. "
                "Add a switch, or fit a keyed holder and set keyed_holder = true."
            )
        return self
