"""An overlapped lane's measurements, against those of a lane that tests one cell at a time."""

import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from analytics.metrics import PULSE_METRICS
from analytics.pulse_fit import fit_pulses
from benchmarks.overlap_agreement import differences_in_sd, repeats
from instruments import InstrumentError
from instruments.drivers.keysight_34465a import Keysight34465A
from instruments.lanes.claims import Claims
from instruments.link import Address, Link
from instruments.registry import BUILT_IN
from instruments.roles import Installation
from instruments.sim.quirks import Quirks
from station.core.config.station import StationConfig
from station.core.errors import InputError
from station.core.files.toml import parse_toml
from station.line.measurement.doctor import examine
from station.line.measurement.lanes import build_lanes
from station.line.measurement.steps import find_steps
from tests.support.bench import EXACT, recipe_file, rigged_lane
from tests.support.cells import TAU_S

RECIPE = recipe_file().recipe


def overlapped(channels=2, **layout):
    return rigged_lane(channels_per_lane=channels, overlapped=True, **layout)


def measured_together(rig, recipe=RECIPE):
    """Each on its own thread, as on the line."""
    all_in_step = threading.Barrier(len(rig.lanes))

    def measure(lane):
        with lane.clock.in_step():
            all_in_step.wait()
            return rig.measure(lane.channel, recipe)

    for lane in rig.lanes:
        rig.load(lane.channel, serial=f"C{lane.channel}", **EXACT)
    with ThreadPoolExecutor(len(rig.lanes)) as pool:
        return list(pool.map(measure, rig.lanes))


@pytest.mark.parametrize(
    "layout", [{}, {"cycler": "rigol-dl3021", "voltmeter": "keithley-dmm6500", "switch": "keysight-34970a"}]
)
def test_four_cells_share_one_cycler_and_each_gets_its_own_circuit_back(layout):
    with overlapped(4, **layout) as rig:
        recordings = measured_together(rig)
        assert rig.lane.clock.now_s() < 2 * 51
        assert rig.bench.hazards() == []
        assert [rig.charge_drawn_c(at) for at in range(1, 5)] == pytest.approx([49] * 4, rel=0.02)
    assert [each.faults for each in recordings] == [()] * 4
    for fit in fit_pulses([each.trace for each in recordings], RECIPE.fit.settings):
        assert [fit.values[f"tau{mode}_s"] for mode in (1, 2, 3)] == pytest.approx(TAU_S, rel=0.02)
    assert {np.count_nonzero(each.trace.time_s > 0.01) for each in recordings} == {7998}


def test_every_metric_agrees_with_one_at_a_time_within_its_repeatability():
    quirks = Quirks(offset_current_a=0.003, release_delay_s=0.005)
    differences = differences_in_sd(quirks, rounds=5)
    assert differences.keys() == PULSE_METRICS.keys()
    assert max(map(abs, differences.values())) < 1, differences


@pytest.mark.parametrize(
    ("quirks", "cause", "subject", "size"),
    [
        ({"relay_step_v": 100e-6}, "relay_step", "channel 1 relay step", 100),
        # What flows at 0 A, ending late.
        ({"offset_current_a": 0.01, "release_delay_s": 0.1}, "relay_step", "channel 1 relay step", None),
        ({"crosstalk_ohm": 10e-6}, "crosstalk", "channel 1 crosstalk", 49),
    ],
)
def test_a_disturbance_that_is_too_large_is_a_retest_and_doctor_measures_it(quirks, cause, subject, size):
    with overlapped(quirks=Quirks(**quirks)) as rig:
        assert cause in {fault.cause for each in measured_together(rig) for fault in each.faults}
        check = {each.subject: each for each in examine(rig.lanes, [RECIPE], trial=True)}[subject]
    assert check.status == "problem"
    assert size is None or float(check.detail.split()[0]) == pytest.approx(size, rel=0.4)


def test_on_a_quiet_bench_the_cyclers_own_letting_go_is_no_relay_step():
    quirks = Quirks(noise_v=3e-6, edge_s=0.002, offset_current_a=0.003, release_delay_s=0.005)
    assert [each.faults for each in repeats(quirks, 3, overlapped=True)] == [()] * 15


