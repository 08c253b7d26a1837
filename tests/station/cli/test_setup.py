import socket

import pytest

from station.core.config.setup import read_setup
from station.core.errors import InputError
from station.store.opening import open_store
from tests.support.server import free_port


def address(port):
    return f"TCPIP0::127.0.0.1::{port}::SOCKET"


@pytest.fixture
def filled_in(pulseqc, tmp_path):
    """The file that `init` writes, with loopback addresses at which nothing listens."""
    assert pulseqc("init", "--data", tmp_path).code == 0
    text = (tmp_path / "station.toml").read_text()
    for _ in range(2):
        text = text.replace('address = ""', f'address = "{address(free_port())}"', 1)
    (tmp_path / "station.toml").write_text(text)
    return tmp_path / "station.toml"


def test_init_writes_files_that_need_only_addresses_and_overwrites_nothing(pulseqc, tmp_path):
    pulseqc("init", "--data", tmp_path, "--recipe", "samsung-50e-40s")
    assert "lanes.1.cycler.address: '' is no VISA address" in pulseqc("doctor", "--data", tmp_path).err
    assert "duration_s = 40" in (tmp_path / "samsung-50e-40s.toml").read_text()
    (tmp_path / "station.toml").write_text("# mine")
    assert pulseqc("init", "--data", tmp_path).code == 2
    assert (tmp_path / "station.toml").read_text() == "# mine"


def test_a_station_that_only_screens_is_asked_for_no_cycler(pulseqc, tmp_path):
    pulseqc("init", "--data", tmp_path, "--recipe", "samsung-50e-screen")
    path = tmp_path / "station.toml"
    path.write_text(path.read_text().replace('address = ""', f'address = "{address(free_port())}"', 1))
    (lane,) = read_setup(tmp_path).config.lanes
    assert (lane.cycler, lane.acir_meter.model) == (None, "hioki-bt3562")


@pytest.mark.parametrize("command", [("doctor",), ("serve", "--port", free_port())])
def test_an_instrument_that_does_not_answer_is_named(pulseqc, filled_in, command):
    ran = pulseqc(*command, "--data", filled_in.parent)
    assert (ran.code, len(ran.err.splitlines())) == (2, 1)
    assert "Lane A's cycler at TCPIP0::127.0.0.1" in ran.err
    assert "Check its power, cable and address" in ran.err


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ('"keithley-2460",', '"keithley-2400",', "no cycler driver for 'keithley-2400'"),
        ('"keithley-2460",', '"rigol-dl3021",', "rigol-dl3021 has no use for terminals"),
        ("channels = [1]", "channels = [1, 2]", "Add a switch"),
        ("port = 8501", "port = 8501\nmains_hz = 60", "move it above the first table"),
        ("mains_hz = 50", "mains_hz = 55", "mains_hz is 55"),
        ('host = "127.0.0.1"', 'host = "0.0.0.0"', "list this machine's names in allowed_hosts"),
        ("# tls_key", "tls_key", "both tls_certificate and tls_key"),
    ],
)
def test_a_station_file_that_cannot_work_is_refused(filled_in, old, new, complaint):
    filled_in.write_text(filled_in.read_text().replace(old, new))
    with pytest.raises(InputError, match=rf"station\.toml.*{complaint}"):
        read_setup(filled_in.parent)


def test_a_load_with_neither_switch_nor_keyed_holder_is_refused(filled_in):
    text = filled_in.read_text().replace(', terminals = "front" }', " }")
    filled_in.write_text(text.replace('"keithley-2460",', '"rigol-dl3021",'))
    with pytest.raises(InputError, match="reversed cell would short"):
        read_setup(filled_in.parent)


def test_serving_to_other_machines_needs_accounts(pulseqc, tmp_path):
    (tmp_path / "station.toml").write_text('[server]\nallowed_hosts = ["behind-a-proxy.invalid"]\n')
    ran = pulseqc("serve", "--data", tmp_path, "--port", free_port())
    assert (ran.code, "needs accounts" in ran.err) == (2, True)


def test_a_busy_port_is_named(pulseqc, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        ran = pulseqc("serve", "--data", tmp_path, "--port", taken.getsockname()[1])
    assert (ran.code, "Try another --port" in ran.err) == (2, True)


@pytest.mark.parametrize("command", [("serve", "--sim"), ("demo", "--no-browser")])
def test_a_simulated_station_leaves_a_folder_of_real_results_alone(pulseqc, tmp_path, command):
    with open_store(tmp_path, create=True) as store:
        store.claim(simulated=False)
        before = store.db.rows("FROM store")
    ran = pulseqc(*command, "--data", tmp_path, "--port", free_port())
    assert (ran.code, "holds real results" in ran.err) == (2, True)
    with open_store(tmp_path) as store:
        assert store.db.rows("FROM store") == before
