"""`pulseqc simulate` and `pulseqc bench`."""

import threading
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from station.cli.options import HOME, RUN_PANEL, DataOption, JsonOption, RecipeOption, SpeedOption
from station.cli.output import print_json, print_table, progress_bar
from station.core.errors import InputError, StationError
from station.server.signals import leaving_safely

app = typer.Typer()

SeedOption = Annotated[int, typer.Option(help="With a cell's batch and serial, decides its true parameters.")]
_CHANNELS = range(1, 9)
_SCREEN_RECIPE = "samsung-50e-screen"


@app.command(rich_help_panel=RUN_PANEL)
def simulate(
    data: DataOption = HOME / "simulation",
    batches: Annotated[int, typer.Option(min=1)] = 32,
    cells: Annotated[int, typer.Option(min=1, help="Cells in each batch.")] = 8,
    seed: SeedOption = 0,
    recipe: RecipeOption = "samsung-50e",
    fault: Annotated[str | None, typer.Option(metavar="NAME", help="Plant this fault in every test.")] = None,
    list_faults: Annotated[bool, typer.Option("--list-faults", help="Print the faults' names.")] = False,
    channel_bias: Annotated[
        list[str] | None,
        typer.Option(metavar="CHANNEL:PERCENT", help="Make a channel, or `all`, read τ and R high."),
    ] = None,
    temperature_c: Annotated[float, typer.Option(min=-40, max=80, help="The room's temperature.")] = 25.0,
    warm_batch: Annotated[
        list[str] | None, typer.Option(metavar="BATCH:KELVIN", help="Test a batch warmer than the room.")
    ] = None,
    plant: Annotated[
        list[str] | None,
        typer.Option(
            metavar="BATCH:CAUSE[:SEVERITY[:SHARE]]",
            help="Give a batch a defect: ohmic, interface, diffusion or electrolyte. "
            "Severity 1 is typical, and share 1 is every cell.",
        ),
    ] = None,
    charge: Annotated[
        list[str] | None,
        typer.Option(metavar="BATCH:PERCENT", help="A batch arrives at this state of charge, not 30 %."),
    ] = None,
    overlap: Annotated[
        bool, typer.Option("--overlap", help="Use one overlapped lane. Test ids then vary from run to run.")
    ] = False,
    as_json: JsonOption = False,
) -> None:
    """Test new batches of virtual cells through the real drivers, at full speed."""

    from instruments.sim.faults import Fault

    if list_faults:
        print("\n".join(Fault))
        return
    if fault not in (None, *Fault):
        raise InputError(f"There is no fault {fault!r}. Choose from {', '.join(Fault)}.")

    from instruments.sim.bench import Layout
    from instruments.sim.population import Population
    from station.core.recipe.files import load_recipe
    from station.line.simulation.planting import check_batches, read_charges, read_defects
    from station.line.simulation.run import deliveries, run_deliveries
    from station.line.simulation.wiring import full_speed_line, layouts_for
    from station.quality.batches.holds import hold_anomalous_batches
    from station.server.logfiles import logging_to
    from station.store.listings.batches import next_batch
    from station.store.opening import open_store

    population = Population(
        seed=seed,
        room_c=temperature_c,
        warm_batches_k=_amounts(warm_batch, "--warm-batch"),
        channel_bias_pct=_biases(channel_bias),
        defects=read_defects(plant or ()),
        charges_pct=read_charges(charge or ()),
    )
    file = load_recipe(recipe)
    if file.recipe.is_screen and fault not in (None, Fault.OPEN_CONTACT, Fault.REVERSED_CELL):
        raise InputError(
            f"{fault} needs a pulse, and {recipe} has none. Plant open_contact or reversed_cell."
        )
    layout = replace(layouts_for([file])[0], lanes=len(_CHANNELS))
    if overlap:
        layout = Layout(1, len(_CHANNELS), layout.cycler, overlapped=True)
    verdicts: Counter[str] = Counter()
    unsound: Counter[str] = Counter()
    with (
        leaving_safely(),
        open_store(data, create=True, host=True) as store,
        logging_to(data),
        full_speed_line(store, file, population, layout) as (line, virtual_operator, virtual_bench),
        progress_bar("Simulated cells") as advance,
    ):
        planned = deliveries(next_batch(store), batches, cells, Fault(fault) if fault else None)
        check_batches(population, planned)
        for record in run_deliveries(line, virtual_operator, planned):
            verdicts[record.outcome.verdict] += 1
            unsound.update(
                each.cause for each in record.outcome.reasons if record.outcome.verdict == "RETEST"
            )
            advance(verdicts.total(), len(planned))
            if as_json:
                print_json(record.as_json())
        hold_anomalous_batches(store)
        if hazards := virtual_bench.hazards():
            raise StationError(f"The virtual bench saw an unsafe state. {'; '.join(hazards)}.")
    if not as_json:
        counts = ", ".join(f"{count} {verdict}" for verdict, count in verdicts.most_common())
        first, last = planned[0].batch, planned[-1].batch
        which = f"batches {first} to {last}" if batches > 1 else f"batch {first}"
        print(f"Simulated {which} in {data}: {counts}.")
        if unsound:
            print(f"Causes of RETEST: {', '.join(f'{cause} ({n})' for cause, n in unsound.most_common())}.")


