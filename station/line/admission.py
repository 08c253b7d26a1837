"""Whether a cell may be tested. Every request passes here, from a scanner, the API or `simulate`."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta

from instruments.lanes.lane import Lane
from instruments.lanes.reading import AcirLane
from station.core.errors import ConflictError, InputError
from station.core.labels import check_label
from station.core.language.phrases import in_other_languages, say, sentences
from station.core.recipe.model import Recipe
from station.core.recipe.serials import check_serial
from station.line.custody import Custody
from station.line.dispatcher import Dispatcher, LineView
from station.line.measurement.lanes import can_run, lacking_for, suited_to
from station.line.rests import RestClock
from station.line.state import Request, verdict_word
from station.store.bench_tests import damaged_among, tries_of
from station.store.cells import batch_of, cell_in, own_recipes, printed_serial, recipes_of_batch
from station.store.deliveries import delivery_of
from station.store.dispositions import disposition_of
from station.store.enrolment import purpose_of
from station.store.failures import failure_of
from station.store.reading import Record, cell_history, known_spelling
from station.store.recipes import rival_of, stored_recipe
from station.store.space import check_space
from station.store.store import Store
from station.store.writing import Purpose


class MustRestError(ConflictError):
    def __init__(self, message: str, wait_s: float) -> None:
        super().__init__(message)
        self.wait_s = wait_s


@dataclass(frozen=True)
class Past:
    last: Record | None
    """Of the same kind as the test to come: a pulse, or a screen."""
    tries: int
    failed: Record | None = None
    """A FAIL that the test to come can't end."""


class Admission:
    def __init__(
        self,
        store: Store,
        dispatcher: Dispatcher,
        recipes: Sequence[str],
        lanes: Sequence[Lane],
        rests: RestClock,
    ) -> None:
        self._store, self._dispatcher, self._lanes = store, dispatcher, lanes
        self._simulated = store.simulated
        self._recipes, self._rests = recipes, rests

    def admit(self, request: Request, chosen_recipe: str | None = None) -> tuple[Request, Past]:
        """Gives the request as the store knows its cell, batch and recipe, or refuses it.

        A new batch gets the recipe that the request names, else the one that is chosen, else the first.
        """
        store = self._store
        # In this order, a test that ends just now is seen either by the dispatcher or in the store.
        view = self._dispatcher.view()
        check_label(request.cell_id, "serial")
        check_label(request.batch, "batch")
        if request.supplier is not None:
            check_label(request.supplier, "supplier")
        cell_id = cell_in(store, request.cell_id, request.batch)
        _refuse_if_under_way(view, cell_id)
        batch, purpose = (
            batch_of(store, cell_id) or self.spelling_of(request.batch),
            purpose_of(store, cell_id),
        )
        name = self.recipe_for(batch, request.recipe, chosen_recipe, purpose)
        recipe = stored_recipe(store, name).recipe
        if purpose is Purpose.PRODUCTION:
            check_serial(printed_serial(store, cell_id), recipe)
        request = replace(
            request, cell_id=cell_id, batch=batch, recipe=name, suited=self._suited(request, recipe)
        )
        self.readmit(request)
        past = check_retest(store, cell_id, purpose, recipe, self._lanes[0].clock.speed, self._rests)
        check_space(store)
        return request, past

    def check_past(self, request: Request) -> None:
        """Refuses a cell that was admitted before, if its tests or QA's decisions now rule out another."""
        self.readmit(request)
        recipe = stored_recipe(self._store, request.recipe or self._recipes[0]).recipe
        purpose = purpose_of(self._store, request.cell_id)
        check_retest(self._store, request.cell_id, purpose, recipe, self._lanes[0].clock.speed, self._rests)

    def readmit(self, request: Request) -> None:
        """What may change while a cell waits. It is asked again as its test begins."""
        if damaged_among(self._store, [request.cell_id]):
            raise ConflictError(refusal_of_damaged(request.cell_id))
        if failure := failure_of(self._store, request.cell_id):
            why = " ".join(failure.reason.split())
            raise ConflictError(
                say(
                    "QA has failed {cell} ({why}). Don't load it: reject it.",
                    cell=request.cell_id,
                    why=why.removesuffix("."),
                )
            )

    def spelling_of(self, batch: str) -> str:
        """As it is stored, or under way: letter case must not make a second batch."""
        under_way = (
            each.batch for each in self._dispatcher.view().under_way if each.batch.upper() == batch.upper()
        )
        return next(under_way, None) or known_spelling(self._store, "batch", batch) or batch

    def recipes_of(self, batch: str) -> list[str]:
        """Those that the batch belongs to so far: at most one pulse and one screen, the first first."""
        under_way = [each.recipe for each in self._dispatcher.view().under_way if each.batch == batch]
        return own_recipes(self._store, [*recipes_of_batch(self._store, batch), *filter(None, under_way)])

    def suits(self, batch: str, name: str) -> bool:
        return rival_of(self._store, name, self.recipes_of(batch)) is None

    def offered(self, name: str) -> str:
        """In any letter case, as a scanner gives it."""
        found = [each for each in self._recipes if each.upper() == name.upper()]
        if not found:
            raise InputError(
                say(
                    "This station has no recipe {recipe}. It offers {recipes}.",
                    recipe=name,
                    recipes=", ".join(self._recipes),
                )
            )
        return name if name in found else found[0]

    def recipe_for(
        self,
        batch: str,
        named: str | None = None,
        chosen: str | None = None,
        purpose: Purpose = Purpose.PRODUCTION,
    ) -> str:
        """Whether a cell is screened or pulsed is the sender's choice. The batch says under which recipe."""
        named, own = named and self.offered(named), self.recipes_of(batch)
        offered = [each for each in own if each in self._recipes]
        if purpose is not Purpose.PRODUCTION:
            own = offered
        if len(offered) > 1 and (delivery := delivery_of(self._store, batch)):
            offered.sort(key=lambda each: each != delivery.recipe)
        wanted = named or chosen or next(iter(offered), self._recipes[0])
        rival = rival_of(self._store, wanted, own)
        if rival is None:
            return wanted
        if named:
            raise ConflictError(
                say(
                    "Batch {batch} belongs to recipe {recipe}, not {other}. "
                    "Check the batch and the cell type.",
                    batch=batch,
                    recipe=rival,
                    other=named,
                )
            )
        if rival not in self._recipes:
            raise ConflictError(
                say(
                    "Batch {batch} belongs to recipe {recipe}, which this station does not offer. "
                    "Use another batch, or add the recipe to `other_recipes` in the station file.",
                    batch=batch,
                    recipe=rival,
                )
            )
        return rival

    def _suited(self, request: Request, recipe: Recipe) -> tuple[int, ...] | None:
        for lane in self._lanes:
            if request.channel in lane.channels and not can_run(lane, recipe, simulated=self._simulated):
                raise ConflictError(
                    f"Channel {request.channel} can't run {recipe.name}, which needs {lacking_for(recipe)}."
                )
        lanes = suited_to(recipe, self._lanes, simulated=self._simulated)
        is_elsewhere = request.channel and all(request.channel not in lane.channels for lane in lanes)
        reads_acir = any(isinstance(lane, AcirLane) for lane in lanes)
        # Limits are to be drawn from these screens, and could never grade one that lacks its ACIR.
        if is_elsewhere and reads_acir and not recipe.limits_for(simulated=self._simulated):
            raise ConflictError(
                f"Until {recipe.name} has limits, it runs only on a channel with an ACIR meter."
            )
        if not lanes:
            english = f"No channel can run {recipe.name}, which needs {lacking_for(recipe)}."
            raise ConflictError(
                in_other_languages(english, say("No channel can run {recipe}. Tell QA.", recipe=recipe.name))
            )
        return tuple(at for lane in lanes for at in lane.channels) if len(lanes) < len(self._lanes) else None


