import numpy as np
import pytest

from analytics.lgn.sampling import sampling_flags
from analytics.pulse_result import FitSettings

ONE_TWO_FIVE = np.outer([0.01, 0.1, 1, 10], [1, 2, 5]).ravel()[:-1]
ONE_THREE = np.outer([0.01, 0.1, 1, 10], [1, 3]).ravel()


@pytest.mark.parametrize(
    "time_s", [ONE_TWO_FIVE, ONE_THREE, *(np.geomspace(0.01, 40, count) for count in (9, 14, 30, 400))]
)
def test_log_spaced_samples_leave_no_gap(time_s):
    assert sampling_flags(time_s, FitSettings(window_s=time_s[-1])) == ()


@pytest.mark.parametrize("count", [14, 30, 400])
@pytest.mark.parametrize("hole_s", [(0.1, 2), (2, 39)])
def test_a_hole_in_log_spaced_samples_is_a_gap(count, hole_s):
    time_s = np.geomspace(0.01, 40, count)
    assert "gap" in sampling_flags(time_s[(time_s < hole_s[0]) | (time_s > hole_s[1])], FitSettings())


def test_a_log_spaced_rest_is_short_only_if_another_sample_was_due():
    assert sampling_flags(ONE_THREE, FitSettings()) == ()
    assert "short_rest" in sampling_flags(ONE_THREE[:-1], FitSettings())
