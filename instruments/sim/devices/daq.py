"""A Keysight DAQ970A or 34970A: sense multiplexer in slot 1, thermocouples in 2, relay coils in 3."""

from collections.abc import Mapping
from functools import partial
from typing import ClassVar

import numpy as np

from instruments.roles import Cards
from instruments.sim.faults import Fault
from instruments.sim.population import seeded
from instruments.sim.rig import Rig
from instruments.sim.scpi import Device, RejectedError

CARDS = Cards(sense_slot=1, temperature_slot=2, power_slot=3)
_PROBE_NOISE_K = 0.05
_CHANNELS_A_CARD = 20
_ROOM_C = 25.0
_PROBE_DEFAULTS = {"UNIT:TEMP": "C", "TEMP:TRAN:TC:CHEC": "OFF", "TEMP:TRAN:TC:RJUN:TYPE": "INT"}
_STUCK_FOR_TRIES = 5
"""A planted `stuck_relay` outlasts a test's own tries, and then clears, as when a cable is put back."""


class Daq(Device):
    identity = "Keysight Technologies,DAQ970A,{serial},A.03.01"
    cards: ClassVar[Mapping[str, str]] = {"1": "DAQM901A", "2": "DAQM901A", "3": "DAQM903A"}

    def __init__(self, rig: Rig) -> None:
        super().__init__(rig)
        self.open_probes: set[int] = set()
        self._closed: set[int] = set()
        self._scanned: set[int] = set()
        self._is_scanning = False
        self._probes: dict[int, dict[str, str]] = {}
        self._cut_off_for = self._stuck_for = 0
        self.handlers |= {
            "SYST:CTYP?": lambda a: f"{self.identity.partition(',')[0]},{self.cards[a[0]]},0,1.0",
            "ABOR": lambda _: setattr(self, "_is_scanning", False),
            "ROUT:CLOS": lambda a: self._switch(self._closed | set(_channels(a[0]))),
            "ROUT:CLOS:EXCL": self._close_exclusively,
            "ROUT:OPEN": self._open,
            "ROUT:CLOS?": lambda a: ",".join(str(int(each in self._closed)) for each in _channels(a[0])),
            "ROUT:SCAN": lambda a: setattr(self, "_scanned", self._listed(a[:1])),
            "CONF:TEMP": self._configure,
            "MEAS:TEMP?": self._configure_and_read,
            "READ?": lambda _: self._read(),
            **{header: partial(self._set_probes, header) for header in _PROBE_DEFAULTS},
        }

    def leave_used(self, random: np.random.Generator) -> None:
        super().leave_used(random)
        self._switch({int(random.choice([101, 102, 301, 302]))})
        self._scanned = {int(random.choice([101, 201]))}
        self._is_scanning = bool(random.integers(2))
        self._probes = {201: {**_PROBE_DEFAULTS, "UNIT:TEMP": "F", "TEMP:TRAN:TC:RJUN:TYPE": "FIX"}}

    def reset(self) -> None:
        super().reset()
        self._scanned = set()
        self._switch(set())

    def is_cut_off(self) -> bool:
        holder = self.rig.powered
        if holder and holder.take_fault(self.rig.now_s, Fault.STUCK_RELAY):
            # Either the link is down, or the card reads the relay back as closed.
            self._cut_off_for, self._stuck_for = np.roll([_STUCK_FOR_TRIES, 0], holder.strikes_cycler)
        self._cut_off_for -= (is_cut_off := self._cut_off_for > 0)
        return bool(is_cut_off)

    def _open(self, arguments: list[str]) -> None:
        channels = set(_channels(arguments[0]))
        if self._stuck_for and min(channels) // 100 == CARDS.power_slot:
            self._stuck_for -= 1
        else:
            self._switch(self._closed - channels)

    def _close_exclusively(self, arguments: list[str]) -> None:
        wanted = set(_channels(arguments[0]))
        slots = {channel // 100 for channel in wanted}
        self._switch({channel for channel in self._closed if channel // 100 not in slots} | wanted)

    def _switch(self, closed: set[int]) -> None:
        if {channel // 100 for channel in closed ^ self._closed} & {each // 100 for each in self._scanned}:
            raise RejectedError(-221, "Settings conflict; the module is in the scan list")
        self._closed = closed
        sense, power = (
            {channel % 100 for channel in closed if channel // 100 == slot}
            for slot in (CARDS.sense_slot, CARDS.power_slot)
        )
        self.rig.set_relays(sense, power)

    def _listed(self, channel_lists: list[str]) -> set[int]:
        """With no list given, a command acts on the scan list."""
        if self._is_scanning:
            raise RejectedError(261, "Not able to execute while scan initiated")
        channels = set(_channels(channel_lists[0])) if channel_lists else self._scanned
        if not channels and self.quirks.empty_scan_is_error:
            raise RejectedError(113, "Channel list: empty scan list")
        return channels

    def _configure(self, arguments: list[str]) -> None:
        """This discards the channel's earlier set-up, but for its unit."""
        self._scanned = self._listed(arguments[2:])
        for channel in self._scanned:
            unit = self._probes.get(channel, _PROBE_DEFAULTS)["UNIT:TEMP"]
            self._probes[channel] = {**_PROBE_DEFAULTS, "UNIT:TEMP": unit}

    def _set_probes(self, header: str, arguments: list[str]) -> None:
        for channel in self._listed(arguments[1:]):
            self._probes[channel][header] = arguments[0].upper()

    def _configure_and_read(self, arguments: list[str]) -> str:
        self._configure(arguments)
        return self._read()

    def _read(self) -> str:
        (channel,) = self._listed([])
        probe, holder = self._probes[channel], self.rig.holders.get(channel % 100)
        if self.quirks.scan_opens_sense:
            self._switch({each for each in self._closed if each // 100 != CARDS.sense_slot})
        is_open = channel // 100 != CARDS.temperature_slot or channel % 100 in self.open_probes
        if is_open and probe["TEMP:TRAN:TC:CHEC"] == "ON":
            return "+9.90000000E+37"
        # An open probe that is not checked gives no voltage, and so reads as the cold junction does.
        reading = holder.cell.temperature_c if holder and not is_open else _ROOM_C
        reading += seeded(holder and holder.key, "probe").normal(0, _PROBE_NOISE_K)
        return f"{reading * 1.8 + 32 if probe['UNIT:TEMP'] == 'F' else reading:+.8E}"


class Daq34970(Daq):
    """Every one has the serial 0."""

    identity = "HEWLETT-PACKARD,34970A,0,SIM-13-2-2"
    cards = {"100": "34901A", "200": "34901A", "300": "34903A"}  # noqa: RUF012


def _channels(channel_list: str) -> list[int]:
    channels: list[int] = []
    for part in filter(None, channel_list.removeprefix("(@").removesuffix(")").split(",")):
        first, _, last = part.partition(":")
        channels += range(int(first), int(last or first) + 1)
    if not all(1 <= each // 100 <= 3 and 1 <= each % 100 <= _CHANNELS_A_CARD for each in channels):
        raise RejectedError
    return channels
