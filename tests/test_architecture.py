"""The plan in docs/architecture.md is the one that the code has."""

import ast
import importlib
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import grimp
import pytest

ROOT = Path(__file__).parents[1]
PACKAGES = ("analytics", "instruments", "station", "ui")
PAGE = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
SLOW_TO_LOAD = {"NewareNDA", "biip", "distributed", "openpyxl", "torch", "typst"}
"""Slow or optional even beside what a station always loads."""
SLOW_FOR_HELP = SLOW_TO_LOAD | {
    "argon2",
    "duckdb",
    "numpy",
    "pandas",
    "pydantic",
    "pyvisa",
    "rich",
    "streamlit",
    "tomlkit",
}


@pytest.fixture(scope="module")
def graph():
    return grimp.build_graph(
        *PACKAGES, include_external_packages=True, exclude_type_checking_imports=True, cache_dir=None
    )


def test_the_diagram_has_the_rows_of_the_contracts_and_they_cover_every_module():
    contracts = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["importlinter"]["contracts"]
    (areas,) = (each for each in contracts if each.get("containers") == ["station"])
    diagram = PAGE.split("```")[1]
    drawn = [" | ".join(names) for line in diagram.splitlines() if (names := re.findall(r"\[(\w+)\]", line))]
    above, _, below = contracts[0]["layers"]
    assert (drawn, areas["exhaustive"]) == ([above, *areas["layers"], below], True)


def test_every_file_that_the_page_names_exists():
    named = re.findall(r"`((?:analytics|instruments|station|tests|ui)/[\w/.]*)`", PAGE)
    assert len(named) > 20
    assert [path for path in named if not (ROOT / path).exists()] == []


def test_the_tests_folders_mirror_the_packages():
    folders = {
        path.parent.relative_to(ROOT / "tests")
        for name in PACKAGES
        for path in (ROOT / "tests" / name).rglob("test_*.py")
    }
    assert [folder for folder in folders if not (ROOT / folder / "__init__.py").exists()] == []


def test_no_folder_escapes_the_contracts_for_want_of_an_init_file():
    folders = {path.parent for name in PACKAGES for path in (ROOT / name).rglob("*.py")}
    assert [folder for folder in folders if not (folder / "__init__.py").exists()] == []


def imports_inside_functions(graph):
    for path in (path for package in PACKAGES for path in (ROOT / package).rglob("*.py")):
        functions = (
            node
            for node in ast.walk(ast.parse(path.read_bytes()))
            if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef)
        )
        for node in (inner for function in functions for inner in ast.walk(function)):
            if isinstance(node, ast.Import):
                yield path, node.names[0].name
            elif isinstance(node, ast.ImportFrom):
                child = f"{node.module}.{node.names[0].name}"
                yield path, child if child in graph.modules else node.module


def test_an_import_inside_a_function_keeps_a_heavy_library_out_of_start_up(graph):
    def loaded_by(module):
        package = module.partition(".")[0]
        if package not in PACKAGES:
            return {package}
        # Only `instruments` imports its public names at once.
        upstream = graph.find_upstream_modules(module)
        is_eager = any(each.startswith("instruments") for each in (module, *upstream))
        return upstream | (graph.find_upstream_modules("instruments") if is_eager else set())

    needless = [
        f"{path.relative_to(ROOT)}: {module}"
        for path, module in imports_inside_functions(graph)
        if not loaded_by(module) & (SLOW_FOR_HELP if "cli" in path.parts else SLOW_TO_LOAD)
    ]
    assert needless == []


def test_building_the_command_loads_no_heavy_library():
    code = "import sys, station.cli.main as cli; cli.build_app(); print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True, check=True
    )
    assert SLOW_FOR_HELP.isdisjoint(loaded.stdout.split())


SQL = re.compile(
    r"\b(SELECT|FROM|WHERE|JOIN|QUALIFY|INSERT INTO|(ORDER|GROUP) BY|IS (NOT )?NULL)\b"
    r"|\b(CREATE|DROP|ALTER) TABLE\b|\bUPDATE \w+ SET\b|\w (=|<>|[<>]=?|IN) (\?|\$\d)|\w <> '"
)
TAKE_OR_GIVE_SQL = {
    *("graded", "has_row", "next_id", "query_dispositions"),
    *("select_records", "start_of_newest", "tally_of_tests"),
}


def is_sql_of_the_store(module, name):
    value = getattr(importlib.import_module(module), name, None)
    return name in TAKE_OR_GIVE_SQL or (isinstance(value, str) and bool(SQL.search(value)))


def sql_in(source):
    """Yields each line that holds SQL, borrows some from the store, or uses the database itself."""
    nodes = list(ast.walk(ast.parse(source)))
    allowed = {
        node.value
        for node in nodes
        if (isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant))
        or (isinstance(node, ast.Attribute) and node.attr == "transaction")
    }
    for node in (node for node in nodes if node not in allowed):
        match node:
            case ast.Constant(str(text)) if SQL.search(text):
                yield node.lineno
            case ast.ImportFrom(str(module), names) if module.startswith("station.store"):
                yield from (node.lineno for each in names if is_sql_of_the_store(module, each.name))
            case (
                ast.Attribute(attr="db" | "has_row" | "next_id")
                | ast.Attribute(ast.Name("Among"), "tested")
                | ast.Attribute(ast.Name("selection") | ast.Attribute(attr="selection"), "where")
                | ast.Call(ast.Attribute(attr="where"), [], [])
                | ast.Call(ast.Name("Among"), [_, *_])
                | ast.Call(ast.Name("dispositions"), [_, _, _])
            ):
                yield node.lineno


def test_only_the_store_holds_or_runs_sql():
    paths = (path for name in PACKAGES for path in (ROOT / name).rglob("*.py"))
    found = {
        path.relative_to(ROOT).as_posix(): sorted(set(lines))
        for path in paths
        if not path.is_relative_to(ROOT / "station" / "store") and (lines := list(sql_in(path.read_bytes())))
    }
    assert found == {}


@pytest.mark.parametrize(
    "source",
    [
        "store.db.rows(query)",
        "db = self._store.db",
        "query = f'SELECT {column} FROM tests'",
        "condition = 'batch = ?'",
        "from station.store.reading import STANDING",
        "from station.store.reading import select_records",
        "where, parameters = replace(selection, strides=()).where()",
        "Among.tested(condition)",
        "Among(condition)",
        "dispositions(store, among, select)",
    ],
)
def test_the_search_for_sql_finds_each_way_to_use_it(source):
    assert set(sql_in(source)) == {1}
