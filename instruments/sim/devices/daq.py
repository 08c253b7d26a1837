"""A Keysight DAQ970A: sense multiplexer in slot 1, thermocouples in slot 2, relay coils in slot 3."""

from instruments.roles import Cards
from instruments.sim.population import seeded
from instruments.sim.rig import Rig
from instruments.sim.scpi import Device, RejectedError

CARDS = Cards(sense_slot=1, temperature_slot=2, power_slot=3)
_PROBE_NOISE_K = 0.05
_CHANNELS_A_CARD = 20


class Daq(Device):
    identity = "Keysight Technologies,DAQ970A,{serial},A.03.01"
    defaults = {"UNIT:TEMP": "C"}  # noqa: RUF012

    def __init__(self, rig: Rig) -> None:
        super().__init__(rig)
        self.open_probes: set[int] = set()
        self._closed: set[int] = set()
        self._scanned: set[int] = set()
        self.handlers |= {
            "ROUT:CLOS": lambda a: self._switch(self._closed | set(_channels(a[0]))),
            "ROUT:CLOS:EXCL": self._close_exclusively,
            "ROUT:OPEN": lambda a: self._switch(self._closed - set(_channels(a[0]))),
            "ROUT:CLOS?": lambda a: ",".join(str(int(each in self._closed)) for each in _channels(a[0])),
            "ROUT:SCAN": lambda a: setattr(self, "_scanned", set(_channels(a[0]))),
            "MEAS:TEMP?": self._measure_temperature,
        }

    def reset(self) -> None:
        super().reset()
        self._scanned = set()
        self._switch(set())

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

    def _measure_temperature(self, arguments: list[str]) -> str:
        (channel,) = _channels(arguments[2])
        self._scanned = {channel}
        holder = self.rig.holders.get(channel % 100)
        if channel // 100 != CARDS.temperature_slot or channel % 100 in self.open_probes:
            return "+9.90000000E+37"
        true_c = holder.cell.temperature_c if holder else 25.0
        return f"{true_c + seeded(holder and holder.key, 'probe').normal(0, _PROBE_NOISE_K):+.8E}"


def _channels(channel_list: str) -> list[int]:
    channels: list[int] = []
    for part in filter(None, channel_list.removeprefix("(@").removesuffix(")").split(",")):
        first, _, last = part.partition(":")
        channels += range(int(first), int(last or first) + 1)
    if not all(1 <= each // 100 <= 3 and 1 <= each % 100 <= _CHANNELS_A_CARD for each in channels):
        raise RejectedError
    return channels
