"""What a driver must do. Each role has one conformance suite, in `tests/instruments/`."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import ClassVar, Literal

import numpy as np
from numpy.typing import NDArray

from instruments.clock import Clock
from instruments.errors import InstrumentError
from instruments.link import Link

Readings = NDArray[np.float64]
OVERLOAD = 9e37
"""Overload and "no data" parse as ordinary numbers of at least this size."""
MISSING_CURRENT_SHARE = 0.05
"""Under this share of what was asked for, no current flows."""


@dataclass(frozen=True)
class Identity:
    maker: str
    model: str
    serial: str
    firmware: str

    def __str__(self) -> str:
        return f"{self.maker},{self.model},{self.serial},{self.firmware}"

    @property
    def is_unique(self) -> bool:
        """Some models, such as the 34970A, all give the serial 0."""
        return bool(self.serial.strip("0"))


@dataclass(frozen=True)
class PulsePlan:
    """Baseline, discharge (negative), rest, then a charge pulse unless its current is 0.

    With no rest, the cycler is wanted for another cell: it lets go of this one as soon as the current ends.
    """

    current_a: float
    duration_s: float
    baseline_s: float
    rest_s: float
    floor_v: float
    ceiling_v: float
    rate_hz: float
    charge_current_a: float = 0.0
    charge_duration_s: float = 0.0

    @property
    def total_s(self) -> float:
        charge_s = self.charge_duration_s if self.charge_current_a else 0.0
        return self.baseline_s + self.duration_s + self.rest_s + charge_s


@dataclass(frozen=True)
class Cards:
    """The slots of a switch's cards. A lane's first channel is position 1 on each, and so on."""

    sense_slot: int = 1
    power_slot: int = 3
    temperature_slot: int | None = None
    thermocouple: str = "K"
    has_sense: bool = True
    """False on an overlapped lane, where `select_sense` is never called."""
    has_power: bool = True
    """False on a lane with no cycler, where `select_power` is never called."""


Terminals = Literal["front", "rear"]


@dataclass(frozen=True)
class Installation:
    """What a driver is told of its lane, and of its own table in the station file."""

    clock: Clock = field(default_factory=Clock)
    is_switched: bool = False
    """Whether power relays keep every cell off the cycler until it is armed."""
    terminals: Terminals | None = None
    timer_lead_s: float | None = None
    """How long the cycler's timer has run when the current comes."""
    input: int | None = None
    """Of a voltmeter with many. Each input has a driver object, a link and a thread of its own."""


class Instrument:
    role: ClassVar[str]
    models: ClassVar[tuple[str, ...]]
    """The model fields of `*IDN?` that the driver accepts."""
    has_languages: ClassVar[bool] = False
    """Whether the instrument has command sets besides SCPI, and so answers `*LANG?`."""
    installation_keys: ClassVar[tuple[str, ...]] = ()
    """Those of `terminals`, `timer_lead_s` and `input` that the driver heeds."""
    if_silent: ClassVar[str] = ""
    """What else to try where its socket gives no answer."""
    installation = Installation()

    def __init__(self, link: Link) -> None:
        self.link = link
        self.identity: Identity | None = None

    def connect(self) -> Identity:
        """Opens the link anew and proves who is there. Changes nothing, and never resets."""
        self.link.open()
        try:
            reply = self.link.query("*IDN?")
        except InstrumentError as error:
            advice = self.if_silent if self.link.address.is_socket else ""
            raise InstrumentError(error.cause, f"{error} {advice}".strip()) from error
        fields = [field.strip() for field in reply.split(",", 3)]
        if len(fields) != 4:
            raise self.link.garbled(reply)
        identity = Identity(*fields)
        if identity.model.upper().removeprefix("MODEL ") not in self.models:
            raise self._stranger(
                f"is a {identity.model}. Correct the model or the address in the station file"
            )
        if self.identity not in (None, identity):
            raise self._stranger(
                f"is now {identity}, not {self.identity}. Check the cables, or restart to accept it"
            )
        if self.has_languages and (language := self.link.query("*LANG?")) != "SCPI":
            raise self._stranger(
                f"is set to {language}. With no cell in, choose SCPI on its panel and reboot it"
            )
        self.identity = identity
        return identity

    def rehearse(self, plan: PulsePlan, *, has_a_cell: bool) -> list[str]:
        """For `doctor`: tries what the driver relies on, with no current. Raises a problem; gives warnings.

        With `has_a_cell`, a cell is wired to the cycler, whose output must stay off.
        """
        return []

    def problem(self, what: str) -> InstrumentError:
        return InstrumentError("instrument_error", f"{self.link.name} {what}.")

    def _stranger(self, problem: str) -> InstrumentError:
        self.link.close()
        return InstrumentError("wrong_instrument", f"{self.link.name} {problem}.")


