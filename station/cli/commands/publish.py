"""`pulseqc publish`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from station.cli.options import DEFAULT_DATA, KEEP_PANEL, DataOption, JsonOption
from station.cli.output import print_json, progress_bar
from station.core.errors import InputError

app = typer.Typer()


@app.command(rich_help_panel=KEEP_PANEL)
def publish(
    folder: Annotated[Path, typer.Argument(help="The plant's shared folder.")],
    data: DataOption = DEFAULT_DATA,
    as_json: JsonOption = False,
) -> None:
    """Append this station's new results and traces to a shared folder, as Parquet."""
    from station.core.config.station import STATION_FILE, load_station_file
    from station.store.opening import open_store
    from station.store.publishing import publish as publishing

    name = load_station_file(data / STATION_FILE).name if (data / STATION_FILE).exists() else None
    with open_store(data) as store, progress_bar("Publishing traces") as on_progress:
        if name:
            store.rename(name)
        try:
            done = publishing.publish(store, folder, on_progress)
        except OSError as error:
            raise InputError(
                f"{folder} can't be written ({error.strerror or error}). Nothing is lost: try again later."
            ) from error
    if as_json:
        print_json(asdict(done))
    else:
        print(f"Published {done.results:,} new results and {done.traces:,} traces as {done.station}.")
