import logging
import shutil
import threading
from datetime import UTC, datetime, timedelta
from queue import SimpleQueue
from types import SimpleNamespace

import pytest

from instruments.clock import Clock
from instruments.sim.bench import Layout
from instruments.sim.faults import Fault
from instruments.sim.holder import Visit
from instruments.sim.population import Population
from station.core.actor import Actor, Role
from station.core.errors import ConflictError, InputError, StationError
from station.core.recipe.files import load_recipe
from station.line import admission, rests, result_writer, worker
from station.line.admission import check_retest
from station.line.rests import RestClock
from station.line.simulation.wiring import full_speed_line
from station.line.state import Request
from station.quality.cells.references import enrol_cells
from station.quality.corrections import void_test
from station.server import logfiles
from station.store.dispositions import disposition_of
from station.store.reading import load_recordings
from station.store.recipes import save_recipe
from station.store.writing import Purpose
from tests.support.bench import by_hand, held_at, recipe_file, wait_for
from tests.support.cells import circuit_trace, store_trace


@pytest.fixture
def fast(store):
    with full_speed_line(store, load_recipe(), Population(bad_share=0), Layout(2)) as parts:
        yield parts


def run(line, cell_id, **details):
    request = Request(cell_id, details.pop("batch", "1"), "op", **details)
    line.start(request)
    return line.dispatcher.wait_until_over(request.request_id, 60).record


def tile(line, channel):
    return line.dispatcher.view().channels[channel - 1]


def test_a_repeated_request_starts_one_test_even_across_a_restart(store):
    request = Request("C1", "1", "op", "order-7")
    with full_speed_line(store, load_recipe(), Population(), Layout(1)) as (line, _, _):
        threads = [threading.Thread(target=line.start, args=(request,)) for _ in range(8)]
        for thread in threads:
            thread.start()
        for thread in threads:
            thread.join()
        first = line.dispatcher.wait_until_over("order-7", 60).record
    with full_speed_line(store, load_recipe(), Population(), Layout(1)) as (line, _, _):
        assert line.start(request).progress.record == first
        with pytest.raises(ConflictError, match="was used for C1"):
            line.start(Request("C2", "1", "op", "order-7"))
    assert store.db.value("SELECT count(*) FROM tests") == 1


def test_a_retest_meets_the_same_cell_and_retests_run_out(store, fast):
    line, virtual_operator, _ = fast
    virtual_operator.plant("C1", Fault.OPEN_CONTACT)
    assert run(line, "C1").outcome.verdict == "RETEST"
    records = [
        run(line, spelling, batch=batch) for spelling, batch in (("C1", "1"), ("c1", "1"), ("C1", "2"))
    ]
    assert {(record.cell_id, record.batch) for record in records} == {("C1", "1")}
    tau1_s = [record.outcome.values["tau1_s"] for record in records]
    assert len(set(tau1_s)) == 3
    assert tau1_s == pytest.approx([tau1_s[0]] * 3, rel=0.01)
    with pytest.raises(ConflictError, match="all 3 of its tests"):
        run(line, "c1")
    void_test(store, Actor("qa", Role.QA), records[0].test_id, "another cell was in the holder")
    assert run(line, "c1").outcome.verdict == "PASS"


def test_a_reference_cell_can_be_tested_again_and_again(store, fast):
    enrol_cells(store, Actor("qa", Role.QA), ["REF"], Purpose.REFERENCE, "daily check")
    assert [run(fast[0], "REF").purpose for _ in range(4)] == ["reference"] * 4


def test_a_pulsed_cell_must_rest_and_old_tests_are_not_counted(store):
    recipe = load_recipe().recipe
    store_trace(store, "C1")
    with pytest.raises(ConflictError, match=r"was PASS, and must rest. Scan it again in (29\d|300) s"):
        check_retest(store, "C1", Purpose.PRODUCTION, recipe, 1.0, RestClock())
    store.db.execute("UPDATE results SET stored_at = stored_at - ?", timedelta(seconds=301))
    assert check_retest(store, "C1", Purpose.PRODUCTION, recipe, 1.0, RestClock()).tries == 1
    store.db.execute("UPDATE tests SET tested_at = tested_at - ?", timedelta(days=31))
    assert check_retest(store, "C1", Purpose.PRODUCTION, recipe, 1.0, RestClock()).tries == 0


@pytest.mark.parametrize("step", [timedelta(days=1), timedelta(days=-1)])
def test_a_step_of_the_wall_clock_neither_skips_a_rest_nor_lengthens_it(store, monkeypatch, step):
    class Stepped(datetime):
        @classmethod
        def now(cls, tz=None):
            return datetime.now(tz) + step

    def rest_asked(clock):
        with pytest.raises(ConflictError, match=r"Scan it again in (29\d|300) s"):
            check_retest(store, "C1", Purpose.PRODUCTION, load_recipe().recipe, 1.0, clock)

    running = RestClock()
    store_trace(store, "C1")
    for module in (admission, rests):
        monkeypatch.setattr(module, "datetime", Stepped)
    rest_asked(running)
    if step < timedelta(0):
        rest_asked(RestClock())


