"""The batch and the recipe that the next scanned cell gets. A restart keeps them."""

import logging
from contextlib import suppress
from dataclasses import dataclass, replace

from pydantic import TypeAdapter

from station.core.errors import InputError
from station.core.labels import check_label
from station.core.language.phrases import say
from station.line.line import Line
from station.store.store import Store

_LOG = logging.getLogger(__name__)
OPEN_BATCH_FILE = "open-batch.json"
SIMULATED_BATCH = "TRAINING"


@dataclass(frozen=True)
class Choice:
    recipe: str
    batch: str | None = None
    quantity: int | None = None
    is_labelled: bool = False
    """The batch's own label was scanned, not only a cell's GS1 code."""


_CHOICE = TypeAdapter(Choice)


class OpenBatch:
    def __init__(self, store: Store, line: Line) -> None:
        self._line, self._admission = line, line.admission
        self._path, self._simulated = store.folder / OPEN_BATCH_FILE, store.simulated
        self.choice = self._kept() or self._with_no_batch(line.recipes[0])

    @property
    def is_chosen(self) -> bool:
        """False with no batch, and with the one that a simulation opens by itself."""
        batch, is_labelled = self.choice.batch, self.choice.is_labelled
        return batch is not None and (
            is_labelled or not (self._simulated and batch.startswith(SIMULATED_BATCH))
        )

    def open(self, label: str, quantity: int | None = None, *, is_labelled: bool) -> None:
        """A batch that has a recipe brings it along."""
        check_label(label, "batch label")
        batch = self._admission.spelling_of(label)
        recipe = self._admission.recipe_for(batch, chosen=self.choice.recipe)
        quantity = quantity or (self.choice.quantity if batch == self.choice.batch else None)
        self._keep(Choice(recipe, batch, quantity, is_labelled))

    def close(self) -> None:
        self._keep(Choice(self.choice.recipe))

    def count(self, cells: int) -> None:
        if self.choice.batch is None:
            raise InputError(say("No batch is open. Scan its label first, then its quantity."))
        self._keep(replace(self.choice, quantity=cells))

    def choose_recipe(self, name: str) -> None:
        """A batch that belongs to another is closed."""
        recipe, batch = self._admission.offered(name), self.choice.batch
        stays = batch is not None and self._admission.suits(batch, recipe)
        self._keep(replace(self.choice, recipe=recipe) if stays else self._with_no_batch(recipe))

    def _with_no_batch(self, recipe: str) -> Choice:
        if not self._simulated:
            return Choice(recipe)
        is_free = self._admission.suits(SIMULATED_BATCH, recipe)
        return Choice(recipe, SIMULATED_BATCH if is_free else f"{SIMULATED_BATCH}-{recipe}".upper())

    def _kept(self) -> Choice | None:
        try:
            choice = _CHOICE.validate_json(self._path.read_bytes())
        except (OSError, ValueError):
            return None
        return choice if choice.recipe in self._line.recipes else None

    def _keep(self, choice: Choice) -> None:
        self.choice = choice
        try:
            self._path.write_bytes(_CHOICE.dump_json(choice))
        except OSError as error:
            _LOG.warning("The open batch will not outlast a restart: %s", error)
            # An older one must not come back in its place.
            with suppress(OSError):
                self._path.unlink()
