"""Checking a lane before it is trusted with cells. Only configured addresses are contacted."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass, replace
from itertools import groupby

from instruments.errors import InstrumentError
from instruments.lanes.lane import Lane
from instruments.lanes.overlap import Branch
from instruments.lanes.pulsing import PulseLane
from instruments.lanes.reading import VoltmeterLane
from instruments.roles import Instrument, Readings, Voltmeter
from station.core.recipe.model import Recipe
from station.line.measurement.findings import (
    Finding,
    Noise,
    Status,
    floor_warning,
    noise_findings,
    signal_finding,
)
from station.line.measurement.lanes import plan_of
from station.line.measurement.precheck import (
    contact_fault,
    is_empty,
    read_at_rest,
    temperature_fault,
    voltage_defect,
)
from station.line.measurement.trial import for_doctor, trial_pulses

_LISTEN_S, _LISTEN_SAMPLES = 1.0, 8


@dataclass(frozen=True)
class Check:
    lane: str
    subject: str
    status: Status
    detail: str


def examine(lanes: Iterable[Lane], recipes: Sequence[Recipe], *, trial: bool) -> list[Check]:
    """Every recipe is rehearsed with no current; cells are checked, and pulsed, under the first that suits.

    Leaves the lanes in their safe state.
    """
    return [
        Check(name, each.subject, each.status, each.detail)
        for name, branches in groupby(lanes, lambda lane: lane.name)
        for each in _examine(list(branches), recipes, trial=trial)
    ]


def _examine(branches: Sequence[Lane], recipes: Sequence[Recipe], *, trial: bool) -> list[Finding]:
    """One lane. Unless it is overlapped, it is its own only branch."""
    found: list[Finding] = []
    can_pulse = isinstance(branches[0], PulseLane)
    recipes = sorted(recipes, key=lambda recipe: not can_pulse and not recipe.is_screen)
    for instrument in (each for lane in branches for each in lane.instruments):
        instrument.link.checks_each_command = True
    try:
        with ExitStack() as stack:
            for lane in branches:
                stack.enter_context(closing(lane))
            for finding in _findings(branches, recipes, trial=trial):
                found.append(finding)  # One by one, so that a fault keeps those before it.
    except InstrumentError as error:
        found.append(Finding("instruments", "problem", str(error)))
    if not can_pulse and not recipes[0].is_screen:
        idle = "It has no cycler, and each recipe has a pulse. Add a quick screen to `other_recipes`."
        found.append(Finding("recipes", "warning", idle))
    has_pulses = can_pulse and not all(recipe.is_screen for recipe in recipes)
    if has_pulses and not any(each.subject.endswith(("trial", "full pulse")) for each in found):
        mend = "Put a sound cell in a holder" if not _has_problem(found) else "Mend the problem"
        if recipes[0].is_screen:
            mend = "Name a recipe with a pulse by --recipe"
        found.append(
            Finding(
                "trial",
                "warning" if trial else "note",
                f"No trial ran. {mend}, and run `pulseqc doctor --trial`.",
            )
        )
    return found


def _findings(branches: Sequence[Lane], recipes: Sequence[Recipe], *, trial: bool) -> Iterator[Finding]:
    first, identities = branches[0], list(_identities(branches))
    yield from identities
    if isinstance(first, PulseLane) and identities[0].status == "ok":
        yield _safe_state(first)
    if _has_problem(identities):
        others = [each for each in identities if not each.subject.startswith(Voltmeter.role)]
        if isinstance(first, PulseLane) and first.switch and not _has_problem(others):
            with suppress(InstrumentError):
                first.power.open()  # So that no relay stays closed.
        return
    for lane in branches:
        lane.open()
    pulsing = [lane for lane in branches if isinstance(lane, PulseLane)]
    pulsed = [recipe for recipe in recipes if pulsing and not recipe.is_screen]
    dry_runs = list(_dry_runs(pulsing, pulsed)) if pulsed else []
    yield from dry_runs
    for recipe in pulsed:
        expected = signal_finding(-recipe.required_pulse.current_a * recipe.cell.expected_dcir_ohm, recipe)
        yield replace(expected, subject=f"signal of {recipe.name}")
        yield from filter(None, [floor_warning(recipe)])
    for lane in () if _has_problem(dry_runs) else branches:
        neighbours = [each for each in branches if each is not lane and isinstance(each, Branch)]
        for channel in lane.channels:
            yield from _of_channel(
                lane, channel, _channel(lane, channel, recipes[0], neighbours, trial=trial)
            )


def _of_channel(lane: Lane, channel: int, findings: Iterator[Finding]) -> Iterator[Finding]:
    try:
        for finding in findings:
            yield replace(finding, subject=f"channel {channel} {finding.subject}".strip())
    except InstrumentError as error:
        if lane.is_locked:
            raise
        yield Finding(f"channel {channel}", "problem", str(error))


def _has_problem(findings: Iterable[Finding]) -> bool:
    return any(each.status == "problem" for each in findings)


def _role_of(instrument: Instrument, lane: Lane) -> str:
    is_its_own = isinstance(lane, Branch) and instrument is lane.voltmeter
    return f"{instrument.role} {lane.channels[0]}" if is_its_own else instrument.role


def _identities(branches: Sequence[Lane]) -> Iterator[Finding]:
    by_link = {each.link: (each, lane) for lane in branches for each in lane.instruments}
    for instrument, lane in by_link.values():
        role = _role_of(instrument, lane)
        try:
            identity = lane.connect(instrument)
        except InstrumentError as error:
            yield Finding(role, "problem", str(error))
        else:
            yield Finding(role, "ok", f"{identity}{'; language SCPI' if instrument.has_languages else ''}")


def _safe_state(lane: PulseLane) -> Finding:
    was_off = lane.cycler.is_off()
    lane.power.switch_off()
    if was_off:
        return Finding("safe state", "ok", "The output is off and high-impedance.")
    return Finding(
        "safe state",
        "note",
        "The output was not off and high-impedance; it is now. Save this as the cycler's power-on setup.",
    )


def _dry_runs(branches: Sequence[PulseLane], recipes: Sequence[Recipe]) -> Iterator[Finding]:
    """The voltmeter comes first, since only it can tell whether a cell is wired to the cycler."""
    for lane, instrument in (
        *((each, each.voltmeter) for each in branches),
        (branches[0], branches[0].cycler),
    ):
        subject = f"{_role_of(instrument, lane)} dry run"
        try:
            if not lane.ready:
                lane.open()
            warnings = dict.fromkeys(
                each for recipe in recipes for each in _rehearse(lane, instrument, recipe)
            )
        except InstrumentError as error:
            yield Finding(subject, "problem", str(error))
            if lane.switch is None or lane.is_locked:
                return
        else:
            done = f"It takes the set-up of {', '.join(recipe.name for recipe in recipes)}."
            yield Finding.against(subject, done, " ".join(warnings), "warning")


def _rehearse(lane: PulseLane, instrument: Instrument, recipe: Recipe) -> list[str]:
    plan = plan_of(recipe)
    if instrument is lane.cycler:
        has_a_cell = lane.switch is None and not is_empty(lane.glance(None))
        return lane.rehearse(instrument, plan, has_a_cell=has_a_cell)
    warnings = lane.rehearse(instrument, plan, has_a_cell=False)
    _, readings_v = _listen(lane, None, recipe)
    if readings_v.size < _listen_s(recipe) * plan.rate_hz / 2:
        raise instrument.problem(f"gave {readings_v.size} samples in {_listen_s(recipe):g} s. Restart it")
    if lane.switch and not isinstance(lane, Branch) and not is_empty(readings_v):
        raise instrument.problem(
            f"reads {readings_v.mean():.3g} V with every sense relay open, so an empty holder would pass "
            "for a cell. Look for a welded relay, or else put 1 MΩ across its input"
        )
    return warnings


def _listen_s(recipe: Recipe) -> float:
    return max(_LISTEN_S, _LISTEN_SAMPLES / recipe.sampling.rate_hz)


def _listen(lane: VoltmeterLane, channel: int | None, recipe: Recipe) -> tuple[float, Readings]:
    """The interval and the samples of a voltmeter that is set up as for the recipe."""
    longest_s = 0.0 if recipe.is_screen else plan_of(recipe).total_s
    interval_s = lane.begin_listening(channel, recipe.sampling.rate_hz, longest_s)
    lane.clock.sleep(_listen_s(recipe))
    return interval_s, lane.end_listening()


def _channel(
    lane: Lane, channel: int, recipe: Recipe, neighbours: Sequence[Branch], *, trial: bool
) -> Iterator[Finding]:
    if not lane.ready:
        lane.open()
    at_rest, temperature_c = read_at_rest(lane, channel), lane.temperature_c(channel)
    warmth = "no thermometer" if temperature_c is None else f"{temperature_c:.1f} °C"
    acir = f"{at_rest.acir_ohm * 1e3:.4g} mΩ, " if at_rest.acir_ohm and not at_rest.is_empty else ""
    reading = f"{at_rest.voltage_v:.4f} V, {acir}{warmth}."
    if at_rest.is_empty:
        yield Finding("", "note", f"Empty: {reading} Put a cell in to check its noise.")
        return
    fault = contact_fault(at_rest, channel, recipe) or temperature_fault(temperature_c, recipe)
    defect = voltage_defect(at_rest.voltage_v, recipe)
    if fault and fault.cause != "excess_noise":
        yield Finding("", "problem", for_doctor(fault))
        return
    yield Finding.against(
        "", reading, for_doctor(defect) if defect else None, "problem" if trial else "warning"
    )
    if not isinstance(lane, VoltmeterLane):
        yield from [Finding("noise", "problem", for_doctor(fault))] if fault else []
        return
    lane.glance(channel)  # The thermometer may have moved the sense relay, which has now settled.
    noise = Noise.of(*_listen(lane, channel, recipe))
    of_noise = list(noise_findings(noise, recipe, lane.mains_hz))
    yield from of_noise
    if fault and not _has_problem(of_noise):
        yield Finding("noise", "problem", for_doctor(fault))
    if (
        trial
        and isinstance(lane, PulseLane)
        and not (recipe.is_screen or fault or defect or _has_problem(of_noise))
    ):
        yield from trial_pulses(lane, channel, recipe, noise, neighbours)
