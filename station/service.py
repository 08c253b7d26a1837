"""The running station, as pages and routes meet it."""

from dataclasses import dataclass

from station.accounts.door import Door
from station.config.station import StationConfig
from station.store.store import Store


@dataclass(frozen=True)
class Station:
    config: StationConfig
    store: Store
    door: Door

    @property
    def cookie_name(self) -> str:
        # Browsers share cookies between the ports of one host.
        return f"pulseqc_{self.config.server.port}"


_served: list[Station] = []


def set_served(station: Station) -> None:
    _served[:] = [station]


def served() -> Station:
    """Streamlit runs a page as a script with no arguments, so it finds the station here."""
    return _served[0]
