"""What the QA pages' tables and charts show, with no browser."""

import re
import time

import pytest

from analytics.metrics import METRICS
from station.quality.charts.batches import batch_chart
from station.quality.decisions import decide_batch
from station.quality.limits.approval import approve_limits
from station.quality.limits.regrading import regrade_ungraded
from station.quality.limits_in_force import limits_in_force
from tests.support.lots import cells_of, sampled_lot
from tests.support.qa_pages import page_html
from tests.support.qa_stores import QA, analysed, previewed, store_rows, whole


def test_a_chart_has_the_limits_marks_a_failed_cell_and_points_at_one_beyond_its_axis(store):
    cells = cells_of("L1", 300)
    cells.loc[[0, 1], "tau1_s"] = 0.075, 9.0
    store_rows(store, cells)
    spec = batch_chart(analysed(store), "tau1_s", limits_in_force(store, whole(store).scope)).to_dict()
    drawn = [(layer["mark"], spec["datasets"][layer["data"]["name"]]) for layer in spec["layer"]]
    assert [rows[0]["at"] for mark, rows in drawn if mark["type"] == "rule"] == [0.076]
    assert [rows[0]["label"] for mark, rows in drawn if mark["type"] == "text"][1].endswith("off the axis")
    dots, crosses, arrows = (rows for mark, rows in drawn if mark["type"] == "point")
    assert (len(dots), [row["value"] for row in crosses]) == (298, [pytest.approx(0.075)])
    assert [(row["value"], row["angle"]) for row in arrows] == [(9, 0)]


def test_the_overview_names_the_lots_that_wait_for_a_decision(store):
    for batch, bad in (("L1", []), ("L2", [3]), ("L3", [3])):
        sampled_lot(store, batch, bad)
    decide_batch(store, QA, "L3", "reject", "bad")
    shown = page_html("overview", store, {})[0]
    assert "Batch L2 can no longer pass" in shown
    assert "Batch L1: the sample has passed" in shown


def test_cpk_leaves_out_a_rejected_batch(store):
    def capability():
        return re.search("<table.*?Cpk.*?</table>", page_html("limits", store, {})[0], re.S)[0]

    store_rows(store, cells_of("L1", 20))
    alone = capability()
    store_rows(store, cells_of("L2", 20, bad=range(9)))
    assert capability() != alone
    decide_batch(store, QA, "L2", "reject", "bad")
    assert capability() == alone


def test_part_of_a_serial_offers_the_cells_that_have_it(store):
    store_rows(store, cells_of("L1", 12))
    assert re.findall(r">(L1-\d+)<", page_html("cell", store, {"cell": "1-001"})[0]) == ["L1-0010", "L1-0011"]


def test_the_cell_page_shows_the_limits_that_graded_a_test_later(store):
    store_rows(store, cells_of("L1", 30), simulated=False)
    preview = previewed(store, metrics=["tau1_s"])
    approve_limits(store, QA, preview.proposal, "first limits")
    regrade_ungraded(store, QA, whole(store).scope, "first limits")
    limit = limits_in_force(store, whole(store).scope)["tau1_s"]
    assert limit.show(METRICS["tau1_s"]) in page_html("cell", store, {"cell": "L1-0003"})[0]


@pytest.mark.skipif(not hasattr(time, "tzset"), reason="the zone can't be set here")
def test_times_are_in_the_stations_zone(store, monkeypatch):
    store_rows(store, cells_of("L1", 1))
    with monkeypatch.context() as zoned:
        zoned.setenv("TZ", "CST-8")
        time.tzset()
        shown = page_html("cell", store, {"cell": "L1-0000"})[0]
    time.tzset()
    assert "2026-03-21 20:00" in shown
    assert "12:00" not in shown
