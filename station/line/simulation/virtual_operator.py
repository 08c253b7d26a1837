"""The virtual operator, who puts each scanned cell into its channel, and takes it out again."""

import threading
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace

from instruments.errors import InstrumentError
from instruments.sim.faults import Fault
from instruments.sim.fixture import Fixture
from instruments.sim.holder import Visit
from station.core.errors import InputError
from station.core.recipe.model import Recipe
from station.line.simulation.cell_types import cell_type_of
from station.line.state import Request

# Long enough to see each step, in the bench's time.
_LOAD_S, _UNLOAD_S = 5.0, 15.0
_WATCHABLE_SPEED = 20


class VirtualOperator:
    def __init__(self, fixture: Fixture, speed: float) -> None:
        self._fixture = fixture
        self._speed = speed
        self._planted: dict[str, Visit] = {}
        self._moves: dict[int, threading.Timer] = {}

    def require_channels(self, channels: Iterable[int]) -> None:
        with suppress(InstrumentError):  # With the bench gone, the lanes will say so.
            if missing := set(channels) - set(known := self._fixture.channels()):
                raise InputError(
                    f"The virtual bench has no channel {min(missing)}, only 1 to {max(known)}. "
                    "Number the channels as `pulseqc bench` printed them."
                )

    def plant(self, cell_id: str, fault: Fault | None = None, *, bad: bool | None = None) -> None:
        """For this cell's next test."""
        self._planted[cell_id] = Visit(cell_id, "", fault, bad)

    def load(self, channel: int, request: Request, recipe: Recipe) -> None:
        visit = replace(
            self._planted.pop(request.cell_id, Visit(request.cell_id, "")),
            batch=request.batch,
            cell_type=cell_type_of(recipe),
        )
        if pulse := recipe.pulse:
            visit = replace(visit, pulse_s=pulse.duration_s, rest_s=pulse.rest_s)
        self._move(channel, None, 0.0)
        self._move(channel, visit, _LOAD_S if request.channel is None else 0.0)

    def unload(self, channel: int, confirm_empty: Callable[[], object], *, at_once: bool) -> None:
        self._move(channel, None, 0.0 if at_once else _UNLOAD_S, confirm_empty)

    def close(self) -> None:
        for move in self._moves.values():
            move.cancel()
        self._fixture.close()

    def _move(
        self, channel: int, visit: Visit | None, after_s: float, then: Callable[[], object] = lambda: None
    ) -> None:
        def move() -> None:
            with suppress(InstrumentError):  # With the bench gone, the lanes have said so.
                self._fixture.put_in(channel, visit) if visit else self._fixture.take_out(channel)
                then()

        if earlier := self._moves.pop(channel, None):
            earlier.cancel()
            earlier.join()
        if after_s == 0 or self._speed > _WATCHABLE_SPEED:
            move()
        else:
            self._moves[channel] = threading.Timer(after_s / self._speed, move)
            self._moves[channel].daemon = True
            self._moves[channel].start()
