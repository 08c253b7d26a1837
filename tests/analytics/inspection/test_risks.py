import pytest
from scipy import stats

from analytics.inspection.plans import Terms, plan_for
from analytics.inspection.risks import allowed_failures, allowed_in_another_test


@pytest.mark.parametrize("graded", [300, 800, 3000])
def test_beyond_the_sample_a_lot_at_the_aql_passes_19_times_in_20(graded):
    assert allowed_failures(plan_for(5000, Terms()), graded) == stats.binom.ppf(0.95, graded, 0.0065)


@pytest.mark.parametrize(("graded", "allowed"), [(20, 0), (199, 1), (200, 1)])
def test_a_lot_that_is_known_whole_may_have_only_the_aqls_share(graded, allowed):
    assert allowed_failures(plan_for(200, Terms()), graded) == allowed


def test_a_zero_defect_lot_must_stay_under_the_share_that_its_plan_catches():
    assert allowed_failures(plan_for(1000, Terms("zero-defect", defective_pct=1)), 1000) == 9


def test_a_few_cells_of_another_test_may_not_use_the_whole_samples_allowance():
    plan = plan_for(200, Terms(aql_pct=10, level="III"))
    assert (plan.accept, allowed_in_another_test(plan, 8)) == (10, stats.binom.ppf(0.999, 8, 0.1))
