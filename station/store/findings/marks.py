"""The cells that a file marks as rejects. Each mark becomes a finding."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache

import pyarrow as pa

from station.store.audit import AUTOMATIC, log_decision
from station.store.decisions import Finding, FindingCode, MarkOnSheet
from station.store.findings.register import STANDS
from station.store.specifications import specifications, specifications_by_batch
from station.store.store import Store

# A sheet speaks of every cell that is or was in its batch, and of any that is first tested later under
# another label. That is another cell only if its own sheet lists it, or the sheet's batch has such a cell.
_MARKED_CELLS = """
WITH marks AS MATERIALIZED (
    SELECT *, upper(serial) AS cell_key FROM table_rejects WHERE NOT is_withdrawn AND (
        rowid >= $2 OR batch IN $1::VARCHAR[]
        OR upper(serial) IN (SELECT upper(cell_id) FROM current_cells WHERE batch IN $1::VARCHAR[])
    )
), in_its_batch AS MATERIALIZED (
    SELECT cell_id, marks.* FROM (
        FROM (SELECT cell_id, batch FROM cells UNION ALL SELECT cell_id, batch FROM moves)
        SEMI JOIN marks USING (batch)
    ) AS ever_in LEFT JOIN cell_codes USING (cell_id)
    JOIN marks ON marks.batch = ever_in.batch AND cell_key = upper(coalesce(cell_codes.serial, cell_id))
), by_serial AS MATERIALIZED (
    SELECT cell_id, current_cells.batch AS own_batch, marks.*
    FROM (FROM marks ANTI JOIN (FROM in_its_batch WHERE upper(cell_id) = cell_key) USING (sheet_id, cell_key))
    AS marks LEFT JOIN current_cells ON upper(cell_id) = cell_key
), others AS (
    SELECT sheet_id, cell_key FROM in_its_batch
    UNION SELECT by_serial.sheet_id, cell_key FROM by_serial
    JOIN current_deliveries AS own ON own.batch = own_batch AND own.sheet_id <> by_serial.sheet_id
    JOIN supplier_readings AS listed ON listed.sheet_id = own.sheet_id AND upper(listed.serial) = cell_key
    -- A restore that lost the sheet may have lost the cell's move to its batch too.
    WHERE by_serial.sheet_id IN (SELECT sheet_id FROM deliveries)
)
SELECT cell_id, words, file, sheet_id, sha256, after_entry_id, false AS is_another, batch FROM in_its_batch
UNION SELECT coalesce(cell_id, serial), words, file, sheet_id, sha256, after_entry_id,
    others.cell_key IS NOT NULL, coalesce(batch, own_batch)
FROM by_serial LEFT JOIN others USING (sheet_id, cell_key)
WHERE sheet_id IS NULL OR NOT was_known
ORDER BY ALL
"""
_NAMESAKES = """
SELECT DISTINCT cell_id, current_cells.batch, marks.batch AS marked_batch
FROM (FROM table_rejects WHERE was_known AND sheet_id IS NOT NULL AND NOT is_withdrawn) AS marks
JOIN current_cells ON upper(cell_id) = upper(serial) AND current_cells.batch <> marks.batch
ANTI JOIN findings ON cell_key = upper(serial) AND evidence = 'sheet ' || sheet_id
WHERE $1 IN (marks.batch, current_cells.batch) ORDER BY ALL
"""
_UNTESTED = f"""
WITH marks AS (FROM table_rejects WHERE batch = $1 AND NOT is_withdrawn),
found AS MATERIALIZED (
    SELECT cell_key, sheet_id, state FROM marks
    JOIN findings ON cell_key = upper(serial) AND evidence = 'sheet ' || sheet_id
), settled AS (
    FROM found WHERE state = 'cleared' OR {STANDS} AND cell_key IN (
        SELECT upper(cell_id) FROM cells WHERE upper(cell_id) IN (SELECT cell_key FROM found)
    )
)
SELECT marks.serial, min(marks.file) AS file, min(words) AS words, min(place) AS place,
    if(bool_or(state = 'confirmed'), 'confirmed', 'open') AS state
