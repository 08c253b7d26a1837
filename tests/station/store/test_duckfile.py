import pytest

from station.core.errors import StationError
from station.core.recipe.files import load_recipe
from station.core.verdict import Recording
from station.store import rescue
from station.store.opening import open_store
from station.store.reading import standing_record
from station.store.recipes import save_recipe
from station.store.writing import NewTest, add_tests
from tests.support.cells import circuit_trace, store_trace


def test_a_store_that_runs_out_of_memory_in_a_write_is_opened_anew(store):
    store_trace(store, "A")
    store.db.execute("SET memory_limit = '2MB'")
    with pytest.raises(StationError, match="Close QA pages"), store.db.transaction():
        store.db.execute("CREATE TABLE big AS SELECT list(range) FROM range(5e6::INT)")
    assert store.file.problem
    assert standing_record(store, store_trace(store, "B")).outcome.verdict == "PASS"
    assert (store.db.value("SELECT count(*) FROM results"), store.file.problem) == (2, "")


def test_a_trace_that_waited_in_a_file_when_the_station_ended_is_graded_at_the_next_start(tmp_path):
    with open_store(tmp_path, create=True) as store:
        store.claim(simulated=True)
        save_recipe(store, load_recipe())
        (test_id,) = add_tests(store, [NewTest("A", "1", "samsung-50e", 2, "op")])
        rescue.set_aside(store, test_id, Recording(circuit_trace(), pulsed=True))
    assert len(list(tmp_path.glob("*.arrow"))) == 1
    with open_store(tmp_path) as store:
        assert standing_record(store, test_id).outcome.verdict == "PASS"
    assert list(tmp_path.glob("*.arrow")) == []
