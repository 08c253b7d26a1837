"""Booking a delivery in, and giving it its sampling plan."""

import random
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import pyarrow as pa

from analytics.inspection.plans import MAX_LOT_CELLS, Plan, Terms, asked_terms, plan_for
from station.core.actor import Actor
from station.core.errors import InputError, NotFoundError
from station.core.labels import check_label
from station.core.recipe.files import load_recipe, shipped_recipes
from station.quality.decisions import stored_batch
from station.quality.deliveries.samples import Sample, sample_of
from station.quality.deliveries.suppliers import record_for
from station.quality.wording.plans import plan_in_brief
from station.store.audit import PLAN, RECEIVE, log_decision
from station.store.cells import own_recipes, recipes_of_batch
from station.store.deliveries import Delivery, add_sheet, delivery_of, save_delivery
from station.store.reading import known_spelling
from station.store.recipes import is_screen
from station.store.store import Store

USUAL_BOX_CELLS = 100


@dataclass(frozen=True, eq=False)
class SupplierSheet:
    file: str
    readings: pa.Table
    notes: Sequence[str]
    rejects: dict[str, str]
    """By serial, the words with which it fails or holds a cell."""


@dataclass(frozen=True)
class Receipt:
    """What is left out stays as it was."""

    size: int | None = None
    supplier: str | None = None
    order: str | None = None
    recipe: str | None = None
    box_cells: int | None = None
    sheet: SupplierSheet | None = None


def receive(store: Store, actor: Actor, label: str, receipt: Receipt) -> Delivery:
    """A new lot gets the terms of its supplier's last one, at the severity that the switching rules give."""
    label, receipt = label.strip(), _checked(store, label, receipt)
    with store.db.transaction():
        batch = known_spelling(store, "batch", label) or label
        known = delivery_of(store, batch)
        if (size := receipt.size or (known.plan.size if known else None)) is None:
            raise InputError(f"Batch {batch} has no size yet. Give the number of cells that were delivered.")
        supplier = _supplier(store, batch, receipt.supplier)
        recipe = _recipe(store, batch, receipt.recipe or (known.recipe if known else None))
        sample = sample_of(store, known) if known else None
        is_begun = bool(sample and sample.tested)
        is_another = known and (size, supplier, recipe) != (
            known.plan.size,
            known.supplier,
            known.recipe or recipe,
        )
        if is_begun and is_another:
            store.require_qa(actor, "change the size, supplier or recipe of a lot whose sample has begun")
        replaced = known.sheet_file if known and receipt.sheet else None
        if replaced and is_begun:
            store.require_qa(actor, "replace the sheet of a lot whose sample has begun")
        if known is None or size != known.plan.size:
            _check_size(store, batch, size)
        is_same_stream = known and (is_begun or (supplier, recipe) == (known.supplier, known.recipe))
        terms = known.plan.terms if known and is_same_stream else _usual_terms(store, supplier, recipe, batch)
        plan = plan_for(size, terms)
        delivery = Delivery(
            batch,
            known.received_at if known else datetime.now(UTC),
            supplier,
            receipt.order or (known.order_number if known else None),
            recipe,
            receipt.box_cells or (known.box_cells if known else USUAL_BOX_CELLS),
            *_kept_sheet(store, receipt.sheet, known),
            plan,
            _drawn(plan, known),
            _was_lost(known, sample, plan),
        )
        if delivery != known:
            save_delivery(store, delivery)
            log_decision(store, actor.name, RECEIVE, batch, _in_words(delivery, replaced, sample))
    return delivery


def set_plan(store: Store, actor: Actor, label: str, changes: dict[str, Any], reason: str) -> Delivery:
    """`changes` are fields of `Terms`. The others stay."""
    store.require_qa(actor, "change a sampling plan")
    with store.db.transaction():
        known = received(store, label)
        plan = plan_for(known.plan.size, asked_terms(known.plan.terms, changes))
        if plan == known.plan:
            raise InputError(f"Batch {known.batch} already has this plan.")
        sample = sample_of(store, known)
        what = f"[{plan_in_brief(plan)}; before, {plan_in_brief(known.plan)}{_seen(sample)}]"
        log_decision(store, actor.name, PLAN, known.batch, reason.strip() and f"{reason.strip()} {what}")
        delivery = replace(
            known, plan=plan, drawn=_drawn(plan, known), was_lost=_was_lost(known, sample, plan)
        )
        save_delivery(store, delivery)
    return delivery


def received(store: Store, label: str) -> Delivery:
    batch = stored_batch(store, label)
    if (delivery := delivery_of(store, batch)) is None:
        raise NotFoundError(f"Batch {batch} has no size yet, and so no plan. Receive it first.")
    return delivery


def is_received(store: Store, label: str) -> bool:
    batch = known_spelling(store, "batch", label.strip())
    return batch is not None and delivery_of(store, batch) is not None


def lots_to_inspect(store: Store) -> list[str]:
    """Every batch. The deliveries that wait for a decision come first, then the newest."""
    rows = store.db.arrow(
        "SELECT batch FROM batches LEFT JOIN batch_states USING (batch) ORDER BY "
        "batch IN (SELECT batch FROM deliveries) AND coalesce(state, 'held') = 'held' DESC, "
        "first_seen_at DESC, batch"
    )
    return list(rows["batch"].to_pylist())


