import re
from dataclasses import replace

import numpy as np
import pytest

from station.core.errors import InputError, NotAllowedError
from station.core.recipe.conditions import Conditions
from station.core.recipe.files import RecipeFile, load_recipe
from station.core.verdict import Outcome, Verdict
from station.quality.batches.yields import batch_summary
from station.quality.limits.approval import approve_limits
from station.quality.limits.regrading import regrade_ungraded
from station.quality.limits_in_force import limits_in_force
from station.store.audit import audit_trail
from station.store.reading import standing_record
from station.store.recipes import save_recipe, stored_recipe
from station.store.statistics.selection import find_scope
from station.store.writing import Purpose, add_results
from tests.support.populations import BAD, bench_like, population
from tests.support.qa_stores import BAD_CELL, GOOD, OPERATOR, QA, previewed, store_cell, store_rows

SIGNED = ("--approve", "--name", "N", "--reason", "First limits")


def test_a_new_cell_type_gets_from_ungraded_to_graded_with_no_editor_and_no_new_pulse(hosted, pulseqc):
    table = bench_like(0)
    store_rows(hosted, table, simulated=False)
    assert pulseqc("qa", "limits", "--data", hosted.folder).code == 0
    assert batch_summary(hosted, "21").ungraded == 8

    preview = previewed(hosted, keep_outliers=True)
    assert "as version 3" in pulseqc("qa", "limits", "--data", hosted.folder, "--keep-outliers", *SIGNED).out
    lower, median, upper = np.quantile(table["tau1_s"][~table["batch"].isin(BAD)], [0.25, 0.5, 0.75])
    limit = stored_recipe(hosted, "samsung-50e").recipe.limits["tau1_s"]
    assert (limit.min, limit.max) == pytest.approx(
        median + np.array([-6, 6]) * (upper - lower) / 1.35, abs=0.05 * (upper - lower)
    )
    summaries = [batch_summary(hosted, str(batch)) for batch in range(1, 33)]
    assert sum(summary.passed_first for summary in summaries) == preview.chosen.inside + preview.others.inside
    assert {(summary.ungraded, summary.tests) for summary in summaries} == {(0, 8)}
    assert (
        standing_record(hosted, store_cell(hosted, "next", BAD_CELL, simulated=False)).outcome.verdict
        == "FAIL"
    )
    assert [entry.action for entry in audit_trail(hosted)] == ["grade tests", "approve limits"]


@pytest.mark.parametrize("simulated", [False, True])
def test_approval_changes_only_the_version_and_this_kind_of_limits_and_keeps_every_comment(store, simulated):
    store_rows(store, population(0), simulated=simulated)
    proposal, shipped = previewed(store).proposal, load_recipe()
    approve_limits(store, QA, proposal, "Why")
    approved = stored_recipe(store, "samsung-50e")
    changed = {"version": 3, "simulation_limits" if simulated else "limits": proposal.limits}
    if simulated:  # These cells have neither a temperature nor an OCV, so the shipped ranges are stale.
        changed["simulation_limit_conditions"] = Conditions()
    assert approved.recipe == shipped.recipe.model_copy(update=changed)
    text, remarks = re.subn(r"}  # Calculated from 256 cells.*", "}", approved.text)
    assert remarks == len(proposal.limits)
    assert [line for line in text.splitlines() if "#" in line] == [
        line for line in shipped.text.splitlines() if "#" in line
    ]
    assert "grade nothing else.\n[simulation_limits]" in approved.text


def test_proposed_limits_stay_within_those_in_force_and_are_never_negative(store):
    store_rows(store, population(0))
    in_force = limits_in_force(store, find_scope(store))
    assert previewed(store, sigmas=12).proposal.limits["tau1_s"] == in_force["tau1_s"]
    assert previewed(store, sigmas=30, widen=True).proposal.limits["tau1_s"].min is None


