"""A station in its own process, on a free loopback port."""

import secrets
import socket
import subprocess
import sys
from contextlib import contextmanager, suppress

from station.core.actor import Role
from station.store.accounts.users import add_user, find_account
from station.store.opening import open_store

PULSEQC = (sys.executable, "-m", "station.cli")
QA_NAME, PASSWORD = "qa-account", "a long enough password"


def free_port():
    """From below the range that the system hands out, or another test's socket could take it first."""
    while True:
        port = 20_000 + secrets.randbelow(12_000)
        with suppress(OSError), socket.create_server(("127.0.0.1", port)):
            return port


@contextmanager
def running(*arguments):
    """A `pulseqc` process that is ended on leaving."""
    command = [*PULSEQC, *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, encoding="utf-8") as process:
        try:
            yield process
        finally:
            process.terminate()
            try:
                process.wait(30)
            except subprocess.TimeoutExpired:
                process.kill()
                raise


@contextmanager
def serving(data, *options, command="serve"):
    """Gives the station's URL. While it runs, `open_store(data)` joins it.

    With no accounts, a browser is QA on simulated data and an operator on real data: see `sign_in_as_qa`.
    """
    with running(command, "--data", data, "--port", free_port(), *options) as process:
        ready = process.stdout.readline()
        assert "http" in ready, "the station did not start"
        yield ready.split()[-1]


def serving_one_channel(data, *options):
    """A simulated station that pulses no cell. It starts in half the time, and has one lane to keep busy."""
    (data / "station.toml").write_text('recipe = "samsung-50e-screen"\n', encoding="utf-8")
    return serving(data, "--sim", *options)


def sign_in(page, url, name, password=PASSWORD):
    page.goto(f"{url}/sign-in")
    page.get_by_label("Name or badge").fill(name)
    page.get_by_label("Password").fill(password)
    page.keyboard.press("Enter")
    page.wait_for_url(f"{url}/")


def sign_in_as_qa(page, url, data):
    """Makes a QA account where there is none. From then on every browser must sign in."""
    with open_store(data) as store:
        if not find_account(store, QA_NAME):
            add_user(store, QA_NAME, Role.QA, PASSWORD)
    sign_in(page, url, QA_NAME)


def stored(data, sql, *parameters):
    with open_store(data) as store:
        return store.db.rows(sql, *parameters)