def known_recipes(store: Store) -> list[str]:
    stored = store.db.rows("SELECT DISTINCT recipe FROM recipes ORDER BY recipe")
    return list(dict.fromkeys([*(row["recipe"] for row in stored), *shipped_recipes()]))


def _checked(store: Store, label: str, receipt: Receipt) -> Receipt:
    if store.read_only:
        raise InputError(f"{store.folder} is a published copy. Receive a delivery on the station itself.")
    if not label.strip():
        raise InputError("A delivery takes its batch's label. Give the one that the operator will scan.")
    supplier, order, recipe = (
        (each or "").strip() or None for each in (receipt.supplier, receipt.order, receipt.recipe)
    )
    for what, text in (("batch", label.strip()), ("supplier", supplier), ("order number", order)):
        check_label(text or "", what, "The delivery")
    if any(each is not None and each < 1 for each in (receipt.size, receipt.box_cells)):
        raise InputError("A lot, and each of its boxes, holds at least one cell. Correct the number.")
    if (receipt.box_cells or 0) > MAX_LOT_CELLS:
        raise InputError(f"A box holds at most {MAX_LOT_CELLS:,} cells. Correct the number.")
    if recipe:
        names = {name.upper(): name for name in known_recipes(store)}
        beside = f"{recipe}.toml" if (store.folder / f"{recipe}.toml").is_file() else recipe
        recipe = (
            names.get(recipe.upper())
            or load_recipe(beside, store.folder if beside != recipe else Path()).recipe.name
        )
    return replace(receipt, supplier=supplier, order=order, recipe=recipe)


def _supplier(store: Store, batch: str, given: str | None) -> str | None:
    """In the spelling that it first had."""
    if given is None:
        found: str | None = store.db.value("SELECT supplier FROM batches WHERE batch = ?", batch)
        return found
    query = (
        "SELECT arg_min(supplier, first_seen_at) FROM batches WHERE upper(supplier) = upper(?) AND batch <> ?"
    )
    return str(store.db.value(query, given, batch) or given)


def _recipe(store: Store, batch: str, given: str | None) -> str | None:
    query = "SELECT count(*) FROM current_tests WHERE batch = ? AND source = 'bench'"
    own = recipes_of_batch(store, batch) if store.db.value(query, batch) else []
    if given and given not in own_recipes(store, [*own, given]):
        tested = " and ".join(own)
        raise InputError(f"Batch {batch} was tested under recipe {tested}, not {given}. Check the label.")
    # A batch that was only screened may yet be pulsed, and its sample is then of those tests.
    return given or next((name for name in own if not is_screen(store, name)), None)


def _check_size(store: Store, batch: str, size: int) -> None:
    """A smaller lot has a smaller sample, which would leave failures out."""
    tested = store.db.value(
        "SELECT count(DISTINCT cell_id) FROM counted_records "
        "WHERE batch = ? AND purpose = 'production' AND verdict <> 'RETEST'",
        batch,
    )
    if tested > size:
        raise InputError(
            f"Batch {batch} has {tested:,} tested cells, so its size can't be {size:,}. Correct it."
        )


def _was_lost(known: Delivery | None, sample: Sample | None, plan: Plan) -> bool:
    return bool(known and sample and (known.was_lost or (sample.progress == "lost" and plan != known.plan)))


def _seen(sample: Sample | None) -> str:
    return f", when {sample.failed} of {sample.tested} had failed" if sample and sample.tested else ""


def _usual_terms(store: Store, supplier: str | None, recipe: str | None, batch: str) -> Terms:
    record = record_for(store, supplier, recipe, batch)
    return replace(record.terms, severity=record.regime.severity) if record else Terms()


def _kept_sheet(
    store: Store, new: SupplierSheet | None, known: Delivery | None
) -> tuple[int | None, str | None]:
    """Its id and its file. A new one is stored."""
    if new:
        return add_sheet(store, new.readings, new.rejects, new.file), new.file
    return (known.sheet_id, known.sheet_file) if known else (None, None)


def _drawn(plan: Plan, known: Delivery | None) -> list[int]:
    """Cells that were already drawn from the same lot stay in its sample."""
    if plan.n == plan.size:
        return []
    kept = list(known.drawn[: plan.n]) if known and known.plan.size == plan.size else []
    fresh = random.SystemRandom().sample(range(1, plan.size + 1), plan.n)
    return list(dict.fromkeys([*kept, *fresh]))[: plan.n]


def _in_words(delivery: Delivery, replaced: str | None, sample: Sample | None) -> str:
    facts = {"from": delivery.supplier, "order": delivery.order_number, "sheet": delivery.sheet_file}
    facts["which replaces"] = replaced
    said = [f"{delivery.plan.size:,} cells", *(f"{name} {fact}" for name, fact in facts.items() if fact)]
    return f"{', '.join(said)} [{plan_in_brief(delivery.plan)}{_seen(sample)}]"
