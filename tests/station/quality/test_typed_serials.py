"""A list of serials, as people type it."""

import pytest

from station.core.errors import InputError
from station.quality.cells.references import enrol_cells
from station.quality.corrections import move_cells
from station.quality.serials import typed_serials
from station.store.enrolment import enrolled_cells
from station.store.writing import Purpose
from tests.support.qa_pages import page_app
from tests.support.qa_stores import QA, store_cell


def test_a_list_is_split_but_a_known_serial_never_is(store):
    for serial in ("A", "B", "X,1", "04Q CB 76"):
        store_cell(store, serial)
    lists = {
        "R-2, R-3;R-4\tR-5\r\n r-2 ,": ["R-2", "R-3", "R-4", "R-5"],
        "R-2，R-3、R-4": ["R-2", "R-3", "R-4"],
        "a b": ["A", "B"],
        "x,1\n04Q CB 76, A": ["X,1", "04Q CB 76", "A"],
        "04Q CB 77": ["04Q CB 77"],
    }
    assert {text: typed_serials(store, [text]) for text in lists} == lists
    assert move_cells(store, QA, ["a, B"], "2", "Wrong label", new_batch=True) == ["A", "B"]


def test_the_page_enrols_an_unknown_serial_only_when_told_that_it_is_new(store):
    def enrol():
        return next(each for each in app.button if each.label == "Enrol").click().run()

    store_cell(store, "R-2")
    app = page_app("channels", store, {"check": "Reference cells"}).run()
    app.text_area[0].input("R-2, R3")
    next(each for each in app.text_input if each.label == "Reason").input("Daily check")
    assert "No cell R3 has been tested" in enrol().error[0].value
    assert enrolled_cells(store, Purpose.REFERENCE) == []
    app.checkbox[0].check()
    app.query_params["check"] = "Reference cells"
    enrol()
    assert set(enrolled_cells(store, Purpose.REFERENCE)) == {"R-2", "R3"}


def test_the_command_names_the_serials_that_nobody_knows(hosted, pulseqc):
    store_cell(hosted, "R-2")
    ran = pulseqc(
        "qa", "enrol", "gauge", "R-2,", "R-3", "--name", "N", "--reason", "R", "--data", hosted.folder
    )
    assert "tests of R-2 and R-3 are gauge tests" in ran.out
    assert "No cell R-3 has been tested" in ran.out
    with pytest.raises(InputError, match="at most 64 characters"):
        enrol_cells(hosted, QA, ["R" * 65], Purpose.GAUGE, "Study")