class Cycler(Instrument, ABC):
    """Runs a whole plan by itself: it ends the pulse, and holds the floor, with no PC."""

    role = "cycler"
    start_delay_s: ClassVar[float]
    """From `fire` to the current."""
    blocks_reversed_cell: ClassVar[bool] = True
    voltage_tolerance_v: ClassVar[float | None] = None
    """How true `resting_voltage_v` is. A driver that gives this also runs a plan whose current is 0."""

    @classmethod
    @abstractmethod
    def objection_to(cls, plan: PulsePlan) -> str | None:
        """Why this model can't run the plan, if it can't."""

    @abstractmethod
    def switch_off(self) -> None:
        """Stops whatever runs and opens the output, even where the error queue is not empty."""

    @abstractmethod
    def is_off(self) -> bool:
        """Reads back that the output is off and high-impedance."""

    @abstractmethod
    def arm(self, plan: PulsePlan) -> None:
        """Loads the plan, and leaves the output off. With a switch, no cell is connected yet."""

    @abstractmethod
    def fire(self) -> None: ...

    @abstractmethod
    def is_running(self, elapsed_s: float) -> bool:
        """Polled from `fire` on. False once the plan is over, or was ended because no current flowed."""

    @abstractmethod
    def measured_currents_a(self) -> Readings:
        """The readings taken during the discharge, negative. Raises any error that the run queued."""

    def resting_voltage_v(self) -> float | None:
        """Its own reading of the cell just before the last run's current, which checks the voltmeter."""
        return None


class Voltmeter(Instrument, ABC):
    """Samples evenly on its own timer, and is drained while it runs."""

    role = "voltmeter"
    max_rate_hz: ClassVar[float] = 1000.0

    @abstractmethod
    def set_up(self, rate_hz: float, count: int, mains_hz: int) -> float:
        """Gives the true interval in seconds. An open input must read near 0 V, not float."""

    @abstractmethod
    def start(self) -> None:
        """Begins a run as last set up."""

    @abstractmethod
    def drain(self) -> Readings:
        """The samples since the last call. Raises where any were lost."""

    @abstractmethod
    def stop(self) -> None:
        """Raises any error that the run queued."""


class AcirMeter(Instrument, ABC):
    """Reads a cell's voltage and its resistance at 1 kHz, on four wires, and takes no charge."""

    role = "ACIR meter"

    @abstractmethod
    def set_up(self, mains_hz: int) -> None:
        """Sets all that `read` relies on, and keeps the zero adjustment."""

    @abstractmethod
    def read(self) -> tuple[float, float]:
        """Volts and ohms, newly measured. With no contact they are 0 and NaN; over range is `OVERLOAD`."""


class Switch(Instrument, ABC):
    """Selects one position. Each change is read back."""

    role = "switch"
    max_positions: ClassVar[int]

    def __init__(self, link: Link, cards: Cards, positions: int) -> None:
        super().__init__(link)
        self.cards = cards
        self.positions = positions

    @abstractmethod
    def open_all(self) -> None: ...

    @abstractmethod
    def select_sense(self, position: int) -> None: ...

    @abstractmethod
    def select_power(self, position: int | None) -> None:
        """Only ever called with the cycler confirmed off. None opens every power relay."""

    @abstractmethod
    def temperature_c(self, position: int) -> float | None:
        """None where the switch has no thermometers."""
