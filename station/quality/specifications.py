"""Approving a specification, and giving a batch its cell type."""

from collections.abc import Iterator

from analytics.quality.cells import natural_key
from station.core.actor import Actor
from station.core.errors import ConflictError, InputError
from station.core.labels import check_label
from station.core.specification import Characteristic, Specification
from station.store.audit import AuditEntry, batch_states, check_signed, entries_of, log_decision
from station.store.batches import batches_that_met, recipes_met
from station.store.decisions import ApproveSpecification
from station.store.findings.search import search_for_findings
from station.store.moves import add_batch
from station.store.reading import known_spelling
from station.store.recipes import recipe_names
from station.store.specifications import (
    apply_specification,
    specification_named,
    specification_of,
    specification_versions,
    specifications,
    specifications_by_batch,
)
from station.store.store import Store


def approve_specification(store: Store, actor: Actor, specification: Specification, reason: str) -> list[str]:
    """Gives the batches that it now applies to: those of its type that are not decided on."""
    store.require_qa(actor, "approve a specification")
    check_signed(actor.name, reason)
    name = specification.name
    with store.db.transaction():
        earlier = [each for each in specification_versions(store) if each.name.upper() == name.upper()]
        _check_against(earlier, specification)
        changes = " ".join(changes_between(earlier[-1] if earlier else None, specification))
        approval = ApproveSpecification(name, specification.version, specification.text)
        log_decision(store, actor.name, approval, f"{reason.strip()} [{changes}]")
        batches = batches_to_grade(store, specification)
        apply_specification(store, actor.name, batches, specification, f"{specification.title} is approved.")
    search_for_findings(store)
    return batches


def batches_to_grade(store: Store, new: Specification) -> list[str]:
    """Gives the undecided batches of its type, and those with no type whose recipe is its alone."""
    typed, states = specifications_by_batch(store), batch_states(store)
    others = [each for each in specifications(store).values() if each.name != new.name]
    batches = {batch for batch, own in typed.items() if own.name == new.name}
    for recipe in {new.name, *new.recipes, *filter(new.measures_with, recipe_names(store))}:
        if not any(other.measures_with(recipe) for other in others):
            batches |= batches_that_met(store, recipe) - typed.keys()
    undecided = (batch for batch in batches if not (batch in states and states[batch].is_decided))
    return sorted(undecided, key=natural_key)


def _check_against(earlier: list[Specification], new: Specification) -> None:
    if not earlier:
        return
    newest = earlier[-1]
    if new == newest:
        raise ConflictError(f"{newest.title} is approved already, so nothing was changed.")
    if new.name != newest.name:
        raise InputError(f"This cell type is called {newest.name}. Write its name in that way.")
    if new.version <= newest.version:
        raise ConflictError(
            f"{newest.title} is approved already. To change it, set the version to {newest.version + 1}."
        )
    kinds = {each.name.casefold(): each for old in earlier for each in old.characteristics.values()}
    for each in new.characteristics.values():
        old = kinds.get(each.name.casefold(), each)
        if (old.name, old.unit, old.is_attribute) != (each.name, each.unit, each.is_attribute):
            was = "an attribute" if old.is_attribute else f"a number in {old.unit or 'no unit'}"
            raise InputError(
                f"An earlier version has {old.name} as {was}, and its readings are stored so. "
                "Keep that, or give the new characteristic another name."
            )


def changes_between(old: Specification | None, new: Specification) -> Iterator[str]:
    """Gives a sentence for each characteristic that is new, changed or gone, and for the grades."""
    before = old.characteristics if old else {}
    for name, each in (before | new.characteristics).items():
        was, now = (own.get(name) for own in (before, new.characteristics))
        if was is None:
            yield f"{each.label}: {_in_words(each)}."
        elif was != now:
            yield f"{each.label} was {_in_words(was)}, and is now {_in_words(now) if now else 'left out'}."
    if new.grades != (old.grades if old else {}) or list(new.grades) != list(old.grades if old else ()):
        yield f"Grades: {'; '.join(grades_in_words(new)) or 'none'}."
    if new.recipes != (old.recipes if old else ()):
        yield f"Recipes: {', '.join(new.recipes) or 'none'}."
    yield f"It is version {new.version}."


def _in_words(characteristic: Characteristic) -> str:
    return f"{characteristic.limits_in_words} ({sample_in_words(characteristic)})"


def sample_in_words(characteristic: Characteristic) -> str:
    """Gives its plan as the specification states it, for a batch of any size."""
    each = characteristic
    if isinstance(each.sample, int):
        return f"{each.sample:,} cells, of which {each.accept or 0:,} may fail"
    terms = {"every cell": each.sample, f"level {each.level}": each.level}
    terms[f"AQL {each.aql or 0:g} %"] = None if each.aql is None else "given"
    return ", ".join(words for words, given in terms.items() if given) or "the batch's plan"


def grades_in_words(specification: Specification) -> list[str]:
    metrics = {name: each.metric for name, each in specification.characteristics.items()}
    return [
        f"{grade} for "
        + (
            " and ".join(
                f"{metrics[name].label} {limit.show(metrics[name])}" for name, limit in limits.items()
            )
            or "every other passed cell"
        )
        for grade, limits in specification.grades.items()
    ]


def approval_of(store: Store, specification: Specification) -> AuditEntry:
    return next(
        entry
        for entry in entries_of(store, ApproveSpecification, subject=specification.name)
        if isinstance(approval := entry.decision, ApproveSpecification)
        and approval.version == specification.version
    )


def set_cell_type(store: Store, actor: Actor, label: str, cell_type: str) -> Specification:
    """Gives the batch's specification. Once the batch has tests, it takes QA to name or change its type."""
    check_label(label := label.strip(), "batch", "The cell type")
    with store.db.transaction():
        specification = specification_named(store, cell_type)
        batch = known_spelling(store, "batch", label) or label
        known = specification_of(store, batch)
        if known and known.name == specification.name:
            return known
        if recipes_met(store, batch):
            store.require_qa(actor, "change the cell type of a batch that has tests")
        add_batch(store, batch)
        was = f", and no longer {known.name}" if known else ""
        why = f"The batch is of the cell type {specification.name}{was}."
        apply_specification(store, actor.name, [batch], specification, why)
    return specification
