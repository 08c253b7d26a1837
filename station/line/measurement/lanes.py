"""Lanes as the station file describes them."""

from collections.abc import Iterable
from functools import partial

from analytics.metrics import METER_METRICS
from instruments.clock import Clock
from instruments.errors import InstrumentError
from instruments.lane import Lane
from instruments.link import Address, Link
from instruments.registry import RoleT
from instruments.roles import Cards, Cycler, Identity, Installation, Instrument, PulsePlan, Switch, Voltmeter
from instruments.sim.scpi import SERIAL_PREFIX
from station.core.config.lanes import InstrumentConfig, LaneConfig
from station.core.config.station import StationConfig
from station.core.errors import InputError
from station.core.recipe.files import RecipeFile
from station.core.recipe.model import LOG_PREFIX, TABLE_PREFIX, Recipe


def build_lane(station: StationConfig, lane: LaneConfig, clock: Clock | None = None) -> Lane:
    """Not yet connected."""

    clock = clock or Clock(station.simulation.speed if station.simulation else 1.0)

    def installed(role: type[RoleT], config: InstrumentConfig, *arguments: object) -> RoleT:
        address = Address(
            config.address, config.timeout_s, station.visa_library, config.baud_rate, config.flow_control
        )
        link = Link(f"Lane {lane.name}'s {role.__name__.lower()}", address)
        instrument = config.driver(role)(link, *arguments)
        is_switched = lane.switch is not None
        instrument.installation = Installation(clock, is_switched, config.terminals, config.timer_lead_s)
        return instrument

    switch = None
    if wiring := lane.switch:
        cards = Cards(wiring.sense_slot, wiring.power_slot, wiring.temperature_slot, wiring.thermocouple)
        switch = installed(Switch, wiring, cards, len(lane.channels))
    return Lane(
        lane.name,
        lane.channels,
        installed(Cycler, lane.cycler),
        installed(Voltmeter, lane.voltmeter),
        switch,
        clock,
        station.mains_hz,
        partial(_vet, simulated=station.simulation is not None),
    )


def _vet(instrument: Instrument, identity: Identity, *, simulated: bool) -> None:
    """Else simulated results could pass as real, or the simulation's limits could grade a real cell."""
    mark = identity.serial if identity.is_unique else identity.firmware
    if mark.startswith(SERIAL_PREFIX) != simulated:
        found, mend = ("real", "Remove") if simulated else ("simulated", "Restore")
        raise InstrumentError(
            "wrong_instrument",
            f"{instrument.link.name} is {found}. {mend} the station file's [simulation] table.",
        )


def plan_of(recipe: Recipe) -> PulsePlan:
    return PulsePlan(
        **recipe.pulse.model_dump(),
        floor_v=recipe.safety.floor_v,
        ceiling_v=recipe.safety.ceiling_v,
        rate_hz=recipe.sampling.rate_hz,
    )


def check_ratings(file: RecipeFile, lanes: Iterable[Lane]) -> None:
    plan = plan_of(file.recipe)
    if file.recipe.name.startswith((LOG_PREFIX, TABLE_PREFIX)) or file.recipe.logs.direction == "charge":
        raise InputError(f"{file.source} is for imported files, not for a bench. Start from `pulseqc init`.")
    if unmeasured := METER_METRICS.keys() & {*file.recipe.limits, *file.recipe.simulation_limits}:
        raise InputError(f"{file.source} limits {min(unmeasured)}, which no pulse gives. Remove that limit.")
    if plan.duration_s * plan.rate_hz < 5:
        raise InputError(f"{file.source}: the pulse would hold under 5 samples. Raise sampling.rate_hz.")
    for lane in lanes:
        if objection := lane.cycler.objection_to(plan):
            raise InputError(
                f"{file.source} is beyond {lane.cycler.link.name}: {objection}. Change the recipe."
            )
        if plan.rate_hz > lane.voltmeter.max_rate_hz:
            raise InputError(
                f"{file.source} is beyond {lane.voltmeter.link.name}: it samples at up to "
                f"{lane.voltmeter.max_rate_hz:g} Hz. Lower sampling.rate_hz."
            )
