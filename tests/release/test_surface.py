"""Whatever a release offered, every later one offers too. Add to `surface.txt`; never remove from it."""

import importlib
import inspect
from pathlib import Path

import pyarrow.parquet as pq
import typer

from instruments.registry import BUILT_IN
from instruments.sim.faults import Fault
from station.cli.main import build_app
from station.core.config.station import StationConfig
from station.core.recipe.files import shipped_recipes
from station.core.recipe.model import Recipe
from station.quality.reports.export import COLUMNS
from station.server.api.v1 import build_api
from station.server.station import Station
from station.store.publishing.publish import publish
from station.store.reading import standing_record
from tests.support.cells import store_trace


def commands(group, path="pulseqc"):
    for name, command in getattr(group, "commands", {}).items():
        yield f"command {path} {name}"
        yield from (f"command {path} {name} {flag}" for each in command.params for flag in each.opts)
        yield from commands(command, f"{path} {name}")


def routes(store):
    api = build_api(Station(StationConfig(), store, None)).openapi()
    for path, methods in api["paths"].items():
        for method, route in methods.items():
            yield f"route {method} {path}"
            yield from (f"route {method} {path} {each['name']}" for each in route.get("parameters", ()))
    yield from fields("api", api["components"]["schemas"])


def fields(kind, schemas):
    return (
        f"{kind} {name}.{key}" for name, schema in schemas.items() for key in schema.get("properties", ())
    )


def keys(kind, model):
    """By their dotted paths, since the classes behind them may be renamed."""
    schema = model.model_json_schema()

    def walk(node, path):
        node = schema["$defs"][node["$ref"].split("/")[-1]] if "$ref" in node else node
        for key, child in node.get("properties", {}).items():
            yield f"{kind} {'.'.join([*path, key])}"
            yield from walk(child, [*path, key])
        for child in (*node.get("anyOf", ()), node.get("items"), node.get("additionalProperties")):
            yield from walk(child, path) if isinstance(child, dict) else ()

    return walk(schema, [])


def names():
    for package in map(importlib.import_module, ("analytics", "instruments", "station", "ui")):
        for name in package.__all__:
            thing, path = getattr(package, name), f"name {package.__name__}.{name}"
            yield path
            yield from (f"{path}({each})" for each in inspect.signature(thing).parameters)
            # A new abstract method would break every driver that others have written.
            if abstract := getattr(thing, "__abstractmethods__", None):
                yield f"{path} requires {', '.join(sorted(abstract))}"


def surface(store, folder):
    record = standing_record(store, store_trace(store))
    publish(store, folder)
    return {
        *commands(app := typer.main.get_command(build_app())),
        *(f"command pulseqc {flag}" for each in app.params for flag in each.opts),
        *routes(store),
        *keys("station file", StationConfig),
        *keys("recipe", Recipe),
        *names(),
        *(f"model {model}" for model in BUILT_IN),
        *(f"fault {fault}" for fault in Fault),
        *(f"shipped recipe {name}" for name in shipped_recipes()),
        *(f"test key {key}" for key in record.as_json()),
        *(f"export column {column}" for column in COLUMNS),
        *(
            f"published {path.parts[-3]}.{field.name}: {field.type}"
            for path in folder.rglob("*.parquet")
            for field in pq.read_schema(path)
        ),
    }


def test_the_public_surface_is_exactly_what_is_pinned(store, tmp_path):
    pinned = set(Path(__file__).with_name("surface.txt").read_text(encoding="utf-8").splitlines())
    offered = surface(store, tmp_path / "share")
    assert sorted(pinned - offered) == [], "these were released, and must stay"
    assert sorted(offered - pinned) == [], "these are new: pin them, if they are meant to be public"
