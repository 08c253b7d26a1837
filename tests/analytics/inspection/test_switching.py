from dataclasses import replace

import pytest

from analytics.inspection.plans import Terms, plan_for
from analytics.inspection.switching import Lot, regime_after


def regime_of(failures, aql_pct):
    """Each lot of 1,000 is inspected as the rules say. A digit is how many of its sample failed."""
    lots = []
    for failed in map(int, failures):
        plan = plan_for(1000, replace(Terms(aql_pct=aql_pct), severity=regime_after(lots).severity))
        lots.append(Lot(plan, failed, failed < plan.reject))
    return regime_after(lots)


@pytest.mark.parametrize(
    ("failures", "aql_pct", "severity"),
    [
        ("90009", 1.0, "tightened"),
        ("900009", 1.0, "normal"),
        ("99" + "0000", 1.0, "tightened"),
        ("99" + "00000", 1.0, "normal"),
        ("99" + "0000900", 1.0, "tightened"),
        ("99" + "00000" + "9", 1.0, "normal"),
        # 80/2/3 scores 3 for a lot that 80/1/2 would pass, and starts again otherwise.
        ("1" * 9, 1.0, "normal"),
        ("1" * 10, 1.0, "reduced"),
        ("0" * 9 + "2" + "0" * 9, 1.0, "normal"),
        # 80/1/2 scores 2.
        ("1" * 14, 0.65, "normal"),
        ("1" * 15, 0.65, "reduced"),
        # Reduced is 32/1/3.
        ("0" * 10 + "1", 1.0, "reduced"),
        ("0" * 10 + "2", 1.0, "normal"),
        ("0" * 10 + "3", 1.0, "normal"),
    ],
)
def test_the_severity_follows_the_switching_rules(failures, aql_pct, severity):
    assert regime_of(failures, aql_pct).severity == severity


def test_five_lots_rejected_under_tightened_inspection_end_acceptance():
    assert [regime_of("99" + "90" * count, 1.0).is_discontinued for count in (4, 5)] == [False, True]


@pytest.mark.parametrize(("is_chosen", "severity"), [(False, "tightened"), (True, "normal")])
def test_only_a_persons_choice_lets_a_lighter_plan_end_tightened_inspection(is_chosen, severity):
    normal = plan_for(1000, Terms())
    lots = [Lot(normal, 9, False)] * 2 + [Lot(normal, 0, True, is_chosen)] * 5
    assert regime_after(lots).severity == severity