def test_doctor_checks_each_voltmeter_once_and_says_where_it_had_no_neighbour():
    with overlapped(3, opened=False) as rig:
        rig.load(2)
        checks = examine(rig.lanes, [RECIPE], trial=True)
    subjects = [each.subject for each in checks]
    assert len(subjects) == len(set(subjects))
    assert {"voltmeter 3", "voltmeter 3 dry run", "channel 2 relay step"} < set(subjects)
    assert [each.subject for each in checks if each.status in ("warning", "problem")] == [
        "channel 2 crosstalk"
    ]


def test_a_cell_with_a_charge_pulse_keeps_the_cycler_through_its_rest():
    with overlapped() as rig:
        recordings = measured_together(
            rig, recipe_file(("charge_current_a = 0", "charge_current_a = 2")).recipe
        )
        assert rig.lane.clock.now_s() > 2 * 60
        assert [rig.charge_drawn_c(at) for at in (1, 2)] == pytest.approx([49 - 20] * 2, rel=0.02)
        assert (rig.bench.hazards(), [each.faults for each in recordings]) == ([], [(), ()])


@pytest.mark.parametrize(("mains_hz", "noise_v"), [(50, 25e-6), (60, 5e-6)])
def test_no_relaxation_hum_or_noise_is_taken_for_a_step(mains_hz, noise_v):
    random, time_s = np.random.default_rng(1), np.arange(2, 8000) / 200
    for _ in range(15):
        tau_s = np.exp(random.uniform(np.log(0.015), np.log(200), 6))
        voltage_v = 3.6 - np.exp(-time_s[:, None] / tau_s) @ random.uniform(0, 0.02, 6) + 0.002 * time_s**0.5
        voltage_v += 200e-6 * np.sin(2 * np.pi * (mains_hz + random.normal(0, 0.01)) * time_s)
        assert find_steps(time_s, voltage_v + random.normal(0, noise_v, time_s.size), mains_hz) == []


LANE = """
[[lanes]]
name = "A"
channels = [1, 2]
cycler = {{ model = "keithley-2460", address = "TCPIP0::127.0.0.1::1::SOCKET" }}
switch = {{ model = "keysight-daq970a", address = "TCPIP0::127.0.0.1::2::SOCKET", temperature_slot = 1 }}
voltmeters = [{}]
"""


def meter(port, model="keysight-34465a", more=""):
    return f'{{ model = "{model}", address = "TCPIP0::127.0.0.1::{port}::SOCKET"{more} }}'


@pytest.mark.parametrize(
    ("meters", "complaint"),
    [
        ([meter(3)], "2 channel.*but 1 voltmeter"),
        ([meter(3), meter(3)], "listed twice"),
        ([meter(3, more=", input = 1"), meter(3, more=", input = 2")], "no use for input"),
        ([meter(3), meter(4, "hioki-bt3562")], "It has one as the ACIR meter"),
    ],
)
def test_a_station_file_that_miswires_the_voltmeters_is_refused(meters, complaint):
    with pytest.raises(InputError, match=complaint):
        parse_toml(LANE.format(", ".join(meters)), StationConfig, "station.toml")


def test_a_plug_in_driver_may_give_each_channel_one_input_of_one_instrument(monkeypatch):
    class ManyInputs(Keysight34465A):
        installation_keys = ("input",)

        def connect(self):
            return replace(identity, serial="T8")

    with overlapped() as rig:
        identity = rig.lane.voltmeter.identity
    monkeypatch.setitem(BUILT_IN, "acme-t8", ManyInputs)
    text = LANE.format(", ".join(meter(3, "acme-t8", f", input = {number}") for number in (4, 5)))
    voltmeters = [lane.voltmeter for lane in build_lanes(parse_toml(text, StationConfig, "station.toml"))]
    assert [each.installation.input for each in voltmeters] == [4, 5]

    rival = ManyInputs(Link("Another", Address("TCPIP0::127.0.0.1::9::SOCKET")))
    rival.installation = Installation(input=5)
    claims = [Claims(lambda *_: None) for _ in range(3)]
    try:
        assert [own.connect(each).serial for own, each in zip(claims, voltmeters, strict=False)] == ["T8"] * 2
        with pytest.raises(InstrumentError, match="in use"):
            claims[2].connect(rival)
    finally:
        for each in claims:
            each.release()
