"""The company's name, for the top of a report."""

from contextlib import suppress

from station.core.config.station import STATION_FILE, load_station_file
from station.core.errors import InputError
from station.store.store import Store


def company_of(store: Store) -> str:
    """Returns the name in the folder's station file, or else in the one that it was last served with."""
    with suppress(InputError):  # A station file that is missing, or half edited, must not stop a report.
        if name := load_station_file(store.folder / STATION_FILE).company:
            return name
    return store.company or ""
