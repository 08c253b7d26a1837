"""The Overview of a store with several cell types and recipes."""

import re

from station.core.specification import Specification
from station.quality.specifications import approve_specification, set_cell_type

from tests.support.lots import cells_of
from tests.support.populations import population
from tests.support.qa_pages import page_app, text_of
from tests.support.qa_stores import QA, store_rows

SMALL = 'name = "small"\nversion = 1\n[characteristics]\ncapacity_ah = { min = 3.0 }'


def test_the_yield_is_of_every_cell_type_and_not_of_the_recipe_that_was_used_last(office):
    store = office.store
    store_rows(store, cells_of("L1", 18))
    approve_specification(store, QA, Specification.parse(SMALL, "small.toml"), "the data sheet")
    set_cell_type(store, QA, "S1", "small")
    office.import_table({"cell_id": ["A", "B"], "capacity_ah": [2.8, 2.9]}, batch="S1")
    shown = text_of(page_app("overview", store, {}).run())
    assert "Batches 2 Cells tested 20 First-pass yield 90.0 %" in shown
    assert "small 1 1 2 2 0.0 % 0.0 % No specification 1 1 18 0 100.0 % 100.0 %" in shown


def test_no_filter_and_no_later_recipe_hides_an_alarm_or_its_evidence(office):
    store_rows(office.store, population(0, 12, shifts={12: 0.7}))
    office.import_table({"cell_id": ["A"], "capacity_ah": [2.8]}, batch="S1")
    alarms = page_app("overview", office.store, {"until": "2001-01-01"}).run().get("html")
    (shown,) = (each.proto.body for each in alarms if '<div class="qa-notices' in each.proto.body)
    assert re.search(r"Batch 12 (on hold|anomalous).*recipe=samsung-50e.*1 cell UNGRADED", shown), shown
    assert "until=" not in shown
