"""An MES posts readings to a station that has no lanes."""

import pytest

from station.core.actor import Actor, Role
from station.core.specification import Specification
from station.quality.specifications import approve_specification, set_cell_type
from station.store.bench_tests import requested_test_id
from station.store.cells import identify
from station.store.enrolment import enrol
from station.store.opening import open_store
from station.store.writing import Purpose
from tests.support.api import api_as

QA = Actor("quinn", Role.QA)
SPECIFICATION = """
name = "p45b"
version = 1

[characteristics]
tau1_s = { max = 0.2 }
acir_ohm = { max = 0.009 }
diameter = { unit = "mm", max = 21.55 }
appearance = { defects = ["dent", "torn sleeve"] }
"""


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    with open_store(tmp_path_factory.mktemp("readings"), create=True) as store:
        approve_specification(
            store, QA, Specification.parse(SPECIFICATION, "The test"), "From the data sheet"
        )
        for batch in ("B1", "B2"):
            set_cell_type(store, QA, batch, "p45b")
        yield store


@pytest.fixture(scope="module")
def api(store):
    return api_as(store, Actor("mes", Role.OPERATOR))


def post(api, cell_id, readings, batch="B1", **more):
    return api.post("/readings", json={"cell_id": cell_id, "batch": batch, "readings": readings, **more})


def test_readings_are_graded_and_stored_once(api, store):
    readings = {"acir_ohm": 0.008, "diameter": 21, "appearance": []}
    first, again = (post(api, cell, readings, request_id="gauge-1") for cell in ("A1", "a1"))
    assert (first.status_code, again.status_code, again.json()) == (201, 200, first.json())
    cell, result = first.json(), first.json()["result"]
    assert (cell["bin"], result["operator"], result["simulated"]) == ("accept", "mes", False)
    assert (result["acir_ohm"], result["readings"]) == (0.008, {"diameter": 21.0, "appearance": []})
    assert post(api, "A2", readings, request_id="gauge-1").status_code == 409
    assert post(api, "A1", {"diameter": 21.9}, request_id="gauge-1").status_code == 409
    assert len(api.get("/tests", params={"cell_id": "A1"}).json()["items"]) == 1
    # The bench must not take these readings for the result of its own request with that id.
    assert requested_test_id(store, "gauge-1") is None


def test_a_defect_rejects_the_cell_and_a_later_reading_does_not_end_that(api):
    sent = [post(api, "D1", {"appearance": ["Torn Sleeve"]}, request_id="look-1") for _ in range(2)]
    assert [each.status_code for each in sent] == [201, 200]
    cell = post(api, "D1", {"diameter": 21.3}, batch="B2").json()
    assert (cell["result"]["verdict"], cell["bin"], cell["batch"]) == ("PASS", "reject", "B1")
    assert [each["code"] for each in cell["findings"]] == ["damaged"]
    assert post(api, "D1", {"appearance": []}).json()["bin"] != "accept"


@pytest.mark.parametrize(
    ("readings", "batch", "status", "words"),
    [
        ({}, "B1", 422, "no readings"),
        ({"diameter": 21.3, "height": 70}, "B1", 422, "It takes acir_ohm, diameter, appearance"),
        ({"tau1_s": 0.1}, "B1", 422, "no reading tau1_s by hand"),
        ({"diameter": []}, "B1", 422, "one finite number"),
        ({"diameter": True}, "B1", 422, "one finite number"),
        ({"diameter": None}, "B1", 422, "Leave it out if it was not measured"),
        ({"diameter": 10**400}, "B1", 422, "one finite number"),
        ({"appearance": [1]}, "B1", 422, "a list of defects"),
        ({"appearance": 0}, "B1", 422, "a list of defects"),
        ({"appearance": ["dnet"]}, "B1", 422, "Choose from: dent, torn sleeve"),
        ({"acir_ohm": 8.5}, "B1", 409, "`confirm`"),
        ({"diameter": 21.3}, "B9", 409, "has no specification"),
    ],
)
def test_what_cannot_be_graded_is_refused_whole(api, readings, batch, status, words):
    answer = post(api, "X1", readings, batch)
    assert (answer.status_code, api.get("/cells/X1").status_code) == (status, 404)
    assert words in answer.json()["detail"]


def test_a_confirmed_number_is_stored(api):
    assert post(api, "C1", {"acir_ohm": 8.5}, confirm=True).json()["reason_codes"] == ["acir_ohm_high"]


@pytest.mark.parametrize(("name", "value"), [("acir_ohm", -0.0095), ("acir_ohm", 0), ("diameter", -21.3)])
def test_no_confirmation_passes_an_impossible_number(api, name, value):
    answer = post(api, "X2", {name: value}, confirm=True)
    assert (answer.status_code, api.get("/cells/X2").status_code) == (422, 404)
    assert ("min = 0" in answer.json()["detail"]) is (name == "diameter")


def test_zero_passes_a_lower_limit_of_zero_and_a_number_that_fails_can_be_confirmed(api, store):
    text = 'name = "pouch"\nversion = 1\n[characteristics]\nswelling = { min = 0, max = 0.5 }'
    approve_specification(store, QA, Specification.parse(text, "The test"), "From the data sheet")
    set_cell_type(store, QA, "B3", "pouch")
    assert post(api, "S1", {"swelling": 0}, "B3").json()["bin"] == "accept"
    assert post(api, "S2", {"swelling": -9}, "B3", confirm=True).json()["bin"] == "reject"


@pytest.mark.parametrize(("cell", "more"), [("K1", {"diameter": None}), ("K2", {"height": 70})])
def test_a_defect_is_kept_when_the_rest_is_refused(api, cell, more):
    answer = post(api, cell, {**more, "appearance": ["dent"]})
    assert (answer.status_code, api.get(f"/cells/{cell}").json()["bin"]) == (422, "reject")
    assert "Only the damage was stored (dent)" in answer.json()["detail"]


def test_a_kept_defect_is_stored_once_and_leaves_its_request_id_for_the_confirmation(api):
    readings = {"diameter": 213, "appearance": ["dent"]}
    sent = [post(api, "K3", readings, request_id="k3", confirm=sure) for sure in (False, False, True, True)]
    assert [each.status_code for each in sent] == [409, 409, 201, 200]
    tests = api.get("/tests", params={"cell_id": "K3"}).json()["items"]
    assert sorted(len(each["readings"]) for each in tests) == [1, 2]


def test_a_shared_gs1_serial_means_this_batchs_cell_and_enrolment_holds(api, store):
    twins = [identify(store, "77", "04006381333931", lot, None) for lot in ("B1", "B2")]
    enrol(store, QA.name, twins[1:], Purpose.GAUGE, "For the gauge study")
    results = [post(api, "77", {"diameter": 21.3}, lot).json()["result"] for lot in ("B1", "B2")]
    assert [(each["cell_id"], each["purpose"]) for each in results] == [
        ("77", "production"),
        ("77@B2", "gauge"),
    ]
