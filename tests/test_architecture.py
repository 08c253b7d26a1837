"""The plan in docs/architecture.md is the one that the code has."""

import ast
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
