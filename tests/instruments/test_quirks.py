"""Under each reading of an unconfirmed fact, a test is sound, or `doctor` names the trouble unpulsed."""

import re
import socket
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest

from analytics.pulse_fit import fit_pulses
from instruments.errors import UnsafeError
from instruments.sim.bench import CYCLERS, SWITCHES, VOLTMETERS
from instruments.sim.quirks import Quirks, each_quirk
from station.core.recipe.files import load_recipe
from station.line.measurement.doctor import examine
from tests.support.bench import EXACT, rigged_lane
from tests.support.cells import BRANCH_OHM, OHMIC_OHM, TAU_S

RECIPE = load_recipe().recipe
PAIRS = list(zip(CYCLERS, VOLTMETERS, SWITCHES, strict=True))
TROUBLES = {
    "model_outlives_link": "gives up its trigger model when the link closes",
    "deletes_lists": "does not take SOUR:CONF:LIST:DEL",
    "notify_starts_timer": "trigger timer does not start",
    "stuck_in_mode": "is not in battery mode",
    "fires_again": "does not switch its input on a second time",
    "takes_joined_commands": "not two in one write",
    "open_input_v": "reads 3.52 V with every sense relay open",
    "knows_input_impedance": "Undefined header.* after VOLT:INP MOHM10",
    "largest_buffer": "holds 5000 readings",
    "reading_erases": "erases its buffer",
    "panel_set_to_rear": "is on its rear terminals",
}


def cases(kind):
    """Each reading, on each set of instruments that it concerns."""
    for quirk in each_quirk():
        subject = quirk.about.partition(":")[0].lower()
        if subject == "overlap":  # These are met in test_overlap.py, and in the soak.
            continue
        if subject == "hioki":  # These are met in test_manuals.py.
            continue
        concerned = [pair for pair in PAIRS if subject in " ".join(pair)] or PAIRS
        for value in getattr(quirk, kind)[kind == "readings" :]:
            for pair in PAIRS if subject == "daq" else concerned:
                yield pytest.param(pair, quirk.name, value, id=f"{quirk.name}={value}-{pair[0]}")


def rigged(pair, timeout_s=2.0, **quirks):
    cycler, voltmeter, switch = pair
    layout = {"cycler": cycler, "voltmeter": voltmeter, "switch": switch, "channels_per_lane": 2}
    return rigged_lane(opened=False, timeout_s=timeout_s, quirks=Quirks(**quirks), **layout)


def troubles(rig, *statuses, trial=False):
    checks = examine(rig.lanes, [RECIPE], trial=trial)
    return " ".join(check.detail for check in checks if check.status in (statuses or ("problem",)))


def assert_two_sound_tests(rig, width_tolerance=0.005):
    rig.lane.open()
    for channel in (2, 1):
        rig.load(channel, serial=f"C{channel}", temperature_c=27.0, **EXACT)
        recording = rig.measure(channel)
        assert recording.faults == recording.defects == ()
        (fit,) = fit_pulses([recording.trace], RECIPE.fit.settings)
        filled = 1 - np.exp(-10 / np.array(TAU_S))
        assert [fit.values[f"tau{mode}_s"] for mode in (1, 2, 3)] == pytest.approx(TAU_S, rel=0.04)
        assert fit.values["dcir_ohm"] == pytest.approx(OHMIC_OHM + filled @ BRANCH_OHM, rel=0.005)
        assert fit.values["ocv_v"] == pytest.approx(3.6, abs=3e-4)
        assert fit.values["pulse_s"] == pytest.approx(10, rel=width_tolerance)
        assert recording.temperature_c == pytest.approx(27, abs=0.3)
    assert rig.bench.hazards() == []


