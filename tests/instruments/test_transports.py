"""Links other than a raw socket."""

import sys
from contextlib import closing
from dataclasses import replace

import pytest
import pyvisa

from instruments import InstrumentError, Link
from instruments.link import Address
from station.core.config.station import StationConfig
from station.core.errors import InputError
from station.core.files.toml import parse_toml
from station.line.measurement.lanes import build_lanes
from tests.support.bench import rigged_lane
from tests.support.transports import Hislip, SerialPort, Vxi11

LANE = """
[[lanes]]
name = "A"
channels = [1]
cycler = {{ model = "keithley-2460", address = "TCPIP::127.0.0.1::1::SOCKET" }}
voltmeter = {{ model = "keysight-34465a", address = "TCPIP::127.0.0.1::2::SOCKET" }}
switch = {{ model = "keysight-34970a", {} }}
"""


def station(switch_keys):
    return parse_toml(LANE.format(switch_keys), StationConfig, "station.toml")


@pytest.fixture(params=[Hislip, Vxi11])
def linked(request):
    with rigged_lane(opened=False) as rig:
        servers = {role: request.param(rig.device(role)) for role in ("cycler", "voltmeter", "switch")}
        for role, server in servers.items():
            link = getattr(rig.lane, role).link
            link.address = replace(link.address, resource=server.address, timeout_s=1.0)
        rig.lane.open()
        rig.load()
        yield rig, servers
        assert rig.bench.hazards() == []
        rig.lane.close()
        for server in servers.values():
            server.close()


def test_a_whole_test_runs_with_each_command_in_a_message_of_its_own(linked):
    rig, servers = linked
    assert rig.measure().faults == ()
    assert {message.count(b"\n") for server in servers.values() for message in server.messages} == {1}


@pytest.mark.parametrize("role", ["cycler", "voltmeter"])
def test_a_link_that_drops_in_the_pulse_ends_the_current_at_once(linked, role):
    rig, servers = linked
    recording = rig.measure(watch=lambda *_: rig.bench.current_a(1) and servers[role].drop())
    assert [fault.cause for fault in recording.faults] == ["dropped_link"]
    assert (rig.bench.current_a(1), rig.lane.is_locked) == (0, False)
    assert 0 < rig.charge_drawn_c() < 4.9 * 5


def test_a_cycler_that_stays_away_locks_the_lane(linked):
    rig, servers = linked

    def cut_off(*_):
        servers["cycler"].is_down = True
        servers["cycler"].drop()

    assert [fault.cause for fault in rig.measure(watch=cut_off).faults] == ["unconfirmed_off"]
    servers["cycler"].is_down = False
    rig.lane.open()
    assert rig.bench.current_a(1) == 0


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no pseudo-terminals")
def test_a_serial_link_runs_at_the_station_files_baud_rate_and_flow_control():
    import termios

    with rigged_lane(switch="keysight-34970a") as rig, closing(SerialPort(rig.device("switch"))) as serial:
        config = station(f'address = "{serial.address}", baud_rate = 57600, flow_control = "xon_xoff"')
        switch = build_lanes(config)[0].switch
        with closing(switch.link):
            assert switch.connect().model == "34970A"
            switch.open_all()
            switch.select_sense(1)
            input_flags, *_, speed, _ = termios.tcgetattr(serial.port)
        assert (speed, bool(input_flags & termios.IXON)) == (termios.B57600, True)
        assert rig.bench.lanes[0].rig.sense_closed == {1}


@pytest.mark.parametrize(
    ("address", "library", "mend"),
    [
        ("USB0::0x05E6::0x2460::04089762::INSTR", "usb", r'pip install "\.\[usb\]"'),
        ("ASRL/dev/none-such::INSTR", "serial", r'pip install "\.\[serial\]"'),
        ("GPIB0::9::INSTR", "gpib_ctypes", 'visa_library = "@ivi"'),
    ],
)
def test_an_address_whose_library_is_missing_names_what_to_install(monkeypatch, address, library, mend):
    monkeypatch.setitem(sys.modules, library, None)
    with pytest.raises(InstrumentError, match=mend):
        Link("The cycler", Address(address)).open()


def test_the_extras_give_pyvisa_its_usb_and_serial_sessions():
    from pyvisa_py.sessions import Session

    kinds = {kind for kind, _ in Session.iter_valid_session_classes()}
    interface = pyvisa.constants.InterfaceType
    assert {(interface.usb, "INSTR"), (interface.asrl, "INSTR")} <= kinds


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [
        ('address = "TCPIP::host::5025"', "Did you mean TCPIP0::host::5025::SOCKET"),
        ('address = "TCPIP0::host::5025::INSTR"', "Did you mean TCPIP0::host::5025::SOCKET"),
        ('address = "COM3"', "as in ASRL3::INSTR"),
        ('address = "TCPIP::host::INSTR", baud_rate = 9600', "baud_rate is for a serial address"),
        ('address = "ASRL3::INSTR", flow_control = "xon"', "flow_control is 'xon'"),
        ('address = "ASRL3::INSTR", terminals = "rear"', "keysight-34970a has no use for terminals"),
    ],
)
def test_a_link_that_cannot_work_is_refused_in_the_station_file(keys, complaint):
    with pytest.raises(InputError, match=complaint):
        station(keys)