FROM marks LEFT JOIN supplier_readings USING (sheet_id, serial)
LEFT JOIN found ON cell_key = upper(marks.serial) AND found.sheet_id = marks.sheet_id
ANTI JOIN settled ON settled.cell_key = upper(marks.serial) AND settled.sheet_id = marks.sheet_id
WHERE upper(marks.serial) NOT IN (
    SELECT upper(coalesce(serial, cell_id))
    FROM (SELECT cell_id FROM cells WHERE batch = $1 UNION SELECT cell_id FROM moves WHERE batch = $1)
    LEFT JOIN cell_codes USING (cell_id) SEMI JOIN tests USING (cell_id)
)
GROUP BY marks.serial
"""


def add_marks_of_import(store: Store, words_by_serial: Mapping[str, str], file: str, sha256: str) -> None:
    _add(store, words_by_serial, file, sha256=sha256)


def add_marks_of_sheet(store: Store, marks: MarkOnSheet) -> None:
    """The audit trail keeps them too, so that they survive a restore."""
    if marks.words_by_serial:
        with store.db.transaction():
            rejects = f"{len(marks.words_by_serial):,} of its cells"
            log_decision(store, AUTOMATIC, marks, f"{marks.file} rejects {rejects}.")
            _add(store, marks.words_by_serial, marks.file, marks.sheet_id, marks.subject)


def _add(
    store: Store,
    words_by_serial: Mapping[str, str],
    file: str,
    sheet_id: int | None = None,
    batch: str | None = None,
    sha256: str | None = None,
) -> None:
    if words_by_serial:
        with store.db.transaction():
            store.db.execute(
                "INSERT INTO table_rejects BY NAME SELECT *, ? AS file, ? AS sheet_id, ? AS batch, "
                "? AS sha256, (SELECT coalesce(max(entry_id), 0) FROM audit) AS after_entry_id, "
                "upper(serial) IN (SELECT upper(cell_id) FROM cells "
                "WHERE upper(cell_id) IN (SELECT upper(serial) FROM new)) AS was_known FROM new",
                *(file, sheet_id, batch, sha256),
                new=pa.table({"serial": list(words_by_serial), "words": list(words_by_serial.values())}),
            )


def findings_from_marks(
    store: Store, batches: Sequence[str], searched_marks: int
) -> tuple[list[Finding], list[Finding]]:
    """From the marks that concern these batches, and from any that were added since the last search.

    The second list has those that do not hold, since their cell is another one with the same serial.
    """
    found: tuple[list[Finding], list[Finding]] = [], []
    rows = store.db.rows(_MARKED_CELLS, list(batches), searched_marks)
    by_batch = specifications_by_batch(store, {row["batch"] for row in rows} - {None}) if rows else {}
    every = list(specifications(store).values()) if rows else []

    @cache
    def is_damage(batch: str | None, words: str) -> bool:
        """A table's cell that has had no test has no batch yet, so any cell type may be its own."""
        own = every if batch is None else [by_batch[batch]] if batch in by_batch else []
        return any(each.names_a_defect(words) for each in own)

    for row in rows:
        sheet_id, file = row["sheet_id"], row["file"]
        is_import = sheet_id is None
        code = FindingCode.REJECTED_IN_TABLE if is_import else FindingCode.REJECTED_BY_SUPPLIER
        evidence = (
            f"table {row['sha256'] or (file, row['after_entry_id'])}" if is_import else f"sheet {sheet_id}"
        )
        message = f"It is marked “{row['words']}” in {file}."
        finding = Finding(row["cell_id"], code, evidence, file, message, (), sheet_id, row["sha256"])
        if row["batch"] is not None or not is_import:
            found[row["is_another"]].append(finding)
        if is_damage(row["batch"], row["words"]):
            damage = replace(finding, code=FindingCode.DAMAGED, evidence=f"damaged in {evidence}")
            found[row["is_another"]].append(damage)
    return found


def untested_marks(store: Store, batch: str) -> list[dict[str, str]]:
    """The rejects on the batch's sheets that have had no test, unless QA has cleared them.

    Each has its `serial`, `file`, `words`, `state` and any `place`.
    """
    if store.read_only or not store.db.value("SELECT count(*) FROM table_rejects WHERE batch = ?", batch):
        return []
    return store.db.rows(_UNTESTED, batch)


def namesakes_of_rejects(store: Store, batch: str) -> list[dict[str, str]]:
    """The cells with no finding whose serial a later sheet of another batch rejects. One batch is this one.

    Each has its `cell_id`, its `batch`, and the `marked_batch`.
    """
    return store.db.rows(_NAMESAKES, batch) if not store.read_only else []


def marks_of_batch(store: Store, batch: str) -> list[MarkOnSheet]:
    rows = store.db.rows(
        "SELECT sheet_id, file, list([serial, words]) AS marks FROM table_rejects "
        "WHERE batch = ? AND NOT is_withdrawn GROUP BY ALL ORDER BY sheet_id",
        batch,
    )
    return [MarkOnSheet(batch, row["sheet_id"], row["file"], dict(row["marks"])) for row in rows]


def marks_on_sheet(store: Store, sheet_id: int) -> dict[str, list[str]]:
    """Gives by serial the words of each mark that stands."""
    rows = store.db.rows(
        "SELECT serial, list(words) AS words FROM table_rejects "
        "WHERE sheet_id = ? AND NOT is_withdrawn GROUP BY serial",
        sheet_id,
    )
    return {row["serial"]: row["words"] for row in rows}


def withdraw_marks_on_sheet(store: Store, sheet_id: int, serials: Sequence[str]) -> None:
    """The serials are in capitals."""
    store.db.execute(
        "UPDATE table_rejects SET is_withdrawn = true "
        "WHERE sheet_id = ? AND upper(serial) IN (SELECT unnest(?::VARCHAR[]))",
        *(sheet_id, list(serials)),
    )


def withdraw_marks_of_import(store: Store, sha256: str) -> None:
    store.db.execute("UPDATE table_rejects SET is_withdrawn = true WHERE sha256 = ?", sha256)


def withdraw_marks_of_batch(store: Store, batch: str, listed_on: int | None = None) -> None:
    """With `listed_on`, only the older marks on the serials which that sheet lists."""
    store.db.execute(
        "UPDATE table_rejects SET is_withdrawn = true WHERE batch = $1 AND ($2 IS NULL OR sheet_id <> $2 "
        "AND upper(serial) IN (SELECT upper(serial) FROM supplier_readings WHERE sheet_id = $2))",
        *(batch, listed_on),
    )
