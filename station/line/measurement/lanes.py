"""Lanes as the station file describes them."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial

from analytics.metrics import METER_METRICS
from instruments.clock import Clock
from instruments.errors import InstrumentError
from instruments.lanes.lane import Lane, Site
from instruments.lanes.overlap import Branch, Turns
from instruments.lanes.power import PowerStage
from instruments.lanes.pulsing import PulseLane
from instruments.lanes.reading import AcirLane, VoltmeterLane
from instruments.link import Address, Link
from instruments.registry import RoleT
from instruments.roles import (
    AcirMeter,
    Cards,
    Cycler,
    Identity,
    Installation,
    Instrument,
    PulsePlan,
    Switch,
    Voltmeter,
)
from instruments.sim.scpi import SERIAL_PREFIX
from station.core.config.lanes import InstrumentConfig, LaneConfig
from station.core.config.station import StationConfig
from station.core.errors import InputError
from station.core.recipe.files import RecipeFile
from station.core.recipe.model import LOG_PREFIX, TABLE_PREFIX, Recipe

_PLAUSIBLE_TIMES = 50


def build_lanes(station: StationConfig, clock: Clock | None = None) -> list[Lane]:
    """Not yet connected. An overlapped lane comes as its branches."""
    return [each for lane in station.lanes for each in branches_of(station, lane, clock)]


def branches_of(station: StationConfig, lane: LaneConfig, clock: Clock | None = None) -> Sequence[Lane]:
    """Only one, unless it is overlapped."""
    clock = clock or Clock(station.simulation.speed if station.simulation else 1.0)
    vet = partial(_vet, simulated=station.simulation is not None)
    site = Site(lane.name, lane.channels, clock, station.mains_hz, vet)
    names = {id(table): name for name, table in lane.instruments.items()}

    def installed(role: type[RoleT], config: InstrumentConfig, *arguments: object) -> RoleT:
        serial = (config.baud_rate, config.flow_control, config.data_bits, config.parity, config.stop_bits)
        address = Address(config.address, config.timeout_s, station.visa_library, *serial)
        link = Link(f"Lane {lane.name}'s {names[id(config)]}", address)
        instrument = config.driver(role)(link, *arguments)
        instrument.installation = Installation(
            clock, lane.switch is not None, config.terminals, config.timer_lead_s, config.input
        )
        return instrument

    if lane.acir_meter:
        return [AcirLane(site, installed(AcirMeter, lane.acir_meter))]
    switch = None
    if wiring := lane.switch:
        slots = (wiring.sense_slot, wiring.power_slot, wiring.temperature_slot)
        cards = Cards(*slots, wiring.thermocouple, not lane.voltmeters, lane.cycler is not None)
        switch = installed(Switch, wiring, cards, len(lane.channels))
    voltmeters = [installed(Voltmeter, each) for each in filter(None, (lane.voltmeter, *lane.voltmeters))]
    if lane.cycler is None:
        return [VoltmeterLane(site, voltmeters[0], switch)]
    power, turns = PowerStage(lane.name, installed(Cycler, lane.cycler), switch, vet), Turns()
    if lane.voltmeter:
        return [PulseLane(site, voltmeters[0], power)]
    return [
        Branch(replace(site, channels=[channel]), voltmeters[index], power, turns, index + 1)
        for index, channel in enumerate(lane.channels)
    ]


def _vet(instrument: Instrument, identity: Identity, *, simulated: bool) -> None:
    """Else simulated results could pass as real, or the simulation's limits could grade a real cell."""
    mark = identity.serial if identity.is_unique else identity.firmware
    if mark.startswith(SERIAL_PREFIX) != simulated:
        found = (
            "real. Remove the station file's [simulation] table."
            if simulated
            else "simulated. Give the station file the [simulation] table that `pulseqc bench` printed."
        )
        raise InstrumentError("wrong_instrument", f"{instrument.link.name} is {found}")


