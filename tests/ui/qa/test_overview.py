"""The Overview of a store with several cell types and recipes."""

import re

from station.quality.specifications import set_cell_type
from tests.support.lots import cells_of
from tests.support.populations import population
from tests.support.qa_pages import page_app, text_of
from tests.support.qa_stores import QA, store_rows
from tests.support.specifications import add_readings, approve

SMALL = 'name = "small"\nversion = 1\n[characteristics]\ncapacity_ah = { min = 3.0 }'


def test_the_yield_is_of_every_cell_type_and_not_of_the_recipe_that_was_used_last(store):
    store_rows(store, cells_of("L1", 18))
    approve(store, SMALL)
    set_cell_type(store, QA, "S1", "small")
    add_readings(store, ["A", "B"], "S1", capacity_ah=2.8)
    shown = text_of(page_app("overview", store, {}).run())
    assert "Batches 2 Cells tested 20 First-pass yield 90.0 %" in shown
    assert "small 1 1 2 2 0.0 % 0.0 % No specification 1 1 18 0 100.0 % 100.0 %" in shown


def test_no_filter_and_no_later_recipe_hides_an_alarm_or_its_evidence(store):
    store_rows(store, population(0, 12, shifts={12: 0.7}))
    add_readings(store, ["A"], "S1", capacity_ah=2.8)
    alarms = page_app("overview", store, {"until": "2001-01-01"}).run().get("html")
    (shown,) = (each.proto.body for each in alarms if '<div class="qa-notices' in each.proto.body)
    assert re.search(r"Batch 12 (on hold|anomalous).*recipe=samsung-50e.*1 cell UNGRADED", shown), shown
    assert "until=" not in shown
