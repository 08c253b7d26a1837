"""An open data folder."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from station.core.actor import Actor
from station.core.advice import advice
from station.core.errors import InputError, NotAllowedError
from station.store.database import Database
from station.store.duckfile import DuckFile


@dataclass(frozen=True)
class Store:
    db: Database
    folder: Path
    read_only: bool = False
    """A published folder, which has the views but takes no writes."""
    file: DuckFile | None = field(default=None, compare=False)
    """Only in the process that holds it."""

    @cached_property
    def id(self) -> str:
        return str(self.db.value("SELECT store_id FROM store"))

    @property
    def simulated(self) -> bool:
        return bool(self.db.value("SELECT bool_or(simulated) FROM store"))

    def require_qa(self, actor: Actor, action: str) -> None:
        """For whatever QA alone may add to a store."""
        actor.require_qa(action)
        if self.read_only:
            raise NotAllowedError(f"{self.folder} is a published copy. Go to the station itself to {action}.")

    def next_id(self, table: str, column: str) -> int:
        """Call it in the transaction that uses the id."""
        return int(
            self.db.value(f"SELECT greatest((SELECT max({column}) FROM {table}), id_floor) + 1 FROM store")
        )

    def has_row(self, table: str, test_id: int) -> bool:
        return bool(self.db.value(f"SELECT count(*) FROM {table} WHERE test_id = ?", test_id))

    def rename(self, station: str) -> None:
        with self.db.transaction():
            self.db.execute("UPDATE store SET station = ?", station)

    @property
    def company(self) -> str | None:
        """The company's name in the station file that this folder was last served with."""
        name: str | None = self.db.value("SELECT company FROM store")
        return name

    def set_company(self, name: str | None) -> None:
        if name != self.company:
            with self.db.transaction():
                self.db.execute("UPDATE store SET company = ?", name)

    def try_a_write(self) -> None:
        """Makes a real write that changes nothing, and raises if the store does not take it."""
        with self.db.transaction():
            self.db.execute("UPDATE store SET id_floor = id_floor")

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
                    + advice(
                        command="Name another folder with --data.", page=f"Use a station for {offered} cells."
                    )
                )
