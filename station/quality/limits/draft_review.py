"""What approving a drafted specification would do, and what looks like a slip in it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from analytics.metrics import METRICS
from station.core.errors import InputError
from station.core.recipe.limit import Limit, show_edge
from station.core.specification import Specification
from station.quality.limits.draft import NUMBER, Draft, DraftCharacteristic
from station.quality.specifications import batches_to_grade, changes_between
from station.store.specifications import specifications
from station.store.store import Store

_USUAL = {"V": (1.5, 4.6), "mΩ": (6e-5, 0.5), "Ah": (0.02, 700.0), "g": (0.001, 8.0)}
"""In SI, by the unit that is shown: from a small pouch cell to a large prismatic one."""


@dataclass(frozen=True)
class Review:
    specification: Specification
    last: Specification | None
    """The newest approved version of this cell type."""
    batches: tuple[str, ...]
    questions: tuple[str, ...]
    """Each is allowed, but is more often a slip."""

    @property
    def changes(self) -> list[str]:
        """Gives what differs from the last version. It is empty if nothing does, or there is none."""
        new, last = self.specification, self.last
        if last is None or last.model_copy(update={"version": new.version}).text == new.text:
            return []
        described = [f"Description: {new.description or 'none'}."] * (new.description != last.description)
        return [*described, *changes_between(last, new)]


def review_of(store: Store, draft: Draft) -> Review:
    """Raises InputError if the draft must be corrected first."""
    known = {name.upper(): each for name, each in specifications(store).items()}
    last = known.pop(draft.name.strip().upper(), None)
    new, others = draft.specification(last), list(known.values())
    questions = (
        *_about_the_last(draft, last),
        *(question for row in draft.characteristics for question in _about_units(row, new)),
        *_about_grades(new),
        *_about_recipes(new, others),
    )
    return Review(new, last, tuple(batches_to_grade(store, new)), questions)


def check_approvable(review: Review, *, is_confirmed: bool) -> None:
    if review.last and not review.changes:
        raise InputError(f"Nothing differs from {review.last.title}, so there is nothing to approve.")
    if review.questions and not is_confirmed:
        raise InputError("Check the questions above. If all is right, tick the box under them.")


def _about_the_last(draft: Draft, last: Specification | None) -> Iterator[str]:
    if last and draft.follows != last.title:
        yield f"There is already {last.title}, which you did not start from. Should this replace it?"


def _about_units(row: DraftCharacteristic, new: Specification) -> Iterator[str]:
    name, typed = row.stored_name, row.metric
    if row.kind == NUMBER and not typed.unit:
        yield f"{typed.label} has no unit, and can't be given one later. Is that right?"
    if row.kind not in METRICS or METRICS[name].unit not in _USUAL:
        return
    low, high = _USUAL[METRICS[name].unit]
    limits = [new.characteristics[name].limit, *(bands.get(name) for bands in new.grades.values())]
    for end in dict.fromkeys(end for limit in limits if limit for end in (limit.min, limit.max)):
        if end and not low <= end <= high:
            usual = Limit(min=low, max=high).show(typed)
            yield (
                f"{typed.label}: is {show_edge(typed, end)} {typed.unit} right? Cells have {usual}. "
                "Check the unit on the data sheet."
            )


def _about_grades(new: Specification) -> Iterator[str]:
    for grade, bands in new.grades.items():
        for name, band in bands.items():
            own = new.characteristics[name]
            is_above = None not in (band.min, own.max) and (band.min or 0) > (own.max or 0)
            is_below = None not in (band.max, own.min) and (band.max or 0) < (own.min or 0)
            if is_above or is_below:
                yield (
                    f"No cell can get grade {grade}: {own.label} {band.show(own.metric)} is outside "
                    f"the limit, {own.limits_in_words}. Is that right?"
                )


def _about_recipes(new: Specification, others: Sequence[Specification]) -> Iterator[str]:
    for recipe in new.recipes:
        if other := next((each for each in others if each.measures_with(recipe)), None):
            yield (
                f"Recipe {recipe} also measures {other.name}. A batch that is tested with it then gets no "
                "cell type by itself, and you must choose one when you receive it. Is that right?"
            )
