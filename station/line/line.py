"""The line as pages, routes and `simulate` use it."""

import logging
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace

import numpy as np

from analytics.trace import Trace
from instruments.errors import InstrumentError, UnsafeError
from instruments.lanes.lane import Lane
from instruments.lanes.pulsing import PulseLane
from station.core.actor import Actor
from station.core.config.station import StationConfig
from station.core.errors import ConflictError, InputError, NotFoundError, StationError
from station.core.grading import fit_and_grade
from station.core.labels import check_label
from station.core.language.phrases import say
from station.core.recipe.files import RecipeFile
from station.core.recipe.model import Recipe
from station.core.verdict import Recording
from station.importing.storing.by_hand import Readings, Recorded, record_readings
from station.line.admission import Admission, Past, refusal_of_damaged
from station.line.dispatcher import Dispatcher, Post
from station.line.holders import HoldersInDoubt
from station.line.kept_stop import KeptStop
from station.line.measurement.lanes import check_ratings
from station.line.rests import RestClock
from station.line.result_writer import ResultWriter
from station.line.state import Health, Progress, Request, Stage
from station.line.worker import CellHandler, LaneWorker
from station.store.bench_tests import causes_of_last_test, damaged_among, requested_test_id
from station.store.cells import cell_in
from station.store.reading import standing_record
from station.store.recipes import adopt_recipe, stored_recipe
from station.store.store import Store

_LOG = logging.getLogger(__name__)
_LOOK_S = 1.5
"""How long the answer to a scan waits to name a channel. A look takes about 0.1 s."""
_LEFT_UNSAFE = frozenset({"interrupted", "unconfirmed_off", "stuck_relay"})


@dataclass(frozen=True)
class Accepted:
    progress: Progress
    past: Past | None
    """None where the request had been seen before, and so started nothing."""


class Line:
    def __init__(
        self, store: Store, recipes: Sequence[str], lanes: Sequence[Lane], kept_stop: KeptStop | None = None
    ) -> None:
        self._store, self._kept_stop = store, kept_stop
        self._one_stop_or_resume_at_a_time = threading.Lock()
        self._one_request_at_a_time = threading.Lock()
        self.recipes = tuple(recipes)
        """The names of those that it offers, the usual one first."""
        self.dispatcher = Dispatcher({lane.channels: lane.name for lane in lanes})
        rests = RestClock()
        self.admission = Admission(store, self.dispatcher, self.recipes, lanes, rests)
        self.writer = ResultWriter(store, self.dispatcher, self.admission.readmit, rests)
        self.holders = HoldersInDoubt(store, self.dispatcher)
        if kept_stop and kept_stop.is_stopped:
            self.dispatcher.stop()
            _LOG.warning("Still stopped, from before the restart")

    def recipe(self, name: str | None = None) -> Recipe:
        """The newest version, so that limits count from the moment that QA approves them."""
        return stored_recipe(self._store, name or self.recipes[0]).recipe

    def start(
        self,
        request: Request,
        chosen_recipe: str | None = None,
        last_check: Callable[[Request], None] | None = None,
    ) -> Accepted:
        """`last_check` sees the request as it was admitted, and may still refuse it."""
        check_label(request.request_id, "request id")
        with self._one_request_at_a_time:
            if earlier := self._find(request.request_id):
                if earlier.request.cell_id.upper() not in (
                    request.cell_id.upper(),
                    cell_in(self._store, request.cell_id, request.batch).upper(),
                ):
                    raise ConflictError(
                        f"That request id was used for {earlier.request.cell_id}. Use a new one."
                    )
                return Accepted(earlier, None)
            request, past = self.admission.admit(request, chosen_recipe)
            if last_check:
                last_check(request)
            self.dispatcher.add(request)
        return Accepted(self.dispatcher.wait_for_the_look(request, _LOOK_S), past)

    def record_readings(
        self,
        actor: Actor,
        cell_id: str,
        batch: str,
        readings: Readings,
        *,
        request_id: str | None = None,
        is_confirmed: bool = False,
    ) -> Recorded:
        """Stores readings by hand. A cell on the line keeps its scan's batch, and leaves if it is damaged."""
        check_label(cell_id, "serial")
        check_label(batch, "batch")
        try:
            with self._one_request_at_a_time:
                cell_id = cell_in(self._store, cell_id, batch)
                batch = self.batch_under_way(cell_id) or batch
                return record_readings(
                    self._store,
                    actor,
                    cell_id,
                    batch,
                    readings,
                    request_id=request_id,
                    is_confirmed=is_confirmed,
                )
        finally:  # A refusal may have stored a defect.
            self.turn_away_damaged()

    def batch_under_way(self, cell_id: str) -> str | None:
        under_way = self.dispatcher.view().under_way
        return next((each.batch for each in under_way if each.cell_id.upper() == cell_id.upper()), None)

    def turn_away_damaged(self) -> None:
        """Cancels the scan, or aborts the test, of each cell on the line that is now known to be damaged."""
        under_way = self.dispatcher.view().under_way
        damaged = damaged_among(self._store, [each.cell_id for each in under_way])
        for request in (each for each in under_way if each.cell_id in damaged):
            try:
                self.dispatcher.cancel(request.request_id, refusal_of_damaged(request.cell_id))
            except ConflictError:
                self.abort(request, "the station, since the cell is damaged")

    def progress(self, request_id: str) -> Progress:
        if found := self._find(request_id):
            return found
        raise NotFoundError(f"There is no request {request_id}. One that had not begun is lost in a restart.")

    def cancel(self, request_id: str, who: str) -> Progress:
        progress = self.progress(request_id)
        if progress.stage is Stage.DONE:
            raise ConflictError(f"{progress.request.cell_id} has been tested. QA can void that test.")
        self.dispatcher.cancel(request_id, say("Cancelled by {name}.", name=who))
        _LOG.info("The scan of %r was cancelled by %s", progress.request.cell_id, who)
        return self.progress(request_id)

    def abort(self, request: Request, who: str) -> bool:
        """Ends one running test, and no other. Gives False where its cell is not being measured."""
        if is_aborted := self.dispatcher.abort(request):
            _LOG.info("The test of %r was aborted by %s", request.cell_id, who)
        return is_aborted

    def confirm_empty(self, channel: int, who: str) -> bool:
        """False where the channel was in no doubt."""
        if confirmed := self.dispatcher.confirm_empty(channel):
            _LOG.info("Channel %d was confirmed empty by %s", channel, who)
        return confirmed

    def stop(self, who: str) -> None:
        with self._one_stop_or_resume_at_a_time:
            self.dispatcher.stop()
            if self._kept_stop:
                self._kept_stop.note(is_stopped=True)
        _LOG.warning("Stopped by %s", who)

    def stop_for_shutdown(self) -> None:
        """Ends every test as Stop does, but the next start needs no Resume."""
        self.dispatcher.stop()
        _LOG.warning("Stopped by a signal")

    def resume(self, who: str) -> None:
        with self._one_stop_or_resume_at_a_time:
            self.dispatcher.resume()
            if self._kept_stop:
                self._kept_stop.note(is_stopped=False)
        _LOG.info("Resumed by %s", who)

    def _find(self, request_id: str) -> Progress | None:
        if progress := self.dispatcher.progress(request_id):
            # QA may have decided since.
            return replace(
                progress, record=progress.record and standing_record(self._store, progress.record.test_id)
            )
        # It may be from before a restart.
        test_id = requested_test_id(self._store, request_id)
        if test_id is None:
            return None
        record = standing_record(self._store, test_id)
        request = Request(
            record.cell_id, record.batch, record.operator, request_id, record.supplier, recipe=record.recipe
        )
        return Progress(request, Stage.DONE, int(record.channel or 0), record)


