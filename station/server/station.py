"""The running station, as pages and routes meet it."""

from dataclasses import dataclass

from station.core.config.station import StationConfig
from station.core.errors import ConflictError
from station.line.line import Line
from station.line.operator.console import Console
from station.line.operator.screen import Screen
from station.line.simulation.virtual_operator import VirtualOperator
from station.server.demo.history import DemoHistory
from station.server.health import Watch
from station.server.sessions import Sessions
from station.store.store import Store


@dataclass(frozen=True)
class Workstation:
    """The part of a station that tests cells."""

    line: Line
    console: Console
    screen: Screen
    virtual_operator: VirtualOperator | None
    """Only in simulation."""


@dataclass(frozen=True)
class Station:
    config: StationConfig
    store: Store
    sessions: Sessions
    workstation: Workstation | None = None
    """None for a station with no instruments."""
    demo_history: DemoHistory | None = None
    """Only in the demo."""
    watch: Watch | None = None
    """None for a published folder."""

    @property
    def cookie_name(self) -> str:
        # Browsers share cookies between the ports of one host.
        return f"pulseqc_{self.config.server.port}"

    def require_workstation(self) -> Workstation:
        if self.workstation is None:
            raise ConflictError(
                "This station has no lanes. Add them to its station file; `pulseqc init` writes one."
            )
        return self.workstation


_served: list[Station] = []


def set_served(station: Station) -> None:
    _served[:] = [station]


def served() -> Station:
    """Streamlit runs a page as a script with no arguments, so it finds the station here."""
    return _served[0]
