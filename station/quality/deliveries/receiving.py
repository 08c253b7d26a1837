"""Booking a delivery in, and giving it its sampling plan."""

from dataclasses import dataclass, replace
from datetime import UTC, datetime
from typing import Any

from analytics.inspection.plans import MAX_LOT_CELLS, Plan, Terms, asked_terms, plan_for
from station.core.actor import Actor
from station.core.errors import ConflictError, InputError, NotFoundError
from station.core.labels import check_label
from station.core.recipe.files import RecipeFile, load_recipe, shipped_recipes
from station.quality.deliveries.samples import Sample, drawn_positions, sample_of
from station.quality.deliveries.sheets import SupplierSheet, attach_sheet
from station.quality.deliveries.suppliers import record_for
from station.quality.specifications import set_cell_type
from station.quality.wording.phrases import listed
from station.quality.wording.plans import plan_in_brief
from station.store.among import Among
from station.store.audit import log_decision
from station.store.batches import recipes_met, stored_batch, supplier_of, supplier_spelling
from station.store.cells import own_recipes, recipes_of_batch
from station.store.counts import tally
from station.store.decisions import ChangePlan, Receive
from station.store.deliveries import Delivery, delivery_of, save_delivery
from station.store.findings.marks import marks_of_batch
from station.store.findings.search import search_for_findings
from station.store.reading import known_spelling
from station.store.recipes import is_screen, recipe_names
from station.store.specifications import (
    give_cell_types_by_recipe,
    specification_named,
    specification_of,
    specifications,
)
from station.store.store import Store

USUAL_BOX_CELLS = 100
_TEXTS = {
    "supplier": "supplier",
    "order": "order number",
    "cell_type": "cell type",
    "maker_lot": "maker's lot",
    "date_code": "date code",
}


@dataclass(frozen=True)
class Receipt:
    """What is left out stays as it was."""

    size: int | None = None
    supplier: str | None = None
    order: str | None = None
    recipe: str | None = None
    box_cells: int | None = None
    sheet: SupplierSheet | None = None
    recipe_file: RecipeFile | None = None
    """In place of `recipe`, from a command, which may read any file."""
    cell_type: str | None = None
    maker_lot: str | None = None
    date_code: str | None = None


def receive(store: Store, actor: Actor, label: str, receipt: Receipt) -> Delivery:
    """A new lot gets the terms of its supplier's last one, at the severity that the switching rules give."""
    label, receipt = label.strip(), _checked(store, label, receipt)
    batch = known_spelling(store, "batch", label) or label
    known = delivery_of(store, batch)
    if (size := receipt.size or (known.plan.size if known else None)) is None:
        raise InputError(f"Batch {batch} has no size yet. Give the number of cells that were delivered.")
    supplier = (
        supplier_spelling(store, receipt.supplier, batch) if receipt.supplier else supplier_of(store, batch)
    )
    recipe = _recipe(store, batch, receipt.recipe or (known.recipe if known else None))
    sample = sample_of(store, known) if known else None
    is_begun = bool(sample and sample.cells)
    if known and sample and is_begun and _is_another(known, sample, size, supplier, receipt.recipe):
        store.require_qa(actor, "change the size, supplier or recipe of a batch whose sample has begun")
    replaced = known.sheet_file if known and receipt.sheet else None
    if receipt.sheet and ((replaced and is_begun) or marks_of_batch(store, batch)):
        store.require_qa(
            actor, "replace a sheet that rejects cells, or that of a batch whose sample has begun"
        )
    if known is None or size != known.plan.size:
        _check_size(store, batch, size)
    kept = known if known and (is_begun or (supplier, recipe) == (known.supplier, known.recipe)) else None
    terms = kept.plan.terms if kept else _usual_terms(store, supplier, recipe, batch, receipt.cell_type)
    plan = plan_for(size, terms)
    delivery = Delivery(
        batch,
        known.received_at if known else datetime.now(UTC),
        supplier,
        receipt.order or (known.order_number if known else None),
        recipe,
        receipt.box_cells or (known.box_cells if known else USUAL_BOX_CELLS),
        known.sheet_id if known else None,
        known.sheet_file if known else None,
        plan,
        drawn_positions(plan, known),
        _was_lost(known, sample, plan),
        bool(kept and kept.is_severity_chosen),
        maker_lot=receipt.maker_lot or (known.maker_lot if known else None),
        date_code=receipt.date_code or (known.date_code if known else None),
    )
    with store.db.transaction():
        if delivery_of(store, batch) != known:
            raise ConflictError(f"Someone has just changed batch {batch}. Look at it, then try again.")
        if sheet := receipt.sheet:
            delivery = replace(
                delivery, sheet_id=attach_sheet(store, actor.name, batch, sheet), sheet_file=sheet.file
            )
        if receipt.cell_type:
            set_cell_type(store, actor, batch, receipt.cell_type)
        elif recipe:
            give_cell_types_by_recipe(store, [(batch, recipe)])
        if delivery != known:
            save_delivery(store, delivery)
            log_decision(store, actor.name, Receive(batch), _in_words(delivery, replaced, sample))
    search_for_findings(store)
    return delivery


