"""A new station's store, with another's recipes and approved limits, and nothing else of it."""

from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import pyarrow as pa

from station.core.errors import InputError
from station.core.recipe.files import RecipeFile
from station.core.recipe.model import LOG_PREFIX, TABLE_PREFIX
from station.store.accounts.users import ADMINISTRATOR
from station.store.audit import AuditEntry, log_decision, with_kinds
from station.store.backups import reading_backup
from station.store.decisions import ApproveCorrection, ApproveLimits, StartFrom, WaiveApprovals
from station.store.ledger import entries_after
from station.store.opening import STORE_FILE, open_store


@dataclass(frozen=True, eq=False)
class Seed:
    station: str
    versions: pa.Table
    entries: list[AuditEntry]
    recipes: list[RecipeFile]
    """The newest version of each that a bench can run, the last used first."""


def read_seed(source: Path) -> Seed:
    """From a backup, or a data folder, whose station may be running."""
    with ExitStack() as stack:
        db = (
            stack.enter_context(open_store(source)).db
            if source.is_dir()
            else stack.enter_context(reading_backup(source))
        )
        newest = db.rows(
            "SELECT arg_max(text, version) AS text FROM recipes LEFT JOIN "
            "(SELECT recipe, max(test_id) AS used FROM tests GROUP BY recipe) USING (recipe) "
            "GROUP BY recipe ORDER BY max(used) DESC NULLS LAST, recipe"
        )
        files = (RecipeFile.parse(row["text"], f"A recipe of {source}") for row in newest)
        recipes = [file for file in files if not file.recipe.name.startswith((LOG_PREFIX, TABLE_PREFIX))]
        if not recipes:
            raise InputError(f"{source} holds no recipe for a bench. Run `pulseqc init` without --from.")
        return Seed(
            db.value("SELECT station FROM store"), db.arrow("FROM recipes"), entries_after(db, 0), recipes
        )


def refuse_a_used_folder(folder: Path) -> None:
    if (folder / STORE_FILE).exists():
        raise InputError(f"{folder} already holds a store, and was left as it is. Name another --data.")


def plant_seed(seed: Seed, folder: Path) -> None:
    with open_store(folder, create=True) as store, store.db.transaction():
        store.db.execute("INSERT INTO recipes BY NAME FROM new", new=seed.versions)
        kinds = (ApproveLimits.kind, ApproveCorrection.kind, WaiveApprovals.kind)
        if approvals := [vars(each) for each in with_kinds(store.db, seed.entries) if each.kind in kinds]:
            store.db.execute(
                "INSERT INTO audit BY NAME "
                "SELECT * REPLACE (? + row_number() OVER (ORDER BY entry_id) AS entry_id) FROM new",
                store.next_id("audit", "entry_id") - 1,
                new=pa.Table.from_pylist(approvals),
            )
        log_decision(store, ADMINISTRATOR, StartFrom(seed.station), "Its recipes, with their approvals")
