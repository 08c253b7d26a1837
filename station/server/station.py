"""The running station, as pages and routes meet it."""

from dataclasses import dataclass

from station.core.config.station import StationConfig
from station.core.errors import ConflictError
from station.line.line import Line
from station.line.operator.console import Desk
from station.line.operator.screen import Screen
from station.line.simulation.demo_history import History
from station.line.simulation.virtual_operator import Attendant
from station.server.accounts.sessions import Door
from station.store.store import Store


@dataclass(frozen=True)
class Floor:
    """The part of a station that tests cells."""

    line: Line
    desk: Desk
    screen: Screen
    attendant: Attendant | None
    """Only in simulation."""


@dataclass(frozen=True)
class Station:
    config: StationConfig
    store: Store
    door: Door
    floor: Floor | None = None
    """None for a QA desk with no instruments."""
    history: History | None = None
    """Only in the demo."""

    @property
    def cookie_name(self) -> str:
        # Browsers share cookies between the ports of one host.
        return f"pulseqc_{self.config.server.port}"

    def require_floor(self) -> Floor:
        if self.floor is None:
            raise ConflictError(
                "This station has no lanes. Add them to its station file; `pulseqc init` writes one."
            )
        return self.floor


_served: list[Station] = []


def set_served(station: Station) -> None:
    _served[:] = [station]


def served() -> Station:
    """Streamlit runs a page as a script with no arguments, so it finds the station here."""
    return _served[0]