def test_a_refused_approval_stores_nothing(store):
    (test_id, *_) = store_rows(store, population(0))
    add_results(store, {test_id: Outcome(Verdict.UNGRADED, values=GOOD)}, "2 states", "refit")
    proposal = previewed(store).proposal
    with pytest.raises(NotAllowedError):
        approve_limits(store, OPERATOR, proposal, "Why")
    with pytest.raises(InputError, match="a name and a reason"):
        approve_limits(store, QA, proposal, " ")
    with pytest.raises(InputError, match="can't grade its cells"):
        approve_limits(store, QA, replace(proposal, scope=find_scope(store, settings="2 states")), "Why")
    assert (stored_recipe(store, "samsung-50e").recipe.version, audit_trail(store)) == (2, [])


def test_a_test_whose_fit_doubts_a_limited_metric_is_not_graded(store):
    store_rows(store, population(0, 2), simulated=False)
    doubted = store_cell(store, "doubted", simulated=False, flags=("tau2_uncertain",))
    preview = previewed(store, metrics={"tau2_s"})
    assert "inexact" in preview.findings[-1]
    approve_limits(store, QA, preview.proposal, "Why")
    assert regrade_ungraded(store, QA, find_scope(store), "Why") == {"PASS": 16, "UNGRADED": 1}
    assert standing_record(store, doubted).outcome.verdict == "UNGRADED"
    assert regrade_ungraded(store, QA, find_scope(store), "Again") == {"UNGRADED": 1}


def test_an_imported_table_gets_limits_of_its_own(shared_data, pulseqc, tmp_path):
    pulseqc("import", shared_data / "results" / "samsung_50e.csv", "--data", tmp_path)
    out = pulseqc("qa", "limits", "--data", tmp_path, *SIGNED).out
    assert "chosen batches' 215 cells" in out
    assert "Approved as version 2 of table-" in out


def test_a_gauge_study_runs_on_the_enrolled_cells_tests(hosted, pulseqc):
    values = iter([0.079, 0.081, 0.081, 0.083, 0.089, 0.091, 0.091, 0.093])  # Gauge σ is 0.002 s.
    for cell, channel, _ in np.ndindex(2, 2, 2):
        store_cell(
            hosted, f"G{cell}", GOOD | {"tau1_s": next(values)}, channel=channel, purpose=Purpose.GAUGE
        )
    limit = load_recipe().recipe.simulation_limits["tau1_s"]
    tolerance_pct = 100 * 6 * 0.002 / (limit.max - limit.min)
    share = f"27.2 % of the study's variation and {tolerance_pct:.1f} % of the tolerance"
    assert share in pulseqc("qa", "gauge", "--data", hosted.folder).out


@pytest.mark.parametrize(
    ("head", "tail"),
    [
        ("", ""),
        ("limits = { tau2_s = { max = 9 } }\n", ""),
        ("limits.tau2_s.max = 9\n", ""),
        ("", "[limits.tau1_s]\nmax = 9\n[logs]\n[limits.tau2_s]\nmax = 9\n"),
        ("", "[limits.tau1_s]\nmax = 9\n[limits.tau2_s]\nmax = 9\n"),
        ("limit_conditions = { min_temperature_c = 1, max_temperature_c = 2 }\n", ""),
        ("", "[limit_conditions]\nmin_temperature_c = 1\nmax_temperature_c = 2\n[limits]\n"),
        ("", "[limits]\ntau1_s.max = 9\ntau2_s.max = 9"),
    ],
)
def test_limits_are_replaced_however_the_recipe_writes_them(store, head, tail):
    store_rows(store, population(0).assign(ocv_v=3.6), simulated=False)
    bare = load_recipe().text.split("[limits]")[0].replace("version = 2", "version = 3")
    save_recipe(store, RecipeFile.parse(head + bare + tail, "mine.toml"))
    proposal = previewed(store, widen=True).proposal
    approved = approve_limits(store, QA, proposal, "Why")
    assert approved.limits == proposal.limits
    assert approved.limit_conditions == Conditions(min_ocv_v=3.58, max_ocv_v=3.62)