def _is_another(known: Delivery, sample: Sample, size: int, supplier: str | None, recipe: str | None) -> bool:
    return (size, supplier) != (known.plan.size, known.supplier) or recipe not in (
        None,
        known.recipe or sample.recipe,
    )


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
        log_decision(
            store, actor.name, ChangePlan(known.batch), reason.strip() and f"{reason.strip()} {what}"
        )
        delivery = replace(
            known,
            plan=plan,
            drawn=drawn_positions(plan, known),
            was_lost=_was_lost(known, sample, plan),
            is_severity_chosen=known.is_severity_chosen or plan.terms.severity != known.plan.terms.severity,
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


def known_recipes(store: Store) -> list[str]:
    return list(dict.fromkeys([*recipe_names(store), *shipped_recipes()]))


def _checked(store: Store, label: str, receipt: Receipt) -> Receipt:
    if store.read_only:
        raise InputError(f"{store.folder} is a published copy. Book a batch in on the station itself.")
    if not label.strip():
        raise InputError("A batch needs a label. Give the one that the operator will scan.")
    texts = {name: (getattr(receipt, name) or "").strip() or None for name in _TEXTS}
    receipt = replace(receipt, **texts)  # type: ignore[arg-type]
    for what, text in (("batch", label.strip()), *zip(_TEXTS.values(), texts.values(), strict=True)):
        check_label(text or "", what, "The booking")
    if any(each is not None and each < 1 for each in (receipt.size, receipt.box_cells)):
        raise InputError("A batch, and each of its boxes, holds at least one cell. Correct the number.")
    if (receipt.box_cells or 0) > MAX_LOT_CELLS:
        raise InputError(f"A box holds at most {MAX_LOT_CELLS:,} cells. Correct the number.")
    if receipt.recipe_file:
        return replace(receipt, recipe=receipt.recipe_file.recipe.name)
    named = (receipt.recipe or "").strip()
    return replace(receipt, recipe=_recipe_named(store, named) if named else None)


def _recipe_named(store: Store, name: str) -> str:
    """A stored or shipped recipe, or one beside the station file. The name is never opened as a path."""
    known = known_recipes(store)
    for each in known:
        if each.upper() == name.upper():
            return each
    for file in store.folder.glob("*.toml"):
        if name.upper() in (file.stem.upper(), file.name.upper()):
            return load_recipe(file.name, store.folder).recipe.name
    raise InputError(f"There is no recipe {name}. Choose among {listed(known, 'or')}.")


def _recipe(store: Store, batch: str, given: str | None) -> str | None:
    own = recipes_of_batch(store, batch) if recipes_met(store, batch, "bench") else []
    if given and given not in own_recipes(store, [*own, given]):
        tested = " and ".join(own)
        raise InputError(f"Batch {batch} was tested under recipe {tested}, not {given}. Check the label.")
    # A batch that was only screened may yet be pulsed, and its sample is then of those tests.
    return given or next((name for name in own if not is_screen(store, name)), None)


def _check_size(store: Store, batch: str, size: int) -> None:
    """A smaller lot has a smaller sample, which would leave failures out."""
    counts = tally(store, Among.batches(store, [batch]))
    tested = int((counts["cells"] - counts["retest"]).sum())
    if tested > size:
        raise InputError(
            f"Batch {batch} has {tested:,} tested cells, so its size can't be {size:,}. Correct it."
        )


def _was_lost(known: Delivery | None, sample: Sample | None, plan: Plan) -> bool:
    return bool(known and sample and (known.was_lost or (sample.has_failed and plan != known.plan)))


def _seen(sample: Sample | None) -> str:
    return f", when {sample.failed} of {sample.tested} had failed" if sample and sample.tested else ""


def _usual_terms(
    store: Store, supplier: str | None, recipe: str | None, batch: str, cell_type: str | None
) -> Terms:
    own = specification_named(store, cell_type) if cell_type else specification_of(store, batch)
    if own is None and recipe:
        owners = [each for each in specifications(store).values() if each.measures_with(recipe)]
        own = owners[0] if len(owners) == 1 else None
    record = record_for(store, supplier, recipe, batch, own.name if own else None)
    return replace(record.terms, severity=record.regime.severity) if record else Terms()


def _in_words(delivery: Delivery, replaced: str | None, sample: Sample | None) -> str:
    facts = {"from": delivery.supplier, "order": delivery.order_number, "sheet": delivery.sheet_file}
    facts |= {"which replaces": replaced, "maker's lot": delivery.maker_lot, "date code": delivery.date_code}
    said = [f"{delivery.plan.size:,} cells", *(f"{name} {fact}" for name, fact in facts.items() if fact)]
    return f"{', '.join(said)} [{plan_in_brief(delivery.plan)}{_seen(sample)}]"
