import gc
import json
import os
import shutil
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import settings

from station.cli.main import main
from station.store.opening import open_store
from tests.support.needs import mark_needs, put_slow_files_first
from tests.support.savings import (
    cut_shared_costs,
    hash_passwords_cheaply,
    make_empty_store,
    open_stores_cheaply,
)

# As the command does.
os.environ.setdefault("OMP_NUM_THREADS", "1")
gc.set_threshold(50_000)

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

_BROWSER_WAIT_MS = 60_000
_TESTS = Path(__file__).parent
_OF_OPENING_STORES = ("release", "station/cli", "station/store")
"""The tests in these folders make and open each store just as a user does."""


@pytest.hookimpl(tryfirst=True)  # Before -m chooses among the marks.
def pytest_collection_modifyitems(config, items):
    mark_needs(items)
    if hasattr(config, "workerinput"):
        put_slow_files_first(items)


@pytest.fixture(scope="session", autouse=True)
def _cut_shared_costs():
    # Each full collection would scan all that the imports made, and Streamlit asks for one after every page.
    gc.collect()
    gc.freeze()
    with pytest.MonkeyPatch.context() as patch:
        cut_shared_costs(patch)
        yield


@pytest.fixture(autouse=True)
def _cheap_passwords(request, monkeypatch):
    """A served station gets real hashes, since some of its tests depend on how slow they are."""
    if not request.node.get_closest_marker("server"):
        hash_passwords_cheaply(monkeypatch)


@pytest.fixture(scope="session")
def _empty_store(tmp_path_factory, _cut_shared_costs):
    return make_empty_store(tmp_path_factory.mktemp("empty-store"))


@pytest.fixture(autouse=True)
def _cheap_stores(request, _empty_store):
    if any(request.path.is_relative_to(_TESTS / folder) for folder in _OF_OPENING_STORES):
        yield
        return
    with pytest.MonkeyPatch.context() as patch:
        open_stores_cheaply(patch, _empty_store)
        yield


def lacking(why):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(why)


@pytest.fixture(scope="session")
def shared_data():
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        lacking("the reference data is not at ../shared/data")
    return folder


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import expect, sync_playwright

    # The headless shell draws the same pages for half the work, since it has no windows to furnish.
    names = (
        os.environ.get("CHROMIUM", "chromium-headless-shell"),
        "chromium",
        "chromium-browser",
        "google-chrome",
    )
    executable = next(filter(None, map(shutil.which, names)), None)
    if executable is None:
        lacking("no Chromium on PATH or in the CHROMIUM variable")
    expect.set_options(timeout=_BROWSER_WAIT_MS)
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=executable)
        yield chromium
        chromium.close()


@pytest.fixture
def page(browser):
    context = browser.new_context(viewport={"width": 1366, "height": 768})
    context.set_default_timeout(_BROWSER_WAIT_MS)
    yield context.new_page()
    context.close()


@pytest.fixture
def store(tmp_path):
    with open_store(tmp_path / "data", create=True) as opened:
        yield opened


@dataclass
class Ran:
    code: int
    out: str
    err: str

    @property
    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out)

    @property
    def json_lines(self):
        assert self.code == 0, self.err
        return [json.loads(line) for line in self.out.splitlines()]


@pytest.fixture
def pulseqc(capsys):
    """Runs the command in this process. An exception that would be a traceback fails the test."""

    def run(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as leaving:
            main([str(argument) for argument in arguments])
        return Ran(leaving.value.code, *capsys.readouterr())

    return run


@pytest.fixture(autouse=True)
def _own_main_module(monkeypatch):
    """Streamlit's AppTest makes its script the main module, which any process spawned later would run."""
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])
