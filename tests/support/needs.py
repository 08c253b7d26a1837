"""Marks each test by what it needs, going by the names that the test and its fixtures use."""

import inspect
from collections import Counter
from functools import cache
from types import CodeType, ModuleType

import pytest

_BY_FIXTURE = {"browser": "browser", "shared_data": "reference_data"}
_BY_NAME = {
    "instruments.sim.bench.VirtualBench": "bench",
    "instruments.sim.server.LineServer": "bench",
    "station.line.simulation.wiring.full_speed_line": "bench",
    "tests.support.transports": "bench",
    "station.server.demo.history.DemoHistory": "bench",
    "station.server.startup.open_station": "bench",
    "tests.support.server.serving": "server",
    "tests.support.qa_pages": "slow",
    "multiprocessing": "subprocess",
    "subprocess": "subprocess",
}
_BY_COMMAND = {"simulate": "bench"}
_SLOW_FOLDERS = ("tests/station/quality/packs/", "tests/station/quality/reports/")
"""Nearly every test in these first builds a stock or a lot, which takes a second or more."""
_SLOWNESS = {"server": 3, "bench": 2, "reference_data": 1, "subprocess": 1}
_FOLLOWED = ("tests.", "benchmarks.")


def needs_of(item):
    """Returns the names of the marks that a test should have."""
    fixtures = [each.func for found in item._fixtureinfo.name2fixturedefs.values() for each in found[-1:]]
    needs = {_BY_FIXTURE[name] for name in item.fixturenames if name in _BY_FIXTURE}
    if item.nodeid.startswith(_SLOW_FOLDERS):
        needs.add("slow")
    return needs.union(*map(needs_of_code, (item.function, *fixtures)))


@cache
def needs_of_code(start):
    """Returns what a function needs, with all the helpers that it calls."""
    needs, seen, waiting = set(), set(), [start]
    while waiting:
        used = waiting.pop()
        if isinstance(used, str):
            needs.add(_BY_COMMAND.get(used))
        elif isinstance(used, ModuleType):
            needs.add(_BY_NAME.get(used.__name__))
        elif (inspect.isfunction(used) or inspect.isclass(used)) and used not in seen:
            seen.add(used)
            needs.add(_BY_NAME.get(f"{used.__module__}.{used.__name__}"))
            needs.add(_BY_NAME.get(used.__module__))
            if used.__module__.startswith(_FOLLOWED):
                waiting += _used_by(used)
    return frozenset(needs - {None})


def _used_by(helper):
    if inspect.isclass(helper):
        return [*helper.__bases__, *vars(helper).values()]
    # Hypothesis keeps the test's own function apart from its wrapper.
    function = inspect.unwrap(helper.hypothesis.inner_test if hasattr(helper, "hypothesis") else helper)
    return list(_used_in(function.__code__, function.__globals__))


def _used_in(code, names):
    yield from (names[name] for name in code.co_names if name in names)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _used_in(constant, names)
        else:
            yield from constant if isinstance(constant, tuple) else [constant]


def mark_needs(items):
    for item in items:
        for need in sorted(needs_of(item)):
            item.add_marker(getattr(pytest.mark, need))


def put_slow_files_first(items):
    """Orders the files so that no worker begins a long one while the others are about to finish."""
    slowness = Counter()
    for item in items:
        slowness[item.path] = max(
            slowness[item.path], *(_SLOWNESS.get(need, 0) for need in needs_of(item)), 0
        )
    items.sort(key=lambda item: -slowness[item.path])
