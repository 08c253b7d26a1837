"""What every kind of lane can do: connect, and look at a channel."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from instruments.clock import Clock
from instruments.lanes.claims import Claims, Vet
from instruments.roles import Identity, Instrument, Readings

GLANCE_S = 0.1
"""Whole cycles of both 50 Hz and 60 Hz hum."""


@dataclass(frozen=True)
class Site:
    """What the station tells a lane of itself."""

    name: str
    channels: Sequence[int]
    clock: Clock
    mains_hz: int = 50
    vet: Vet = lambda _, __: None


class Lane(ABC):
    acir_ohm: float | None = None
    """From the last glance, on a lane that measures it. NaN where a contact was open."""

    def __init__(self, site: Site) -> None:
        self.name, self.channels = site.name, tuple(site.channels)
        self.clock, self.mains_hz = site.clock, site.mains_hz
        self._claims = Claims(site.vet)
        self._is_open = False

    @property
    @abstractmethod
    def instruments(self) -> Sequence[Instrument]: ...

    @property
    def ready(self) -> bool:
        """False until `open`, and after any fault."""
        return self._is_open

    @property
    def why_locked(self) -> str:
        """Between tests: why a cell in one of its holders might carry current, or empty."""
        return ""

    @property
    def is_locked(self) -> bool:
        return bool(self.why_locked)

    @abstractmethod
    def open(self) -> None:
        """Connects anew and puts the lane in its safe state. Also the way back after a fault."""

    def connect(self, instrument: Instrument) -> Identity:
        return self._claims.connect(instrument)

    def close(self) -> None:
        self._is_open = False
        self._claims.release()

    @abstractmethod
    def glance(self, channel: int | None) -> Readings:
        """0.1 s of the channel's voltage, through the sense leads alone. None is every relay open."""

    def temperature_c(self, channel: int) -> float | None:
        return None

    @contextmanager
    def _unready_after_fault(self) -> Iterator[None]:
        try:
            yield
        except BaseException:
            self._is_open = False
            raise
