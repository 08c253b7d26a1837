"""The reference's tables are read in place, so none is typed twice."""

import re
from itertools import product

import numpy as np
import pytest
from scipy import stats

from analytics.errors import UnusableDataError
from analytics.inspection.plans import AQLS_PCT, LEVELS, Plan, Terms, asked_terms, plan_for
from analytics.inspection.risks import chance_of_accepting, limiting_quality_pct

SEVERITIES = ("normal", "tightened", "reduced")


@pytest.fixture(scope="module")
def tables(shared_data):
    """By their first heading."""
    text = (shared_data.parent / "inspection.md").read_text(encoding="utf-8").replace(",", "")
    found = [
        [[cell.strip(" *") for cell in line.strip("|").split("|")] for line in table.splitlines()]
        for table in re.findall(r"(?:^\|.*\n)+", text, re.M)
    ]
    return {rows[0][0]: [rows[0], *rows[2:]] for rows in found}


def numbers(size, **terms):
    plan = plan_for(size, Terms(**terms))
    return f"{plan.n}/{plan.accept}/{plan.reject}"


def test_every_check_value_is_met(tables):
    rows = tables["Lot"][1:]
    assert len(rows) >= 18
    for size, level, aql, letter, *plans, chance, limiting_pct in rows:
        terms = {"aql_pct": float(aql), "level": level}
        assert [numbers(int(size), severity=each, **terms) for each in SEVERITIES] == plans
        plan = plan_for(int(size), Terms(**terms))
        assert plan.letter == letter
        assert chance_of_accepting(plan, float(aql)) == pytest.approx(float(chance), abs=5e-5)
        assert limiting_quality_pct(plan) == pytest.approx(float(limiting_pct), abs=5e-3)


def test_every_code_letter_holds_at_both_ends_of_its_range(tables):
    (_, *ends), *rows = tables["Level"]
    highest = [*map(int, ends[:-1]), 10**7]
    ranges = list(zip([2, *(end + 1 for end in highest[:-1])], highest, strict=True))
    assert len(rows) == len(LEVELS)
    for level, *letters in rows:
        for sizes, letter in zip(ranges, letters, strict=True):
            assert {plan_for(size, Terms(level=level.split()[0])).letter for size in sizes} == {letter}


@pytest.mark.parametrize(
    ("size", "level", "aql_pct", "severity", "expected"),
    [
        (50, "S-1", 10, "normal", "5/1/2"),
        (50, "S-1", 10, "tightened", "8/1/2"),
        (10**6, "III", 0.015, "normal", "800/0/1"),
        (10**6, "III", 0.015, "tightened", "1250/0/1"),
        (10**6, "III", 0.025, "tightened", "3150/1/2"),
        (10**6, "III", 10, "normal", "125/21/22"),
        (30, "II", 0.1, "normal", "30/0/1"),
    ],
)
def test_the_tables_corners_and_a_lot_smaller_than_its_sample(size, level, aql_pct, severity, expected):
    assert numbers(size, level=level, aql_pct=aql_pct, severity=severity) == expected


def test_every_plan_usually_accepts_at_its_aql_and_tightened_is_never_easier():
    sizes = (5, 12, 20, 40, 80, 120, 200, 400, 1000, 3000, 9000, 30_000, 10**5, 4 * 10**5, 10**6)
    for size, level, aql_pct in product(sizes, LEVELS, AQLS_PCT):
        plans = [plan_for(size, Terms("standard", aql_pct, level, each)) for each in SEVERITIES]
        normal, tightened, reduced = (stats.binom.cdf(p.reject - 1, p.n, aql_pct / 100) for p in plans)
        assert min(normal, reduced) > 0.87
        assert tightened <= normal
        assert plans[2].n <= plans[0].n


@pytest.mark.parametrize(
    ("size", "defective_pct", "n"),
    [(10**7, 10, 29), (10**7, 5, 59), (10**7, 1, 299), (1000, 1, 258), (20, 1, 19)],
)
def test_a_zero_defect_plan_is_the_smallest_that_meets_its_risk(size, defective_pct, n):
    plan = plan_for(size, Terms("zero-defect", defective_pct=defective_pct, risk_pct=5))
    assert (plan.n, plan.accept, plan.reject) == (n, 0, 1)
    missed = stats.hypergeom.pmf(0, size, np.ceil(size * defective_pct / 100), n)
    assert chance_of_accepting(plan, defective_pct) == pytest.approx(missed, rel=1e-5)


def test_the_operating_curve_is_the_published_one():
    assert chance_of_accepting(Plan(Terms(), 10**4, 10, 1, 2), 1) == pytest.approx(0.9957338, abs=5e-8)
    curve = chance_of_accepting(Plan(Terms(), 10**4, 52, 3, 4), [1, 2, 3, 5, 10])
    assert curve == pytest.approx([0.998, 0.980, 0.930, 0.738, 0.223], abs=5e-4)


def test_testing_every_cell_leaves_no_chance():
    plan = plan_for(1000, Terms("all", aql_pct=0.7))
    assert (plan.n, plan.accept, list(chance_of_accepting(plan, [0.7, 0.8]))) == (1000, 7, [1, 0])


@pytest.mark.parametrize(
    ("size", "asked", "message"),
    [
        (0, {}, "size must be from 1"),
        (100, {"aql_pct": 0.7}, "no AQL of 0.7 %. Choose among 0.01,"),
        (100, {"aql_pct": float("nan")}, "no AQL of nan"),
        (100, {"level": "IV"}, "no inspection level IV"),
        (100, {"defective_pct": 0}, "between 0 and 100"),
        (100, {"risk_pct": 100}, "between 0 and 100"),
        (100, {"defective_pct": 1, "aql_pct": 1}, "different plans"),
        (100, {"kind": "all", "level": "I"}, "different plans"),
    ],
)
def test_impossible_terms_are_refused(size, asked, message):
    with pytest.raises(UnusableDataError, match=message):
        plan_for(size, asked_terms(Terms(), asked))