@contextmanager
def running_line(
    store: Store,
    config: StationConfig,
    files: Sequence[RecipeFile],
    lanes: Sequence[Lane],
    handler: CellHandler | None = None,
    kept_stop: KeptStop | None = None,
) -> Iterator[Line]:
    """However this is left, every output is then confirmed off, or an error says which is not."""
    with ExitStack() as stack:
        simulated = config.simulation is not None
        for file in files:
            check_ratings(file, lanes, simulated=simulated)
        if kept_stop:
            stack.callback(kept_stop.write)  # Last of all, once every output is off.
        for lane in lanes:
            stack.callback(_close, lane)
        locked = _open_all(store, lanes)
        with store.db.transaction():
            store.claim(simulated=simulated)
            adopted = [adopt_recipe(store, file) for file in files]
            for file in adopted:
                check_ratings(file, lanes, simulated=simulated)
        if pulsed := [file.recipe for file in adopted if not file.recipe.is_screen]:
            _warm_up(pulsed[0])
        line = Line(store, [file.recipe.name for file in adopted], lanes, kept_stop)
        for post, why in locked.items():
            _LOG.critical("%s", why)
            line.dispatcher.set_health(post, Health.LOCKED, why)
        if handler is None:  # A virtual operator's bench starts empty.
            line.holders.recall()
            stack.callback(line.holders.keep)
        workers = [
            LaneWorker(
                lane,
                line.dispatcher,
                line.writer,
                lambda each: line.recipe(each.recipe),
                config.load_timeout_s,
                handler,
                None if handler else line.holders,
            )
            for lane in lanes
        ]
        stack.callback(_wind_down, line, workers)
        for worker in workers:
            worker.start()
        yield line


def _warm_up(recipe: Recipe) -> None:
    """Loads PyTorch and runs it once, so that the first cell does not wait for that."""
    time_s = np.linspace(-1, recipe.fit.window_s, 1000)
    pulse = recipe.required_pulse
    trace = Trace(time_s, -np.exp(-np.abs(time_s)), pulse.current_a, pulse.duration_s, 0.0)
    fit_and_grade([Recording(trace)], recipe, simulated=False)


def _open_all(store: Store, lanes: Sequence[Lane]) -> dict[Post, str]:
    """Gives why each locked lane is. The station starts with those, so that it sounds their alarm.

    It goes on past a lane that fails, since the others must be made safe all the same.
    """
    errors, locked = [], {}
    for lane in lanes:
        if isinstance(lane, PulseLane) and _was_left_in_a_test(store, lane):
            lane.power.assume_the_worst()
    for lane in lanes:
        try:
            if not lane.is_locked:  # Another branch may have just found it so.
                lane.open()
        except UnsafeError as error:
            locked[lane.channels] = str(error)
        except InstrumentError as error:
            errors.append(error)
    if errors:
        raise InputError(" ".join([str(errors[0]), *locked.values()])) from errors[0]
    return locked


def _was_left_in_a_test(store: Store, lane: Lane) -> bool:
    return bool(_LEFT_UNSAFE.intersection(causes_of_last_test(store, lane.channels)))


def _wind_down(line: Line, workers: Sequence[LaneWorker]) -> None:
    line.dispatcher.stop()
    line.writer.closing.set()
    for worker in workers:
        worker.closing.set()
    for wake in line.dispatcher.work_for.values():
        wake.set()
    for worker in workers:
        if worker.is_alive():
            worker.join()


def _close(lane: Lane) -> None:
    try:
        lane.close()
    except UnsafeError as error:
        _LOG.critical("%s", error)
        raise StationError(str(error)) from error
