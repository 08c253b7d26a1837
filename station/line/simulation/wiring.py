"""A station wired to a virtual bench."""

from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from typing import Any

from instruments.lanes.lane import Lane
from instruments.link import Address, Link
from instruments.registry import driver_for
from instruments.roles import Cycler
from instruments.sim.bench import CYCLERS, Layout, VirtualBench
from instruments.sim.devices.daq import CARDS
from instruments.sim.fixture import Fixture
from instruments.sim.population import Population
from instruments.sim.quirks import Quirks
from instruments.sim.stepped_clock import SteppedClock
from station.core.config.station import StationConfig
from station.core.recipe.files import RecipeFile
from station.line.line import Line, running_line
from station.line.measurement.lanes import branches_of, plan_of
from station.line.simulation.virtual_operator import VirtualOperator
from station.store.store import Store

SCREEN_LANE = Layout(1, acir_meter="hioki-bt3562")


def layouts_for(files: Sequence[RecipeFile]) -> list[Layout]:
    """Lanes with cyclers where any recipe has a pulse, and one with an ACIR meter where any has none."""
    kinds = {file.recipe.is_screen for file in files}
    return [SCREEN_LANE if is_screen else Layout(cycler=cycler_for(files)) for is_screen in sorted(kinds)]


def cycler_for(files: Sequence[RecipeFile]) -> str:
    """The first model that can draw every pulse. If none can, the line refuses the recipe, and says why."""
    plans = [plan_of(file.recipe) for file in files if not file.recipe.is_screen]
    for model in CYCLERS:
        unconnected = driver_for(model, Cycler)(Link(model, Address("")))
        if not any(map(unconnected.objection_to, plans)):
            break
    return model


def bench_tables(bench: VirtualBench, speed: float = 1.0) -> dict[str, Any]:
    """The station file's tables that lead to this bench."""
    lanes = []
    for lane in bench.lanes:
        roles: dict[str, Any] = {
            role: {"model": each.model, "address": each.server.address, **_keys(each.model, lane.rig.quirks)}
            for role, each in lane.instruments.items()
        }
        if "switch" in roles:
            roles["switch"] |= {
                **({} if lane.rig.overlapped else {"sense_slot": CARDS.sense_slot}),
                "power_slot": CARDS.power_slot,
                "temperature_slot": CARDS.temperature_slot,
                "thermocouple": CARDS.thermocouple,
            }
        if lane.rig.overlapped:
            roles["voltmeters"] = [roles.pop(role) for role in list(roles) if role.startswith("voltmeter")]
        keyed = {"keyed_holder": True} if "cycler" in roles and "switch" not in roles else {}
        lanes.append({"name": lane.name, "channels": list(lane.channels), **keyed, **roles})
    mains = {} if (mains_hz := bench.lanes[0].rig.quirks.mains_hz) == 50 else {"mains_hz": mains_hz}
    return {**mains, "simulation": {"fixture": bench.fixture.address, "speed": speed}, "lanes": lanes}


def _keys(model: str, quirks: Quirks) -> dict[str, Any]:
    """Those that commissioning would arrive at."""
    if model == "rigol-dl3021":
        return {"timer_lead_s": quirks.current_delay_s if quirks.timer_from_input_on else 0.0}
    is_rear = model == "keithley-2460" and quirks.wired_to_rear
    return {"terminals": "rear" if is_rear else "front"} if model.startswith("keithley") else {}


def wired_to(bench: VirtualBench, config: StationConfig | None = None, speed: float = 1.0) -> StationConfig:
    settings = {**dict(config or StationConfig()), "mains_hz": 50, "visa_library": "@py"}
    return StationConfig.model_validate(settings | bench_tables(bench, speed))


def lanes_of(bench: VirtualBench) -> list[Lane]:
    """Each on its rig's own clock."""
    config = wired_to(bench)
    return [
        branch
        for lane, its in zip(config.lanes, bench.lanes, strict=True)
        for branch in branches_of(config, lane, its.rig.clock)
    ]


@contextmanager
def full_speed_line(
    store: Store,
    recipe: RecipeFile,
    population: Population,
    layout: Layout | Sequence[Layout] | None = None,
    other_recipes: Sequence[RecipeFile] = (),
) -> Iterator[tuple[Line, VirtualOperator, VirtualBench]]:
    with VirtualBench(layout or layouts_for([recipe, *other_recipes]), population, SteppedClock) as bench:
        config, lanes = wired_to(bench), lanes_of(bench)
        with (
            closing(
                VirtualOperator(Fixture(bench.fixture.address), lanes[0].clock.speed)
            ) as virtual_operator,
            running_line(store, config, [recipe, *other_recipes], lanes, virtual_operator) as line,
        ):
            yield line, virtual_operator, bench