def _amounts(pairs: list[str] | None, flag: str) -> dict[str, float]:
    amounts = {}
    for pair in pairs or ():
        name, _, amount = pair.rpartition(":")
        with suppress(ValueError):
            if name and abs(float(amount)) <= 50:
                amounts[name] = float(amount)
                continue
        raise InputError(f"{flag} {pair} can't be used. Write a name and an amount up to 50, as in 3:6.")
    return amounts


def _biases(pairs: list[str] | None) -> dict[int, float]:
    amounts = _amounts(pairs, "--channel-bias")
    if unknown := amounts.keys() - {"all", *map(str, _CHANNELS)}:
        raise InputError(f"--channel-bias names no channel in {min(unknown)}. Give 1 to 8, or all.")
    return {channel: amounts.get(str(channel), amounts.get("all", 0.0)) for channel in _CHANNELS}


@app.command(rich_help_panel=RUN_PANEL)
def bench(
    lanes: Annotated[int, typer.Option(min=0, max=16, help="Lanes with a cycler.")] = 8,
    channels: Annotated[int, typer.Option(min=1, max=8, help="Channels on each lane.")] = 1,
    overlap: Annotated[
        bool, typer.Option("--overlap", help="Give each channel a voltmeter, so that their rests overlap.")
    ] = False,
    screen_lanes: Annotated[
        int, typer.Option(min=0, max=16, help="Further lanes, each with an ACIR meter and no cycler.")
    ] = 0,
    cycler: Annotated[
        Literal["keithley-2460", "rigol-dl3021"] | None,
        typer.Option(show_default="the first that can pulse the --load recipe"),
    ] = None,
    voltmeter: Literal["keysight-34465a", "keithley-dmm6500"] = "keysight-34465a",
    switch: Literal["keysight-daq970a", "keysight-34970a"] = "keysight-daq970a",
    load: Annotated[
        str | None, typer.Option(metavar="RECIPE", help="Start with a cell of this recipe in each holder.")
    ] = None,
    quirks: Annotated[
        list[str] | None,
        typer.Option("--quirk", metavar="NAME=READING", help="Take this reading of an unconfirmed fact."),
    ] = None,
    list_quirks: Annotated[bool, typer.Option("--list-quirks", help="Print the quirks' names.")] = False,
    speed: SpeedOption = 1.0,
    seed: SeedOption = 0,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the station file here too.")] = None,
) -> None:
    """Serve a virtual bench on loopback until Ctrl-C, and print a station file that matches it."""
    import tomlkit

    from instruments.clock import Clock
    from instruments.sim.bench import Layout, VirtualBench
    from instruments.sim.holder import Visit
    from instruments.sim.population import Population
    from station.core.recipe.files import load_recipe
    from station.line.simulation.cell_types import cell_type_of
    from station.line.simulation.quirks import quirk_rows, read_quirks
    from station.line.simulation.wiring import SCREEN_LANE, bench_tables, cycler_for

    if list_quirks:
        print_table(("Quirk", "Readings, the default first", "Refused by doctor", "Meaning"), quirk_rows())
        return
    if not lanes + screen_lanes:
        raise InputError("The bench would have no lane. Raise --lanes or --screen-lanes.")
    loaded = [load_recipe(load)] if load else []
    model = cycler or cycler_for(loaded)
    layout = Layout(lanes, channels, model, voltmeter, True, switch, read_quirks(quirks or ()), overlap)
    layouts = [layout, replace(SCREEN_LANE, lanes=screen_lanes, quirks=layout.quirks)]
    tables = _recipes_for(load, has_cyclers=bool(lanes), has_screens=bool(screen_lanes))
    cell_type = cell_type_of(loaded[0].recipe) if loaded else None
    with VirtualBench(layouts, Population(seed), lambda: Clock(speed)) as served:
        for channel in range(1, lanes * channels + screen_lanes + 1):
            if cell_type:
                served.put_in(channel, Visit(f"SIM-{channel}", "0", bad=False, cell_type=cell_type))
        tables |= bench_tables(served, speed)
        station_file = tomlkit.dumps(tables) + "\n# The end. It holds while this bench runs.\n"
        if out:
            out.write_text(station_file, encoding="utf-8")
        with suppress(KeyboardInterrupt), leaving_safely():
            print(station_file, end="", flush=True)
            while not threading.Event().wait(0.5):  # On Windows, Ctrl-C can't break an endless wait.
                pass
        if hazards := served.hazards():
            raise StationError(f"The virtual bench saw an unsafe state. {'; '.join(hazards)}.")


def _recipes_for(load: str | None, *, has_cyclers: bool, has_screens: bool) -> dict[str, Any]:
    """The station file's keys, so that each kind of lane has a recipe to run."""
    first = str(Path(load).resolve()) if load and Path(load).is_file() else load
    first = first or (None if has_cyclers else _SCREEN_RECIPE)
    adds_a_screen = has_screens and has_cyclers and first in (None, "samsung-50e")
    return {
        **({"recipe": first} if first else {}),
        **({"other_recipes": [_SCREEN_RECIPE]} if adds_a_screen else {}),
    }
