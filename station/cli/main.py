"""The `pulseqc` command."""

import atexit
import gc
import io
import os
import sys
from importlib import import_module
from importlib.metadata import version
from typing import Annotated, NoReturn

import typer

from analytics.errors import UnusableDataError
from station.cli import commands
from station.core.errors import InputError, StationError

_REFUSED, _FAULT = 2, 1


def _print_version(is_asked: bool) -> None:
    if is_asked:
        print(f"pulseqc {version('pulseqc')}")
        raise typer.Exit


def _options(
    _: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Incoming quality control for lithium-ion cells, from one current pulse."""


def build_app() -> typer.Typer:
    app = typer.Typer(
        name="pulseqc",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
    )
    app.callback()(_options)
    for module in commands.MODULES:
        app.add_typer(import_module(f"{commands.__name__}.{module}").app)
    return app


def main(arguments: list[str] | None = None) -> None:
    # The fit takes many tiny steps. On a busy computer, more threads spend them waiting for each other.
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    # The libraries make a million lasting objects, not worth scanning again and again, or at exit.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        # A redirected stream on Windows has a legacy code page, with no τ or Ω.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8")
    try:
        build_app()(arguments)
    except (InputError, UnusableDataError) as error:
        _leave(str(error), _REFUSED)
    except StationError as error:
        _leave(str(error), _FAULT)
    except OSError as error:
        if error.filename is None:
            _leave(f"{error.strerror or error}.", _FAULT)
        _leave(f"{error.filename}: {error.strerror}. Check the path and its permissions.", _REFUSED)


def _leave(message: str, exit_code: int) -> NoReturn:
    print(f"pulseqc: {message}", file=sys.stderr)
    sys.exit(exit_code)
