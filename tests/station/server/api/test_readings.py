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
        ({"diameter": True}, "B1", 422, "valid number"),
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


def test_a_shared_gs1_serial_means_this_batchs_cell_and_enrolment_holds(api, store):
    twins = [identify(store, "77", "04006381333931", lot, None) for lot in ("B1", "B2")]
    enrol(store, QA.name, twins[1:], Purpose.GAUGE, "For the gauge study")
    results = [post(api, "77", {"diameter": 21.3}, lot).json()["result"] for lot in ("B1", "B2")]
    assert [(each["cell_id"], each["purpose"]) for each in results] == [
        ("77", "production"),
        ("77@B2", "gauge"),
    ]
