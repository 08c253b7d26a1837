"""`pulseqc serve`."""

import typer

from station.cli.options import DEFAULT_DATA, RUN_PANEL, DataOption

app = typer.Typer()


@app.command(rich_help_panel=RUN_PANEL)
def serve(data: DataOption = DEFAULT_DATA, port: int = 8501) -> None:
    """Run the station."""
    from station.accounts.door import Door
    from station.config.server import ServerConfig
    from station.config.station import StationConfig
    from station.service import Station
    from station.store.opening import open_store
    from station.web import server

    config = StationConfig(server=ServerConfig(port=port))
    with server.listen(config.server) as listener, open_store(data, create=True, host=True) as store:
        station = Station(config, store, Door(store, loopback=True))
        server.serve(station, listener, lambda: print(f"PulseQC is at {config.server.url}", flush=True))
