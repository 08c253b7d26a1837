from concurrent.futures import ThreadPoolExecutor

import pytest

from station.core.verdict import Reason, Recording, Verdict
from station.quality.decisions import override_verdict
from station.store.audit import audit_trail
from station.store.cells import batch_of, give_place, identify, place_of, recipes_of_batch, used_numbers
from station.store.opening import open_store
from station.store.reading import cell_history
from station.store.writing import NewTest, Purpose, add_tests
from tests.support.qa_stores import NO_CONTACT, QA, store_cell

ITEM, OTHER_ITEM = "04012345000016", "04012345000023"


def begin(store, cell_id, batch, recipe="samsung-50e", **details):
    return add_tests(store, [NewTest(cell_id, batch, recipe, 1, "tester", **details)])[0]


def test_a_code_keeps_its_own_id_through_a_restart_with_no_test_stored(tmp_path):
    codes = [(ITEM, "A"), (ITEM, "B"), (OTHER_ITEM, "B"), (OTHER_ITEM, None)]
    expected = ["000001", "000001@B", f"000001@B@{OTHER_ITEM}", f"000001@{OTHER_ITEM}"]
    with open_store(tmp_path, create=True) as store:
        assert [identify(store, "000001", *code, "OPEN") for code in codes] == expected
    with open_store(tmp_path) as store:
        assert [identify(store, "000001", *code, None) for code in codes[::-1]] == expected[::-1]
        assert identify(store, "000001", ITEM[1:], "b", None) == "000001@B"


def test_long_codes_get_ids_that_differ_and_fit(store):
    ids = {identify(store, "S" * 60, ITEM, f"LONG-LOT-{lot}", None) for lot in range(12)}
    assert (len(ids), max(map(len, ids)) <= 64) == (12, True)


@pytest.mark.parametrize(
    ("lot", "open_batch", "expected"),
    [("a", "B", "sn1"), (None, "A", "sn1"), ("B", "A", "SN1@B"), (None, "B", f"SN1@{ITEM}")],
)
def test_a_cell_stored_under_its_bare_serial_is_known_only_in_its_own_lot(store, lot, open_batch, expected):
    store_cell(store, "sn1", batch="A")
    assert identify(store, "SN1", ITEM, lot, open_batch) == expected


def test_only_one_item_can_claim_a_stored_cell(store):
    store_cell(store, "SN1", batch="A")
    assert [identify(store, "SN1", item, "A", None) for item in (ITEM, OTHER_ITEM)] == ["SN1", "SN1@A"]


def test_a_scan_that_met_no_cell_binds_it_to_no_batch(store):
    store_cell(store, "A1", batch="WRONG", recording=NO_CONTACT)
    assert (batch_of(store, "A1"), recipes_of_batch(store, "WRONG")) == (None, [])
    store_cell(store, "A1", batch="RIGHT", supplier="Acme")
    store_cell(store, "A1", batch="WRONG")
    assert batch_of(store, "a1") == "RIGHT"
    assert {(test.batch, test.supplier) for test in cell_history(store, "A1")} == {("RIGHT", "Acme")}
    assert [(entry.name, entry.action) for entry in audit_trail(store)] == [("PulseQC", "move cell")]


def test_a_cell_is_bound_by_a_running_test_and_by_qas_fail_but_not_by_a_retest(store):
    store_cell(store, "SHAKY", recording=Recording(faults=(Reason("unsteady_contact", "Unsteady."),)))
    begin(store, "RUNNING", "1")
    store_cell(store, "LEAKING", recording=NO_CONTACT)
    override_verdict(store, QA, "LEAKING", Verdict.FAIL, "leaking")
    assert [batch_of(store, cell) for cell in ("SHAKY", "RUNNING", "LEAKING", "NEW")] == [
        None,
        "1",
        "1",
        None,
    ]


def test_two_spellings_under_way_at_once_make_one_batch_and_one_cell(store):
    with ThreadPoolExecutor(2) as pool:
        list(
            pool.map(lambda labels: begin(store, *labels), [("a1", "lot-7"), ("A1", "LOT-7"), ("B", "Lot-7")])
        )
    add_tests(
        store, [NewTest(cell, batch, "r", 1, "t") for cell, batch in [("c", "x"), ("C", "X"), ("D", "X")]]
    )
    assert store.db.value("SELECT count(DISTINCT batch) FROM tests") == 2
    assert store.db.value("SELECT count(*) FROM batches") == 2
    assert store.db.value("SELECT count(*) FROM cells") == 4


def test_a_store_that_has_both_spellings_keeps_them_apart(store):
    store.db.execute("INSERT INTO batches VALUES ('lot-7', NULL, now()), ('LOT-7', NULL, now())")
    for cell, batch in [("A", "lot-7"), ("B", "LOT-7")]:
        begin(store, cell, batch)
    assert [batch_of(store, cell) for cell in "AB"] == ["lot-7", "LOT-7"]


def test_a_batchs_recipe_is_that_of_its_first_production_test_on_a_bench(store):
    begin(store, "REF", "B", "for-reference", purpose=Purpose.REFERENCE)
    begin(store, "LOG", "B", "imported", source="log")
    assert recipes_of_batch(store, "B") == []
    begin(store, "A1", "B", "first")
    begin(store, "A2", "B", "a-second")
    assert recipes_of_batch(store, "b") == ["first"]


def test_a_number_is_used_once_its_cell_had_a_test(store):
    for number in (1, 2, 3, 1):
        give_place(store, f"B-{number}", "B", number, 1, f"A{number}")
    store_cell(store, "B-1", batch="B")
    store_cell(store, "B-2", batch="B", recording=NO_CONTACT)
    assert (used_numbers(store, "b"), used_numbers(store, "C")) == ({1, 2}, set())
    assert (place_of(store, "B-3").show(), place_of(store, "B-4")) == ("Tray 1, A3", None)
    assert store.db.value("SELECT count(*) FROM places") == 3
