"""A whole bench: its lanes' servers, and a fixture port through which cells are put in and taken out."""

import json
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from string import ascii_uppercase
from types import TracebackType
from typing import Any, Self

from instruments.clock import Clock
from instruments.sim.cell_type import CellType
from instruments.sim.devices.daq import Daq, Daq34970
from instruments.sim.devices.dmm6500 import Dmm6500
from instruments.sim.devices.hioki import Hioki, Hioki3561A
from instruments.sim.devices.load import Load
from instruments.sim.devices.smu import Smu
from instruments.sim.devices.truevolt import Truevolt
from instruments.sim.faults import Fault
from instruments.sim.holder import Holder, Visit
from instruments.sim.population import Cell, Population, seeded
from instruments.sim.quirks import Quirks
from instruments.sim.rig import Rig
from instruments.sim.scpi import SERIAL_PREFIX, Device
from instruments.sim.server import LineServer, server_of

CYCLERS: dict[str, type[Device]] = {"keithley-2460": Smu, "rigol-dl3021": Load}
VOLTMETERS: dict[str, type[Device]] = {"keysight-34465a": Truevolt, "keithley-dmm6500": Dmm6500}
SWITCHES: dict[str, type[Device]] = {"keysight-daq970a": Daq, "keysight-34970a": Daq34970}
ACIR_METERS: dict[str, type[Device]] = {"hioki-bt3562": Hioki, "hioki-bt3561a": Hioki3561A}
_DEVICES = CYCLERS | VOLTMETERS | SWITCHES | ACIR_METERS


@dataclass(frozen=True)
class Layout:
    lanes: int = 8
    channels_per_lane: int = 1
    cycler: str | None = "keithley-2460"
    voltmeter: str = "keysight-34465a"
    switched: bool = True
    switch: str = "keysight-daq970a"
    quirks: Quirks = field(default_factory=Quirks)
    overlapped: bool = False
    acir_meter: str | None = None
    """In place of all other instruments, on one channel."""

    def models(self) -> dict[tuple[str, int | None], str]:
        """By role, and by the position of one that is wired to it for good."""
        if self.acir_meter:
            return {("acir_meter", None): self.acir_meter}
        positions = range(1, self.channels_per_lane + 1) if self.overlapped else [None]
        return {
            **({("cycler", None): self.cycler} if self.cycler else {}),
            **{("voltmeter", position): self.voltmeter for position in positions},
            **({("switch", None): self.switch} if self.switched else {}),
        }


@dataclass(frozen=True)
class VirtualInstrument:
    model: str
    device: Device
    server: LineServer


@dataclass(frozen=True)
class VirtualLane:
    name: str
    channels: tuple[int, ...]
    rig: Rig
    instruments: dict[str, VirtualInstrument]
    """By role. An overlapped lane has "voltmeter 1" and so on."""


class VirtualBench:
    def __init__(
        self, layout: Layout | Sequence[Layout], population: Population, make_clock: Callable[[], Clock]
    ) -> None:
        """Several layouts stand side by side."""
        self.population = population
        self.lanes: list[VirtualLane] = []
        for part in [layout] if isinstance(layout, Layout) else layout:
            for _ in range(part.lanes):
                first = sum(len(lane.channels) for lane in self.lanes) + 1
                self.lanes.append(_build_lane(len(self.lanes), first, part, make_clock()))
        self.fixture = LineServer(
            lambda line: (json.dumps(self._obey(json.loads(line))), None), one_client=False
        )
        self._visits: Counter[str] = Counter()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: object, traceback: TracebackType | None) -> None:
        self.fixture.close()
        for lane in self.lanes:
            for instrument in lane.instruments.values():
                instrument.server.close()

    def put_in(self, channel: int, visit: Visit, cell: Cell | None = None) -> None:
        """The population's cell of that serial, unless another is given."""
        rig, position = self._place_of(channel)
        cell = cell or self.population.cell(
            visit.serial, visit.batch, channel, bad=visit.bad, cell_type=visit.cell_type
        )
        with rig.lock:
            rig.catch_up(position)
            self._visits[visit.serial] += 1
            key = (self.population.seed, visit.serial, self._visits[visit.serial])
            rig.holders[position] = Holder(cell, visit, key, rig.quirks.edge_s, rests_alone=rig.overlapped)
            rig.check_wiring()
            rig.catch_up()

    def take_out(self, channel: int) -> None:
        rig, position = self._place_of(channel)
        with rig.lock:
            rig.catch_up(position)
            rig.holders.pop(position, None)

    def current_a(self, channel: int) -> float:
        rig, position = self._place_of(channel)
        with rig.lock:
            rig.catch_up()
            return rig.holders[position].current_a(rig.now_s) if position in rig.holders else 0.0

    def hazards(self) -> list[str]:
        """Each unsafe state that the bench has ever been in."""
        for lane in self.lanes:
            with lane.rig.lock:
                lane.rig.catch_up()
        return [f"Lane {lane.name}: {hazard}" for lane in self.lanes for hazard in lane.rig.hazards]

    def _place_of(self, channel: int) -> tuple[Rig, int]:
        lane = self._lane_of(channel)
        return lane.rig, lane.channels.index(channel) + 1

    def _lane_of(self, channel: int) -> VirtualLane:
        return next(lane for lane in self.lanes if channel in lane.channels)

    def _load_as_told(self, channel: int, visit: Visit) -> None:
        rig, position = self._place_of(channel)
        with rig.lock:
            if rig.switched and position in rig.power_closed:
                rig.report("a cell was asked for while its power relay was closed")
            self.put_in(channel, visit)

    def _obey(self, order: dict[str, Any]) -> Any:
        match order:
            case {"put_in": channel, "visit": visit}:
                typed = {
                    "fault": visit["fault"] and Fault(visit["fault"]),
                    "cell_type": CellType(**visit["cell_type"]),
                }
                self._load_as_told(channel, Visit(**visit | typed))
            case {"channels": _}:
                return [channel for lane in self.lanes for channel in lane.channels]
            case {"take_out": channel}:
                self.take_out(channel)
            case {"current_a": channel}:
                return self.current_a(channel)
            case {"cable": channel, "pulled": pulled}:
                self._lane_of(channel).instruments["cycler"].server.unplugged = pulled
        return self.hazards() if "hazards" in order else None


def _build_lane(index: int, first_channel: int, layout: Layout, clock: Clock) -> VirtualLane:
    models = layout.models()
    rig = Rig(clock, layout.quirks, switched=("switch", None) in models, overlapped=layout.overlapped)
    instruments = {}
    for (kind, position), model in models.items():
        role, device = f"{kind} {position}" if position else kind, _DEVICES[model](rig)
        device.wire_in(position)
        if layout.quirks.left_by:
            device.leave_used(seeded(layout.quirks.left_by, index, role))
        server = server_of(device)
        device.serial = f"{SERIAL_PREFIX}{server.port}"
        instruments[role] = VirtualInstrument(model, device, server)
    channels = tuple(range(first_channel, first_channel + layout.channels_per_lane))
    rounds, letter = divmod(index, len(ascii_uppercase))
    return VirtualLane(ascii_uppercase[letter] * (rounds + 1), channels, rig, instruments)