@pytest.mark.parametrize(("pair", "name", "value"), list(cases("readings")))
def test_under_each_workable_reading_doctor_finds_no_problem_and_tests_are_sound(pair, name, value):
    with rigged(pair, **{name: value}) as rig:
        assert troubles(rig) == ""
        # Whole seconds, less the 0.7 s before the current comes, give 10.3 s at best.
        assert_two_sound_tests(rig, 0.035 if name == "timer_from_input_on" else 0.005)


@pytest.mark.parametrize(("pair", "name", "value"), list(cases("stops")))
def test_under_each_other_reading_doctor_names_the_trouble_and_pulses_no_cell(pair, name, value):
    # A cycler that can't be confirmed off still can't be when the lane is closed.
    with (
        suppress(UnsafeError),
        rigged(pair, 0.3 if name == "takes_joined_commands" else 2.0, **{name: value}) as rig,
    ):
        rig.load()
        found, harm = troubles(rig, trial=True), (rig.charge_drawn_c(), rig.bench.hazards())
    assert re.search(TROUBLES[name], found)
    assert harm == (0, [])


@pytest.mark.parametrize("pair", PAIRS)
@pytest.mark.parametrize("seed", range(2, 10))
def test_whatever_state_an_earlier_user_left_the_first_tests_are_sound(pair, seed):
    with rigged(pair, left_by=seed, conf_resets_settings=False, cls_empties_errors=bool(seed % 2)) as rig:
        assert_two_sound_tests(rig)


@pytest.mark.parametrize("stuck", ["FIX", "LIST", "WAV"])
def test_a_load_that_says_battery_mode_while_in_another_draws_nothing_and_doctor_warns(stuck):
    for seed in range(1, 6):
        with rigged(PAIRS[1], mode_reply="BATT", stuck_in_mode=stuck, left_by=seed) as rig:
            assert "may be stuck in another mode" in troubles(rig, "warning")
            rig.lane.open()
            rig.load()
            assert [fault.cause for fault in rig.measure().faults] == ["no_current"]
            assert (rig.charge_drawn_c(), rig.bench.hazards()) == (0, [])


def test_with_no_switch_a_load_that_denies_battery_mode_is_never_switched_on():
    quirks = Quirks(mode_reply="FIX")
    with rigged_lane(cycler="rigol-dl3021", switched=False, quirks=quirks) as rig:
        rig.load()
        assert "Add a switch" in rig.measure().faults[0].message
        assert rig.device("cycler").runs == 0


@pytest.mark.parametrize(
    ("pair", "quirks", "role", "unset", "trouble"),
    [
        (PAIRS[1], {"timer_from_input_on": True}, "cycler", "timer_lead_s", "timer_lead_s = 0.7"),
        (PAIRS[0], {"wired_to_rear": True}, "cycler", "terminals", "Set terminals"),
    ],
)
def test_doctor_asks_for_the_key_that_a_reading_needs(pair, quirks, role, unset, trouble):
    with rigged(pair, **quirks) as rig:
        instrument = getattr(rig.lane, role)
        instrument.installation = replace(instrument.installation, **{unset: None})
        assert trouble in troubles(rig, "problem", "warning")


def test_a_port_that_a_dead_client_holds_is_named():
    with rigged(PAIRS[0]) as rig, socket.create_connection(("127.0.0.1", rig.server("cycler").port)) as dead:
        dead.sendall(b"*IDN?\n")
        dead.recv(100)
        assert "port 5030" in troubles(rig)


def test_two_34970as_with_the_same_serial_of_0_both_serve():
    with rigged(PAIRS[1]) as first, rigged(PAIRS[1]) as second:
        first.lane.open()
        second.lane.open()
        assert first.lane.switch.identity == second.lane.switch.identity
        assert first.lane.switch.identity.serial == "0"


def test_the_dmm6500s_overload_is_no_voltage_whatever_it_reads():
    with rigged(PAIRS[1], overload_v=12.0) as rig:
        rig.lane.open()
        rig.load(ocv_v=13.0)
        assert [fault.cause for fault in rig.measure().faults] == ["overload_reading"]