def plan_of(recipe: Recipe) -> PulsePlan:
    return PulsePlan(
        **recipe.required_pulse.model_dump(),
        floor_v=recipe.safety.floor_v,
        ceiling_v=recipe.safety.ceiling_v,
        rate_hz=recipe.sampling.rate_hz,
    )


def can_run(lane: Lane, recipe: Recipe, *, simulated: bool) -> bool:
    if recipe.is_screen:
        return isinstance(lane, AcirLane) or "acir_ohm" not in recipe.limits_for(simulated=simulated)
    return isinstance(lane, PulseLane)


def suited_to(recipe: Recipe, lanes: Iterable[Lane], *, simulated: bool) -> list[Lane]:
    """Where a scan is sent. A screen goes where it reads most, and leaves the cyclers to their pulses."""
    able = [lane for lane in lanes if can_run(lane, recipe, simulated=simulated)]
    with_acir: list[Lane] = [lane for lane in able if isinstance(lane, AcirLane)]
    return with_acir or [lane for lane in able if not isinstance(lane, PulseLane)] or able


def lacking_for(recipe: Recipe) -> str:
    return "an ACIR meter, since it limits acir_ohm" if recipe.is_screen else "a cycler, for its pulse"


def check_ratings(file: RecipeFile, lanes: Sequence[Lane], *, simulated: bool = False) -> None:
    recipe = file.recipe
    if recipe.name.startswith((LOG_PREFIX, TABLE_PREFIX)) or recipe.logs.direction == "charge":
        raise InputError(f"{file.source} is for imported files, not for a bench. Start from `pulseqc init`.")
    limited = {*recipe.limits, *recipe.simulation_limits} - ({"acir_ohm"} if recipe.is_screen else set())
    if unmeasured := METER_METRICS.keys() & limited:
        test = "screen" if recipe.is_screen else "pulse"
        raise InputError(f"{file.source} limits {min(unmeasured)}, which no {test} gives. Remove that limit.")
    most_ohm = _PLAUSIBLE_TIMES * recipe.cell.expected_dcir_ohm
    for limit in filter(None, (each.get("acir_ohm") for each in (recipe.limits, recipe.simulation_limits))):
        if (highest_ohm := max(limit.min or 0, limit.max or 0)) > most_ohm:
            raise InputError(
                f"{file.source} limits acir_ohm at {highest_ohm:g} Ω, far beyond this cell. "
                f"If that is mΩ, write {highest_ohm / 1e3:g}; if not, give cell.typical_dcir_ohm."
            )
    if not suited_to(recipe, lanes, simulated=simulated):
        raise InputError(
            f"{file.source} needs a lane with {lacking_for(recipe)}. Add one, or change the recipe."
        )
    if not recipe.is_screen:
        _check_the_pulse(file, [lane for lane in lanes if isinstance(lane, PulseLane)])


def _check_the_pulse(file: RecipeFile, lanes: Iterable[PulseLane]) -> None:
    plan = plan_of(file.recipe)
    if plan.duration_s * plan.rate_hz < 5:
        raise InputError(f"{file.source}: the pulse would hold under 5 samples. Raise sampling.rate_hz.")
    cell = file.recipe.cell
    if (typical_ohm := cell.typical_dcir_ohm) and -plan.current_a * typical_ohm > cell.max_voltage_v:
        raise InputError(
            f"{file.source}: no cell of {typical_ohm:g} Ω gives {-plan.current_a:g} A. "
            f"If cell.typical_dcir_ohm is in mΩ, write {typical_ohm / 1e3:g}."
        )
    for lane in lanes:
        if objection := lane.cycler.objection_to(plan):
            raise InputError(
                f"{file.source} is beyond {lane.cycler.link.name}: {objection}. "
                "Change the recipe, or the cycler."
            )
        if plan.rate_hz > lane.voltmeter.max_rate_hz:
            raise InputError(
                f"{file.source} is beyond {lane.voltmeter.link.name}: it samples at up to "
                f"{lane.voltmeter.max_rate_hz:g} Hz. Lower sampling.rate_hz."
            )
