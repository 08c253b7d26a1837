"""Checking a lane before it is trusted with cells. Only configured addresses are contacted."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, replace

from instruments.errors import InstrumentError
from instruments.lane import Lane
from instruments.roles import Instrument
from station.core.recipe.model import Recipe
from station.line.measurement.findings import Finding, Noise, Status, noise_findings, signal_finding
from station.line.measurement.lanes import plan_of
from station.line.measurement.precheck import (
    contact_fault,
    is_empty,
    read_at_rest,
    temperature_fault,
    voltage_defect,
)
from station.line.measurement.trial import for_doctor, trial_pulses

_ROLES = ("cycler", "voltmeter", "switch")
_LISTEN_S, _LISTEN_SAMPLES = 1.0, 8


@dataclass(frozen=True)
class Check:
    lane: str
    subject: str
    status: Status
    detail: str


def examine(lane: Lane, recipes: Sequence[Recipe], *, trial: bool) -> list[Check]:
    """Every recipe is rehearsed with no current; cells are checked, and pulsed, under the first.

    Leaves the lane in its safe state.
    """
    found: list[Finding] = []
    for instrument in lane.instruments:
        instrument.link.checks_each_command = True
    try:
        with closing(lane):
            for finding in _findings(lane, recipes, trial=trial):
                found.append(finding)  # One by one, so that a fault keeps those before it.
    except InstrumentError as error:
        found.append(Finding("instruments", "problem", str(error)))
    if not any(each.subject.endswith(("trial", "full pulse")) for each in found):
        mend = "Put a sound cell in a holder" if not _has_problem(found) else "Mend the problem"
        found.append(
            Finding(
                "trial",
                "warning" if trial else "note",
                f"No trial ran. {mend}, and run `pulseqc doctor --trial`.",
            )
        )
    return [Check(lane.name, each.subject, each.status, each.detail) for each in found]


def _findings(lane: Lane, recipes: Sequence[Recipe], *, trial: bool) -> Iterator[Finding]:
    identities = list(_identities(lane))
    yield from identities
    if identities[0].status == "ok":
        yield _safe_state(lane)
    if _has_problem(identities):
        if lane.switch and not _has_problem(identities[::2]):
            with suppress(InstrumentError):  # It opens the relays, and then fails on the voltmeter again.
                lane.open()
        return
    lane.open()
    dry_runs = list(_dry_runs(lane, recipes))
    yield from dry_runs
    for recipe in recipes:
        expected = signal_finding(-recipe.pulse.current_a * recipe.cell.expected_dcir_ohm, recipe)
        yield replace(expected, subject=f"signal of {recipe.name}")
    for channel in () if _has_problem(dry_runs) else lane.channels:
        try:
            for finding in _channel(lane, channel, recipes[0], trial=trial):
                yield replace(finding, subject=f"channel {channel} {finding.subject}".strip())
        except InstrumentError as error:
            if lane.is_locked:
                raise
            yield Finding(f"channel {channel}", "problem", str(error))


def _has_problem(findings: Iterable[Finding]) -> bool:
    return any(each.status == "problem" for each in findings)


def _identities(lane: Lane) -> Iterator[Finding]:
    for role, instrument in zip(_ROLES, lane.instruments, strict=False):
        try:
            identity = lane.connect(instrument)
        except InstrumentError as error:
            yield Finding(role, "problem", str(error))
        else:
            yield Finding(role, "ok", f"{identity}{'; language SCPI' if instrument.has_languages else ''}")


def _safe_state(lane: Lane) -> Finding:
    was_off = lane.cycler.is_off()
    lane.switch_off()
    if was_off:
        return Finding("safe state", "ok", "The output is off and high-impedance.")
    return Finding(
        "safe state",
        "note",
        "The output was not off and high-impedance; it is now. Save this as the cycler's power-on setup.",
    )


def _dry_runs(lane: Lane, recipes: Sequence[Recipe]) -> Iterator[Finding]:
    """The voltmeter comes first, since only it can tell whether a cell is wired to the cycler."""
    for role, instrument in (("voltmeter", lane.voltmeter), ("cycler", lane.cycler)):
        subject = f"{role} dry run"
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


def _rehearse(lane: Lane, instrument: Instrument, recipe: Recipe) -> list[str]:
    plan = plan_of(recipe)
    if instrument is lane.cycler:
        has_a_cell = lane.switch is None and not is_empty(lane.glance(None))
        return lane.rehearse(instrument, plan, has_a_cell=has_a_cell)
    warnings = lane.rehearse(instrument, plan, has_a_cell=False)
    _, readings_v = lane.listen(None, plan, _listen_s(recipe))
    if readings_v.size < _listen_s(recipe) * plan.rate_hz / 2:
        raise instrument.problem(f"gave {readings_v.size} samples in {_listen_s(recipe):g} s. Restart it")
    if lane.switch and not is_empty(readings_v):
        raise instrument.problem(
            f"reads {readings_v.mean():.3g} V with every sense relay open, so an empty holder would pass "
            "for a cell. Look for a welded relay, or else put 1 MΩ across its input"
        )
    return warnings


def _listen_s(recipe: Recipe) -> float:
    return max(_LISTEN_S, _LISTEN_SAMPLES / recipe.sampling.rate_hz)


def _channel(lane: Lane, channel: int, recipe: Recipe, *, trial: bool) -> Iterator[Finding]:
    if not lane.ready:
        lane.open()
    at_rest, temperature_c = read_at_rest(lane, channel), lane.temperature_c(channel)
    warmth = "no thermometer" if temperature_c is None else f"{temperature_c:.1f} °C"
    reading = f"{at_rest.voltage_v:.4f} V, {warmth}."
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
    lane.glance(channel)  # The thermometer may have moved the sense relay, which has now settled.
    noise = Noise.of(*lane.listen(channel, plan_of(recipe), _listen_s(recipe)))
    of_noise = list(noise_findings(noise, recipe, lane.mains_hz))
    yield from of_noise
    if fault and not _has_problem(of_noise):
        yield Finding("noise", "problem", for_doctor(fault))
    if trial and not (fault or defect or _has_problem(of_noise)):
        yield from trial_pulses(lane, channel, recipe, noise)
