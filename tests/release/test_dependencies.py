import re
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

import grimp

PACKAGES = {"analytics", "instruments", "station", "ui"}


def test_every_library_that_the_source_imports_is_declared():
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text(encoding="utf-8"))[
        "project"
    ]
    extras = project["optional-dependencies"]
    requirements = " ".join([*project["dependencies"], *extras["neware"], *extras["dask"]])
    # These two are pinned by FastAPI and pydantic themselves.
    declared = {*re.findall(r"[a-z][\w-]+", requirements.lower()), "starlette", "pydantic-core"}
    graph = grimp.build_graph(*PACKAGES, include_external_packages=True, cache_dir=None)
    imported = {module.partition(".")[0] for module in graph.modules} - PACKAGES - sys.stdlib_module_names
    owners = packages_distributions()
    assert {owners[module][0].lower().replace("_", "-") for module in imported} <= declared
