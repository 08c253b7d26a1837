"""The commands of docs/new-cell.md, as they stand there."""

import shlex
import tomllib
from contextlib import ExitStack
from pathlib import Path

import tomlkit

from tests.support.manual import sections_of
from tests.support.server import running


def serve_the_bench(stack, arguments):
    bench = stack.enter_context(running(*arguments))
    assert any(line.startswith("# The end") for line in bench.stdout)


def fill_in_the_addresses(station_file):
    """The virtual bench stands in for the real one."""
    bench = tomllib.loads(Path("bench.toml").read_text())
    wiring = {key: bench[key] for key in ("lanes", "simulation")}
    station_file.write_text(tomlkit.dumps(tomllib.loads(station_file.read_text()) | wiring))


def test_each_command_succeeds_and_says_what_the_guide_quotes(pulseqc, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    specifying, writing, *sections = sections_of("new-cell.md")
    Path("my-cell-spec.toml").write_text(*specifying.files)
    Path("my-cell.toml").write_text(*writing.files)
    assert len(sections) == 3
    with ExitStack() as stack:
        for section in (specifying, *sections):
            said = ""
            for program, *arguments in map(shlex.split, section.typed):
                assert program == "pulseqc"
                if arguments[0] == "bench":
                    serve_the_bench(stack, arguments)
                    continue
                ran = pulseqc(*arguments)
                assert ran.code == 0, (arguments, ran.err)
                said += ran.out
                if arguments[0] == "init":
                    fill_in_the_addresses(Path(arguments[-1], "station.toml"))
            assert section.bold
            assert [quote for quote in section.bold if quote not in said] == [], said
