"""An open data folder."""

from dataclasses import dataclass
from pathlib import Path

from station.errors import InputError
from station.store.database import Database


@dataclass(frozen=True)
class Store:
    db: Database
    folder: Path
    read_only: bool = False
    """A published folder, which has the views but takes no writes."""

    @property
    def simulated(self) -> bool:
        return bool(self.db.value("SELECT bool_or(simulated) FROM store"))

    def claim(self, *, simulated: bool) -> None:
        """Simulated and real results never share a folder: the first to come decides."""
        with self.db.transaction():
            holds_simulated = self.db.value("SELECT simulated FROM store")
            if holds_simulated is None:
                self.db.execute("UPDATE store SET simulated = ?", simulated)
            elif holds_simulated != simulated:
                held, offered = ("simulated", "real") if holds_simulated else ("real", "simulated")
                raise InputError(
                    f"{self.folder} holds {held} results, so it takes no {offered} ones. "
                    "Name another folder with --data."
                )