def _refuse_if_under_way(view: LineView, cell_id: str) -> None:
    for channel in view.channels:
        if channel.request and channel.request.cell_id.upper() == cell_id.upper():
            there = say("{cell} is already on channel {channel}.", cell=cell_id, channel=channel.number)
            hint = say("Load it there.") if channel.custody is Custody.LOADING else ""
            raise ConflictError(sentences(there, hint))
    if any(request.cell_id.upper() == cell_id.upper() for request in view.waiting):
        raise ConflictError(say("{cell} is already waiting for a channel.", cell=cell_id))


def refusal_of_damaged(cell_id: str) -> str:
    return say("{cell} is damaged, and must not be tested. Don't load it: reject it.", cell=cell_id)


def check_retest(
    store: Store, cell_id: str, purpose: Purpose, recipe: Recipe, clock_speed: float, rests: RestClock
) -> Past:
    """So that no cell is tested until it passes.

    A try is a test that pulsed the cell or gave it a verdict. Failing to make contact is none,
    nor is a test that was stopped or that QA voided. Screens are counted apart, and only those that failed.
    """
    history = cell_history(store, cell_id) if known_spelling(store, "cell_id", cell_id) else []
    if not history:
        return Past(None, 0)
    rules = recipe.retest
    since = min(datetime.now(UTC), rests.now()) - timedelta(days=rules.counted_days)
    tries = tries_of(store, cell_id, since, of_screens=recipe.is_screen)
    history = [each for each in history if each.source != "hand"]
    alike = [each for each in history if bool(each.screen) == recipe.is_screen]
    cell = disposition_of(store, cell_id)
    failed = (
        next((each for each in cell.failed_tests if each.method != ("bench", recipe.name)), None)
        if cell
        else None
    )
    past = Past(alike[-1] if alike else None, tries.count, failed)
    if not history:
        return past
    before = {"cell": cell_id, "verdict": verdict_word((past.last or history[-1]).outcome.verdict)}
    if purpose is Purpose.PRODUCTION and past.tries > rules.max_retests:
        raise ConflictError(
            say(
                "{cell} was {verdict}, and has had all {count} of its tests. Set it aside for QA.",
                count=past.tries,
                **before,
            )
        )
    if pulse := tries.last_pulse:
        wait_s = rules.rest_s / clock_speed - rests.seconds_since(pulse.test_id, pulse.stored_at)
        if wait_s > 0:
            raise MustRestError(
                say(
                    "{cell} was {verdict}, and must rest. Scan it again in {seconds} s.",
                    seconds=math.ceil(wait_s),
                    **before,
                ),
                wait_s,
            )
    return past