def test_a_test_after_the_clock_was_set_back_still_decides(store, fast):
    store_trace(
        store, "C1", trace=circuit_trace(tau_s=(0.05, 2, 15)), tested_at=datetime.now(UTC) + timedelta(1)
    )
    store.db.execute("UPDATE results SET stored_at = stored_at - ?", timedelta(seconds=301))
    assert (disposition_of(store, "C1").bin, run(fast[0], "C1").outcome.verdict) == ("reject", "PASS")
    assert disposition_of(store, "C1").bin == "accept"


def test_newly_approved_limits_count_from_the_next_cell(store, fast):
    assert run(fast[0], "C1").outcome.verdict == "PASS"
    save_recipe(store, recipe_file(("version = 2", "version = 3"), ("max = 0.013", "max = 0.008")))
    record = run(fast[0], "C2")
    assert (record.outcome.verdict, record.recipe_version) == ("FAIL", 3)


def test_the_last_cell_is_never_tested_under_the_next_serial(store):
    with by_hand(store, Layout(1)) as (line, bench):
        line.start(Request("C1", "1", "op", "first"))
        wait_for(lambda: tile(line, 1).phase == "loading")
        bench.put_in(1, Visit("C1", "1"))
        line.dispatcher.wait_until_over("first", 60)
        line.start(Request("C2", "1", "op", "second"))
        assert line.dispatcher.wait_until_over("second", 1.5).stage == "waiting"
        bench.take_out(1)
        wait_for(lambda: tile(line, 1).phase == "loading")
        bench.put_in(1, Visit("C2", "1"))
        assert line.dispatcher.wait_until_over("second", 60).record.outcome.verdict == "PASS"


def test_a_lanes_channels_take_turns_and_an_empty_one_holds_nobody_up(store):
    with by_hand(store, Layout(1, 3)) as (line, bench):
        for channel in (1, 2, 3):
            line.start(Request(f"C{channel}", "1", "op", f"r{channel}", channel=channel))
        cells = {at: bench.population.cell(f"C{at}", "1", at) for at in (2, 3)}
        for channel in cells:
            bench.put_in(channel, Visit(f"C{channel}", "1"))
        for channel, cell in cells.items():
            record = line.dispatcher.wait_until_over(f"r{channel}", 60).record
            assert record.outcome.values["ocv_v"] == pytest.approx(cell.ocv_v, abs=1e-4)
        assert tile(line, 1).phase == "loading"


def test_stop_aborts_cancels_and_holds_until_resumed(store):
    with by_hand(store, Layout(2), Clock(2)) as (line, bench):
        wait_for(lambda: {each.phase for each in line.dispatcher.view().channels} == {"free"})
        for index in range(3):
            line.start(Request(f"C{index}", "1", "op", f"r{index}"))
        with pytest.raises(ConflictError, match="already on channel 1"):
            line.start(Request("c0", "1", "op"))
        wait_for(lambda: tile(line, 1).phase == "loading")
        bench.put_in(1, Visit("C0", "1"))
        wait_for(lambda: bench.current_a(1))
        line.stop("op")
        stopped = line.dispatcher.wait_until_over("r0", 60).record
        assert (stopped.as_json()["causes"], bench.current_a(1)) == (["stopped"], 0)
        assert [line.progress(name).stage for name in ("r1", "r2")] == ["cancelled"] * 2
        with pytest.raises(ConflictError, match="stopped"):
            line.start(Request("C9", "1", "op"))
        line.resume("op")
        assert line.start(Request("C9", "1", "op")).past is not None


def test_a_lane_that_goes_offline_leaves_the_rest_running_and_comes_back(store):
    with by_hand(store, Layout(2)) as (line, bench):
        server = bench.lanes[0].instruments["voltmeter"].server
        server.unplugged = True
        wait_for(lambda: line.dispatcher.view().lanes[0].health == "offline")
        line.start(Request("C1", "1", "op", "r"))
        wait_for(lambda: tile(line, 2).phase == "loading")
        bench.put_in(2, Visit("C1", "1"))
        assert line.dispatcher.wait_until_over("r", 60).record.outcome.verdict == "PASS"
        server.unplugged = False
        wait_for(lambda: line.dispatcher.view().lanes[0].health == "ready" and tile(line, 1).phase == "free")


