"""The approved specifications, and the one that each batch is inspected by. Both are decisions."""

from collections.abc import Collection, Mapping, Sequence

import pyarrow as pa

from station.core.errors import NotFoundError
from station.core.specification import Specification
from station.core.verdict import Outcome
from station.store.audit import AUTOMATIC, batch_states, entries_of, log_decisions
from station.store.decisions import ApplySpecification, ApproveSpecification
from station.store.store import Store

_APPROVED = f"""
SELECT subject_key, (details ->> 'version')::INTEGER AS version, details ->> 'text' AS text
FROM decisions WHERE kind = '{ApproveSpecification.kind}'
"""


def _parsed(text: str) -> Specification:
    return Specification.parse(text, "A stored specification")


def specification_versions(store: Store) -> list[Specification]:
    """Gives every version of every specification, by name and then oldest first."""
    return [
        _parsed(row["text"]) for row in store.db.rows(f"SELECT DISTINCT * FROM ({_APPROVED}) ORDER BY ALL")
    ]


def specifications(store: Store) -> dict[str, Specification]:
    """Gives the newest version of each, by its cell type."""
    return {each.name: each for each in specification_versions(store)}


def specification_named(store: Store, name: str, version: int | None = None) -> Specification:
    """Gives that version, or else the newest. The name may be in any letter case."""
    known = specification_versions(store)
    named = [each for each in known if each.name.upper() == name.strip().upper()]
    if not named:
        names = ", ".join(dict.fromkeys(each.name for each in known))
        advice = f"Choose among {names}, or approve its" if known else "Approve its"
        raise NotFoundError(f"There is no cell type {name}. {advice} specification first.")
    found = [each for each in named if version in (None, each.version)]
    if not found:
        versions = ", ".join(str(each.version) for each in named)
        raise NotFoundError(f"{named[0].name} has no version {version}. It has {versions}.")
    return found[-1]


def specifications_by_batch(store: Store, batches: Collection[str] | None = None) -> dict[str, Specification]:
    """A batch with no cell type is left out."""
    rows = store.db.rows(
        "FROM batch_specifications WHERE $1::VARCHAR[] IS NULL OR batch IN $1",
        None if batches is None else list(batches),
    )
    known = {(each.name, each.version): each for each in specification_versions(store)} if rows else {}
    return {row["batch"]: known[row["cell_type"], row["version"]] for row in rows}


def specification_of(store: Store, batch: str) -> Specification | None:
    """The label is as the store spells it."""
    return specifications_by_batch(store, [batch]).get(batch)


def earlier_specifications(store: Store, batch: str) -> list[Specification]:
    """Gives those that the batch had before the one that it has now."""
    decisions = [entry.decision for entry in entries_of(store, ApplySpecification, subject=batch)[:-1]]
    return [
        specification_named(store, each.cell_type, each.version)
        for each in decisions
        if isinstance(each, ApplySpecification)
    ]


def apply_specification(
    store: Store, name: str, batches: Sequence[str], specification: Specification, reason: str
) -> None:
    """Their stored readings are graded by it before any disposition is next given."""
    decisions = [ApplySpecification(batch, specification.name, specification.version) for batch in batches]
    log_decisions(store, name, decisions, reason)


def give_cell_types_by_recipe(store: Store, met: Collection[tuple[str, str]]) -> None:
    """Takes pairs of batch and recipe. A batch that has a cell type or is decided on stays as it is."""
    known = specifications(store).values()
    owners = {recipe: [each for each in known if each.measures_with(recipe)] for _, recipe in met}
    claimed = {batch: (recipe, owners[recipe][0]) for batch, recipe in met if len(owners[recipe]) == 1}
    if untyped := claimed and claimed.keys() - specifications_by_batch(store, claimed).keys():
        states = batch_states(store)
        for batch in sorted(untyped):
            if not (batch in states and states[batch].is_decided):
                recipe, specification = claimed[batch]
                why = f"Recipe {recipe} is for the cell type {specification.name}."
                apply_specification(store, AUTOMATIC, [batch], specification, why)


def with_specifications(store: Store, outcomes: Mapping[int, Outcome]) -> Mapping[int, Outcome]:
    """Grades each test by its batch's specification. Takes and gives them by test id."""
    if not outcomes or not store.db.value("SELECT count(*) FROM batch_specifications"):
        return outcomes
    batches = store.db.rows(
        "SELECT batch, list(test_id) AS test_ids FROM current_tests SEMI JOIN new USING (test_id) "
        "WHERE test_id >= ? GROUP BY batch",
        min(outcomes),
        new=pa.table({"test_id": pa.array(outcomes.keys(), pa.int64())}),
    )
    by_batch = specifications_by_batch(store, [row["batch"] for row in batches])
    return dict(outcomes) | {
        test_id: specification.grade(outcomes[test_id])
        for row in batches
        if (specification := by_batch.get(row["batch"]))
        for test_id in row["test_ids"]
    }
