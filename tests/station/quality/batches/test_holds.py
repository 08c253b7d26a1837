import pytest

from station.quality.batches import holds
from station.quality.batches.holds import HoldCheck
from tests.support.populations import bench_like
from tests.support.qa_stores import store_rows


@pytest.fixture
def cells_read(monkeypatch):
    sizes, read_population = [], holds.read_population

    def counting(*arguments):
        population = read_population(*arguments)
        sizes.append(len(population.cells))
        return population

    monkeypatch.setattr(holds, "read_population", counting)
    return sizes


@pytest.mark.parametrize(("whole_up_to_tests", "most_cells"), [(30_000, 256), (100, 20 * 4 + 8)])
def test_a_line_holds_its_new_bad_batch_from_a_bounded_sample_and_reads_nothing_while_idle(
    store, monkeypatch, cells_read, whole_up_to_tests, most_cells
):
    for name, value in (
        ("WHOLE_UP_TO_TESTS", whole_up_to_tests),
        ("NEWEST_BATCHES", 21),
        ("TESTS_OF_A_PEER", 4),
    ):
        monkeypatch.setattr(holds, f"_{name}", value)
    table = bench_like(0, bad=())
    is_last = table["batch"] == table["batch"].iloc[-1]
    store_rows(store, table[~is_last])
    check = HoldCheck(store)
    assert check.run() == []
    cells_read.clear()
    assert (check.run(), cells_read) == ([], [])
    store_rows(store, table[is_last].assign(r_pulse_ohm=lambda cells: cells["r_pulse_ohm"] * 1.4))
    assert check.run() == [str(table["batch"].iloc[-1])]
    assert cells_read == [most_cells]
