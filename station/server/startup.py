"""Bringing a station up, and down again in the opposite order."""

import logging
import sys
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from instruments.clock import Clock
from instruments.sim.bench import VirtualBench
from instruments.sim.fixture import Fixture
from instruments.sim.population import Population
from station.core.config.setup import Setup
from station.core.errors import InputError, StationError
from station.line.kept_stop import KeptStop
from station.line.line import running_line
from station.line.measurement.lanes import build_lanes
from station.line.operator.console import Console
from station.line.operator.screen import Screen
from station.line.simulation.virtual_operator import VirtualOperator
from station.line.simulation.wiring import layouts_for, wired_to
from station.quality.batches.holds import HoldCheck
from station.server.demo.history import DemoHistory
from station.server.demo.lab import TODAY
from station.server.health import LOOK_EVERY_S, Watch
from station.server.logfiles import logging_to
from station.server.periodic import repeating
from station.server.sessions import Sessions
from station.server.station import Station, Workstation
from station.store.accounts.users import accounts
from station.store.findings.search import search_for_findings
from station.store.opening import open_store
from station.store.published import is_published, open_published
from station.store.publishing.publish import publish
from station.store.recovery import unread_losses
from station.store.store import Store

_HOLDS_EVERY_S = 5.0
_DAMAGE_EVERY_S = 0.5
"""An import, perhaps in another process, may report damage to a cell that is being pulsed."""


@contextmanager
def open_station(
    data: Path, setup: Setup, *, sim_speed: float | None = None, demo: bool = False
) -> Iterator[Station]:
    """With a `sim_speed`, a virtual bench takes the place of the station file's lanes."""
    config = setup.config
    with ExitStack() as stack:
        if is_published(data) and sim_speed is None and not config.lanes:
            if not config.server.is_loopback:
                raise InputError("A published folder has no accounts, so it is served to this machine only.")
            plant = stack.enter_context(open_published(data))
            plant.set_company(config.company)
            yield Station(config, plant, Sessions(plant, loopback=True))
            return
        store = stack.enter_context(open_store(data, create=True, host=True, must_hold=True))
        stack.enter_context(logging_to(data, transcript=config.scpi_transcript))
        if not config.server.is_loopback and not accounts(store):
            raise InputError(
                "Serving beyond this machine needs accounts. Make one with `pulseqc user add NAME --role qa`."
            )
        with suppress(StationError):  # After an upgrade it takes a while, and no tile must wait for that.
            search_for_findings(store)
        if sim_speed is not None:
            population = TODAY if demo else Population()
            bench = stack.enter_context(
                VirtualBench(layouts_for(setup.recipes), population, lambda: Clock(sim_speed))
            )
            config = wired_to(bench, config, sim_speed)
        workstation = (
            _start_workstation(stack, store, replace(setup, config=config)) if config.lanes else None
        )
        watch = Watch(store, workstation.line.dispatcher if workstation else None)
        watch.look()
        stack.enter_context(repeating("Watching the store", watch.look, LOOK_EVERY_S, is_sparing=False))
        for loss in unread_losses(store):
            logging.getLogger(__name__).warning("%s", loss.reason)
        if config.name:
            store.rename(config.name)
        store.set_company(config.company)
        if schedule := config.publish:
            task = partial(_publish_if_reachable, store, schedule.folder)
            stack.enter_context(repeating("Publishing", task, schedule.every_s))
        demo_history = None
        if demo and workstation:
            view = workstation.line.dispatcher.view
            demo_history = DemoHistory(store, setup.recipe, lambda: bool(view().under_way))
            demo_history.start()
            stack.callback(demo_history.close)
        if workstation:
            stack.callback(workstation.line.dispatcher.stop)  # First of all, on the way down.
        yield Station(
            config,
            store,
            Sessions(store, loopback=config.server.is_loopback, demo=demo),
            workstation,
            demo_history,
            watch,
        )


def _publish_if_reachable(store: Store, folder: Path) -> None:
    # Making the folder would hide a share that is not mounted.
    if not folder.is_dir():
        raise InputError(f"{folder} can't be reached. Results wait in the store until it can.")
    publish(store, folder)


def _start_workstation(stack: ExitStack, store: Store, setup: Setup) -> Workstation:
    # A lane waits for the interpreter after each reply, by default up to 5 ms, and a test has a hundred.
    sys.setswitchinterval(0.001)
    config, virtual_operator = setup.config, None
    if simulation := config.simulation:
        virtual_operator = stack.enter_context(
            closing(VirtualOperator(Fixture(simulation.fixture), simulation.speed))
        )
        virtual_operator.require_channels([channel for lane in config.lanes for channel in lane.channels])
    lanes = build_lanes(config)
    kept_stop = KeptStop(store.folder)
    line = stack.enter_context(running_line(store, config, setup.recipes, lanes, virtual_operator, kept_stop))
    hold_check, judged = HoldCheck(store), 0

    def hold_new_odd_batches() -> None:
        nonlocal judged
        if (finished := line.dispatcher.finished) != judged:
            search_for_findings(store)
            hold_check.run()
            judged = finished

    stack.enter_context(repeating("Judging the batches", hold_new_odd_batches, _HOLDS_EVERY_S))
    stack.enter_context(repeating("Looking for damaged cells", line.turn_away_damaged, _DAMAGE_EVERY_S))
    console = Console(store, line, config.tray)
    return Workstation(line, console, Screen(store, line, console, config.bins), virtual_operator)
