import pytest

from station.core.errors import InputError, NotAllowedError
from station.store.studies.series import choose_series
from station.studies.inputs.lab_measurements import import_lab_measurements, import_uploaded_lab_measurements
from station.studies.inputs.source import StoreSource, health_tests
from tests.support.studies import OPERATOR, QA, store_results


@pytest.fixture
def attach(store, tmp_path):
    """Cell 007 has sound tests 1, 3 and 4, a month apart; its test 2 is a RETEST. Cell b has test 5."""
    rows = [{"cell_id": "007", "day": day} for day in (0, 29, 30, 60)] + [{"cell_id": "b"}]
    rows[1]["flags"] = ("poor_residual",)
    store_results(store, rows)

    def run(text, actor=QA):
        (path := tmp_path / "lab.csv").write_text(text)
        return import_lab_measurements(store, actor, path)

    return run


def stored(store, column="soh_pct"):
    tests = health_tests(StoreSource(store, choose_series(store, None)))
    return tests.set_index("test_id")[column].dropna().to_dict()


@pytest.mark.parametrize(
    "text",
    [
        "test_id,soh_pct\n4,90\n3,95",
        "cell_id,date,soh_pct\n007,2025-03-03,90\n007,2025-01-30,95",
        "cell_id,checkup,soh_pct\n007,7,90\n007,0,\n007,2,95",
    ],
    ids=["test id", "date", "checkup order"],
)
def test_a_measurement_finds_its_sound_test(store, attach, text):
    assert attach(text).added == 2
    assert stored(store) == {3: 95, 4: 90}


def test_a_cell_with_one_test_needs_only_its_serial_and_unknown_cells_are_named(store, attach):
    attached = attach("Cell ID,Capacity (mAh)\nB,4900\nZ,5000")

    assert stored(store, "capacity_ah") == {5: 4.9}
    assert attached.unknown_cells == ("Z",)


def test_a_repeat_adds_nothing_and_a_correction_supersedes_only_its_own_value(store, attach):
    first = "test_id,soh_pct,z_re_2.5hz_ohm,z_neg_im_2.5hz_ohm\n5,95,0.03,-0.001"
    attach(first)

    assert (attach(first).added, attach("test_id,soh_pct\n5,96").added) == (0, 1)
    assert (stored(store), stored(store, "z_neg_im_2.5hz_ohm")) == ({5: 96}, {5: -0.001})
    assert store.db.value("SELECT count(*) FROM reference_measurements") == 2


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("test_id,soh_pct\n1,99\n77,90", "line 3: test 77 is not in the store"),
        ("test_id,cell_id,soh_pct\n1,b,99", "is of cell 007, not b"),
        ("test_id,soh_pct\n1,99\n1,98", "lines 2 and 3 both belong to test 1"),
        ("test_id,soh_pct\n1,99\n,98", "line 3 has no test_id"),
        ("cell_id,checkup,soh_pct\nb,1,99\n007,1,99\n007,2,98", "2 row.s. of cell 007, and the store 3"),
        ("cell_id,soh_pct\n007,99\n007,98\n007,97", "numbered checkup"),
        ("cell_id,date,soh_pct\n007,2025-01-15,99", "no sound test within 3 days of 2025-01-15"),
        ("cell_id,soh_pct\nZ,99", "no test of its cells"),
        ("cell_id,weight_g\nb,69", "no reference measurement"),
        ("soh_pct,capacity_ah\n99,5", "which test a row belongs to"),
    ],
)
def test_a_table_that_could_be_attached_wrongly_is_refused_whole(store, attach, text, cause):
    with pytest.raises(InputError, match=cause):
        attach(text)

    assert store.db.value("SELECT count(*) FROM reference_measurements") == 0


def test_only_qa_attaches_measurements(attach):
    with pytest.raises(NotAllowedError):
        attach("test_id,soh_pct\n1,99", OPERATOR)


def test_an_upload_is_refused_under_its_own_name(store):
    with pytest.raises(InputError, match=r"^lab: May\.csv, line 2: test 1 is not in the store"):
        import_uploaded_lab_measurements(store, QA, "lab: May.csv", b"test_id,soh_pct\n1,99")