def test_one_glitch_while_a_channel_waits_for_its_cell_loses_no_scan(store, caplog):
    with by_hand(store, Layout(1)) as (line, bench):
        line.start(Request("C1", "1", "op", "r"))
        wait_for(lambda: tile(line, 1).phase == "loading")
        bench.lanes[0].instruments["voltmeter"].device.errors.append('-310,"System error"')
        wait_for(lambda: "reconnecting" in caplog.text)
        bench.put_in(1, Visit("C1", "1"))
        assert line.dispatcher.wait_until_over("r", 60).record.outcome.verdict == "PASS"


@pytest.fixture
def retested(store):
    """A line with a RETEST in its channel, and what it has asked the virtual operator to confirm."""
    asked = SimpleQueue()
    handler = SimpleNamespace(load=lambda *_: None, unload=lambda _, confirm, at_once: asked.put(confirm))
    with by_hand(store, Layout(1), handler=handler) as (line, bench):
        line.start(Request("C1", "1", "op", "r", channel=1))
        bench.put_in(1, Visit("C1", "1", Fault.NO_CURRENT))
        yield line, bench, lambda: asked.get(timeout=60)


def test_the_virtual_operator_also_lifts_a_cell_for_which_another_had_to_make_room(retested):
    line, bench, next_lift = retested
    next_lift()
    line.start(Request("C2", "1", "op", "r2", channel=1))
    next_lift()
    bench.take_out(1)
    wait_for(lambda: tile(line, 1).phase == "loading")
    bench.put_in(1, Visit("C2", "1", Fault.NO_CURRENT))
    confirm = next_lift()
    bench.take_out(1)
    confirm()
    wait_for(lambda: tile(line, 1).phase == "free")


def test_a_retest_stays_on_its_tile_though_the_virtual_operator_lifts_its_cell_in_mid_look(retested):
    line, bench, next_lift = retested
    confirming = threading.Thread(target=next_lift())
    with held_at(worker, "look_at") as wait_for_a_look:
        wait_for_a_look()
        bench.take_out(1)
        confirming.start()
        confirming.join(0.2)
    wait_for(lambda: tile(line, 1).phase == "free")
    assert tile(line, 1).record == line.progress("r").record


def test_the_trace_is_durable_before_the_fit_and_survives_a_fit_that_fails(store, fast, monkeypatch):
    seen = []

    def failing_fit(*_):
        thread = threading.Thread(target=lambda: seen.append(load_recordings(store, [1])[1].trace.time_s[-1]))
        thread.start()
        thread.join()
        raise MemoryError

    monkeypatch.setattr("analytics.pulse_fit.fit_pulses", failing_fit)
    assert run(fast[0], "C1").as_json()["causes"] == ["software_error"]
    assert seen == [pytest.approx(40)]


def test_a_full_disk_stops_new_tests(store, fast, monkeypatch):
    usage = shutil.disk_usage(store.folder)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage._replace(free=2_000_000))
    with pytest.raises(StationError, match=r"is full \(2 MB left\)"):
        run(fast[0], "C1")
    assert store.db.value("SELECT count(*) FROM tests") == 0


def test_a_result_that_cannot_be_stored_is_kept_and_not_shown_until_it_is(fast, monkeypatch):
    line, add_recordings = fast[0], result_writer.add_recordings

    def no_space(*_):
        raise StationError("No space left.")

    monkeypatch.setattr(result_writer, "add_recordings", no_space)
    line.start(Request("C1", "1", "op", "r"))
    wait_for(lambda: line.dispatcher.view().problem)
    assert line.progress("r").record is None
    with pytest.raises(StationError, match="No space left"):
        run(line, "C2")
    monkeypatch.setattr(result_writer, "add_recordings", add_recordings)
    assert line.dispatcher.wait_until_over("r", 60).record.outcome.verdict == "PASS"


def test_a_recipe_beyond_the_cycler_is_refused_with_nothing_stored(store):
    too_strong = recipe_file(("current_a = -4.9", "current_a = -9"))
    with (
        pytest.raises(InputError, match="at most 7 A"),
        full_speed_line(store, too_strong, Population(), Layout()),
    ):
        pass
    assert store.db.value("SELECT count(*) FROM recipes") == 0


def test_the_log_rotates_and_the_transcript_is_optional(store, fast, monkeypatch):
    monkeypatch.setattr(logfiles, "MAX_FILE_BYTES", 300)
    with logfiles.logging_to(store.folder):
        for _ in range(100):
            logging.getLogger("station").info("a line of the log")
        run(fast[0], "C1")
    logs = store.folder / "logs"
    assert sorted(path.name for path in logs.iterdir()) == [
        "station.log",
        *(f"station.log.{n}" for n in range(1, 6)),
    ]
    assert "Test 1 of 'C1'" in (logs / "station.log").read_text()
    monkeypatch.undo()
    with logfiles.logging_to(store.folder, transcript=True):
        run(fast[0], "C2")
    assert "OUTP:SMOD HIMP" in (logs / "scpi.log").read_text()
