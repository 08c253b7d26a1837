import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from station.core.errors import InputError
from station.core.recipe.files import RecipeFile, load_recipe
from station.store.reading import cell_history, load_recordings, standing_record
from station.store.recipes import adopt_recipe, save_recipe
from station.store.samples import decode_samples, encode_samples
from tests.support.cells import TAU_S, circuit_trace, store_trace


def test_a_stored_test_comes_back_with_the_circuits_time_constants(store):
    record = standing_record(store, store_trace(store, channel="3"))
    assert (record.outcome.verdict, record.channel, record.simulated) == ("PASS", "3", True)
    assert [record.outcome.values[f"tau{mode}_s"] for mode in (1, 2, 3)] == pytest.approx(TAU_S, rel=0.01)


def test_a_trace_is_exact_to_a_microvolt(store):
    trace = circuit_trace()
    test_id = store_trace(store, trace=trace)
    stored = load_recordings(store, [test_id])[test_id].trace
    assert np.abs(stored.voltage_v - trace.voltage_v).max() <= 0.5e-6
    assert np.abs(stored.time_s - trace.time_s).max() <= 0.5e-6


def test_even_a_trace_at_the_noise_limit_takes_under_40_kb():
    trace = circuit_trace(noise_v=load_recipe().recipe.sampling.max_noise_v)
    assert len(encode_samples(trace.time_s, trace.voltage_v)) < 40_000


@given(st.lists(st.tuples(st.integers(-(10**12), 10**12), st.integers(-(10**9), 10**9))))
def test_any_samples_survive_the_stored_form(pairs):
    time_s, voltage_v = np.array(pairs, dtype=float).reshape(-1, 2).T / 1e6
    assert np.array_equal(decode_samples(encode_samples(time_s, voltage_v)), (time_s, voltage_v))


def test_an_overload_is_stored_as_no_reading():
    _, voltage_v = decode_samples(encode_samples(np.arange(4.0), np.array([3.6, 9.9e37, np.nan, -3.6])))
    assert np.array_equal(voltage_v, [3.6, np.nan, np.nan, -3.6], equal_nan=True)


def test_a_cell_stays_in_the_batch_that_it_was_received_in(store):
    store_trace(store, "'; DROP TABLE cells", "007")
    store_trace(store, "'; DROP TABLE cells", "008")
    assert [record.batch for record in cell_history(store, "'; DROP TABLE cells")] == ["007", "007"]
    assert store.db.rows("SELECT batch FROM batches") == [{"batch": "007"}]


def test_real_and_simulated_results_never_share_a_folder(store):
    store.claim(simulated=True)
    with pytest.raises(InputError, match="holds simulated results"):
        store.claim(simulated=False)


def test_a_changed_recipe_needs_a_new_version(store):
    shipped = load_recipe()
    save_recipe(store, shipped)
    changed = shipped.text.replace("rate_hz = 200", "rate_hz = 100")
    with pytest.raises(InputError, match="Set its version to 3"):
        save_recipe(store, RecipeFile.parse(changed, "mine.toml"))
    save_recipe(store, RecipeFile.parse(changed.replace("version = 2", "version = 3"), "mine.toml"))
    assert adopt_recipe(store, shipped).recipe.sampling.rate_hz == 100


def test_a_failed_transaction_leaves_nothing(store):
    def fail_halfway():
        with store.db.transaction():
            store_trace(store)
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        fail_halfway()
    assert store.db.value("SELECT count(*) FROM tests") == 0
    assert store_trace(store) == 1
