"""`pulseqc fit`."""

import math
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from analytics.metrics import MAX_STATES, METRICS
from station.cli.options import ANALYZE_PANEL, ColumnsOption, JsonOption
from station.cli.output import print_json, print_table
from station.core.errors import InputError
from station.importing.formats.folders import files_in

if TYPE_CHECKING:
    from station.importing.logs.fitting import FittedPulse

app = typer.Typer()

_MAX_PLOTTED = 100


@app.command(rich_help_panel=ANALYZE_PANEL)
def fit(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Cycler logs, or folders of them.")],
    states: Annotated[
        int | None,
        typer.Option(min=1, max=MAX_STATES, help="Time constants to fit.", show_default="by the sample rate"),
    ] = None,
    blank_s: Annotated[float, typer.Option(help="Leave out this much of the start of each rest.")] = 0.01,
    window_s: Annotated[float, typer.Option(help="Fit each rest up to this time.")] = 40.0,
    columns: ColumnsOption = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the fits as PNG, SVG, PDF or HTML.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Find and fit the pulses in cycler logs. Nothing is stored."""
    from station.importing.logs.fitting import fit_file

    if not 0 <= blank_s < window_s < math.inf:
        raise InputError("--blank-s must be at least 0 and shorter than --window-s. Correct them.")
    if plot:
        from station.quality.charts.fit import check_plot_path

        check_plot_path(plot)
    fitted: list[FittedPulse] = []
    refused = False
    for path in files_in(files):
        try:
            log = fit_file(path, states=states, blank_s=blank_s, window_s=window_s, columns=columns)
        except InputError as error:
            print(f"pulseqc: {error}", file=sys.stderr)
            refused = True
            continue
        print(f"{path}: {' '.join(log.notes)}", file=sys.stderr)
        for refusal in log.refusals:
            print(f"pulseqc: {refusal}", file=sys.stderr)
            refused = True
        fitted += log.pulses
        if not as_json:
            _print_pulses(log.pulses)
    if plot and fitted:
        _save_plot(fitted, plot)
    if as_json:
        print_json([pulse.as_json() for pulse in fitted])
    if refused:
        raise typer.Exit(2)


def _print_pulses(pulses: "tuple[FittedPulse, ...]") -> None:
    shown = {name: metric for name, metric in METRICS.items() if any(name in p.fit.values for p in pulses)}
    has_places = len({p.place for p in pulses}) > 1
    print_table(
        ["Place"] * has_places
        + ["End (s)", "Current (A)", "Length (s)"]
        + [f"{metric.label} ({metric.unit})" for metric in shown.values()]
        + ["NRMSE", "Flags"],
        (
            [p.place] * has_places
            + [f"{p.pulse.end_s:.1f}", f"{p.pulse.trace.current_a:.4g}", f"{p.pulse.trace.pulse_s:.1f}"]
            + [
                metric.number(p.fit.values[name]) if name in p.fit.values else ""
                for name, metric in shown.items()
            ]
            + [f"{p.fit.values['nrmse']:.2%}" if "nrmse" in p.fit.values else "", ", ".join(p.fit.flags)]
            for p in pulses
        ),
    )


def _save_plot(fitted: "list[FittedPulse]", path: Path) -> None:
    from station.quality.charts.fit import save_fit_plot

    if len(fitted) > _MAX_PLOTTED:
        print(f"{path} shows the first {_MAX_PLOTTED} of {len(fitted)} pulses.", file=sys.stderr)
    titled = [
        (f"{p.file.name}, {p.place + ', ' if p.place else ''}{p.pulse.end_s:.1f} s", p.pulse.trace, p.fit)
        for p in fitted[:_MAX_PLOTTED]
    ]
    save_fit_plot(titled, fitted[0].settings, path)
