"""The format version, and the numbered migrations that lead to it."""

from datetime import UTC, datetime
from pathlib import Path

from station.core.errors import InputError
from station.store.database import Database

MIGRATIONS = Path(__file__).parent / "migrations"


def migrations() -> dict[int, Path]:
    return {int(path.name.split("_")[0]): path for path in sorted(MIGRATIONS.glob("*.sql"))}


def stored_version(db: Database) -> int:
    """0 for an empty database."""
    if not db.value(
        "SELECT count(*) FROM duckdb_tables() WHERE table_name = 'schema_versions' "
        "AND database_name = current_database()"
    ):
        return 0
    return int(db.value("SELECT max(version) FROM schema_versions"))


def refuse_newer(version: int, source: Path) -> None:
    if version > max(migrations()):
        raise InputError(
            f"{source} is in format {version}, from a newer PulseQC; this one reads up to format "
            f"{max(migrations())}. It was left untouched. Upgrade PulseQC."
        )


def migrate(db: Database) -> None:
    version = stored_version(db)
    with db.transaction():
        db.execute("CREATE TABLE IF NOT EXISTS schema_versions (version INTEGER, applied_at TIMESTAMP)")
        for number, script in migrations().items():
            if number > version:
                db.execute(script.read_text(encoding="utf-8"))
                db.execute("INSERT INTO schema_versions VALUES (?, ?)", number, datetime.now(UTC))
    # DuckDB may fail to replay a schema change from its write-ahead log.
    db.execute("CHECKPOINT")
