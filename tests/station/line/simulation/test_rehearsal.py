"""The virtual bench as a place to rehearse a recipe, and the screen's moves."""

import re
from contextlib import closing, contextmanager

import pytest

from instruments.clock import Clock
from instruments.sim.bench import Layout, VirtualBench
from instruments.sim.fixture import Fixture
from instruments.sim.holder import Visit
from instruments.sim.population import Population
from station.core.config.setup import Setup
from station.core.config.station import StationConfig
from station.core.errors import InputError
from station.core.recipe.files import load_recipe
from station.line.line import running_line
from station.line.measurement.findings import floor_warning
from station.line.simulation.cell_types import cell_type_of
from station.line.simulation.quirks import read_quirks
from station.line.simulation.virtual_operator import VirtualOperator
from station.line.simulation.wiring import bench_tables, lanes_of, wired_to
from station.line.state import Request
from station.server.startup import open_station
from tests.support.bench import LARGE_CELL, recipe_file, wait_for


def test_lfp_cells_are_rehearsed_at_their_own_voltage_and_resistance(pulseqc, tmp_path):
    options = ("--recipe", "lfp-26650", "--batches", 1, "--cells", 4, "--json")
    tests = pulseqc("simulate", "--data", tmp_path, *options).json_lines
    assert {test["verdict"] for test in tests} == {"PASS"}
    assert [test["ocv_v"] for test in tests] == pytest.approx([3.28] * 4, abs=0.01)
    assert [test["dcir_ohm"] for test in tests] == pytest.approx([0.016] * 4, rel=0.12)


def large_lfp(folder, dcir_ohm):
    text = load_recipe("lfp-26650").text.replace("current_a = -5.0", "current_a = -40")
    text = re.sub("max_discharge_a = .*", "max_discharge_a = 100", text)
    (folder / "large.toml").write_text(text.replace("dcir_ohm = 0.016", f"dcir_ohm = {dcir_ohm}"), "utf-8")
    return ("--recipe", folder / "large.toml", "--data", folder / "data", "--batches", 1, "--cells", 1)


def test_a_pulse_beyond_the_usual_cycler_is_rehearsed_on_one_that_can_draw_it(pulseqc, tmp_path):
    (test,) = pulseqc("simulate", *large_lfp(tmp_path, 0.002), "--json").json_lines
    assert (test["verdict"] != "RETEST", test["dcir_ohm"]) == (True, pytest.approx(0.002, rel=0.15))


def test_a_resistance_in_milliohms_or_a_floor_in_the_pulses_way_is_named(pulseqc, tmp_path):
    assert "is in mΩ, write 0.002" in pulseqc("simulate", *large_lfp(tmp_path, 2)).err
    assert floor_warning(load_recipe("lfp-26650").recipe) is None
    assert "sag to 2.2 V" in floor_warning(load_recipe(str(large_lfp(tmp_path, 0.02)[1])).recipe).detail


def test_a_channel_that_the_virtual_bench_lacks_is_refused_at_the_start(tmp_path):
    with VirtualBench(Layout(1), Population(), Clock) as bench:
        tables = bench_tables(bench)
        tables["lanes"][0]["channels"] = [9]
        setup = Setup(StationConfig.model_validate(tables), load_recipe())
        with pytest.raises(InputError, match="no channel 9"), open_station(tmp_path, setup):
            pass


def test_a_recipe_with_only_its_ratings_gets_a_likely_cell():
    lfp = (("max_voltage_v = 4.2", "max_voltage_v = 3.65"), ("ceiling_v = 4.2", "ceiling_v = 3.65"))
    cell = cell_type_of(recipe_file(*LARGE_CELL, *lfp, ("4.15", "3.5"), ("= 3.2", "= 3.0")).recipe)
    assert (cell.ocv_v, cell.dcir_ohm, cell.max_voltage_v) == (3.28, pytest.approx(0.00025, rel=0.01), 3.65)


@contextmanager
def watchable_line(store, before=lambda bench: None):
    with VirtualBench(Layout(1), Population(bad_share=0), lambda: Clock(20)) as bench:
        before(bench)
        with (
            closing(VirtualOperator(Fixture(bench.fixture.address), 20)) as operator,
            running_line(
                store, wired_to(bench, speed=20), [load_recipe()], lanes_of(bench), operator
            ) as line,
        ):
            yield line, bench


@pytest.mark.parametrize("is_loaded", [False, True])
def test_a_channel_comes_free_after_a_scan_a_stop_and_a_resume(store, is_loaded):
    with watchable_line(store) as (line, bench):
        line.start(Request("C1", "1", "op"))
        wait_for(
            lambda: bench.lanes[0].rig.holders if is_loaded else line.dispatcher.channel(1).phase == "loading"
        )
        line.stop("op")
        line.resume("op")
        wait_for(lambda: line.dispatcher.channel(1).phase == "free", 20)


def test_a_cell_that_lay_in_a_virtual_holder_is_taken_out(store):
    with watchable_line(store, lambda bench: bench.put_in(1, Visit("OLD", "1"))) as (line, _):
        wait_for(lambda: line.dispatcher.channel(1).phase == "free", 20)


def test_quirks_are_read_by_name():
    quirks = read_quirks(
        ["loop_overhead_s=0.0015", "mode_reply=fix", "empty_scan_is_error=True", "left_by=7"]
    )
    assert (quirks.loop_overhead_s, quirks.mode_reply, quirks.empty_scan_is_error) == (0.0015, "FIX", True)
    for text in ("gremlins=1", "mains_hz=55", "hum_v=-1", "noise_v=nan", "fires_again"):
        with pytest.raises(InputError, match=r"no quirk|Its readings are|at most"):
            read_quirks([text])
