from xml.etree import ElementTree

import numpy as np
import pytest

from station.core.recipe.limit import Limit
from station.quality.charts.histogram import WIDTH_PX, histogram_svg

RED = "#c8401e"


def drawn(values, limit):
    """Gives each bar as its middle, its height and whether it is red, and then the places of the limits."""
    svg = ElementTree.fromstring(histogram_svg(values, limit))
    bars = [
        (float(bar.get("x")) + float(bar.get("width")) / 2, float(bar.get("height")), bar.get("fill") == RED)
        for bar in svg.findall("{*}rect")
    ]
    return bars, [float(line.get("x1")) for line in svg.findall("{*}line")]


def test_one_bad_cell_among_thousands_is_seen_beyond_its_limit_and_does_not_squash_the_rest():
    values = [*np.random.default_rng(0).uniform(3.5, 3.6, 5000), 0.02, 3.6501]
    bars, (low, high) = drawn(values, Limit(min=3.45, max=3.65))
    (left, right) = (bar for bar in bars if bar[2])
    assert 0 < left[0] < low < high < right[0] < WIDTH_PX
    assert min(left[1], right[1]) >= 3
    assert len([bar for bar in bars if low < bar[0] < high and not bar[2]]) == len(bars) - 2 >= 5


@pytest.mark.parametrize("values", [[3.45], [3.65], [3.45, 3.65, float("nan")]])
def test_a_value_on_a_limit_is_drawn_inside_it(values):
    bars, (low, high) = drawn(values, Limit(min=3.45, max=3.65))
    assert {(low < middle < high, is_red) for middle, _, is_red in bars} == {(True, False)}


@pytest.mark.parametrize("limit", [None, Limit(max=0.0)])
def test_equal_values_give_one_bar_and_no_values_give_no_picture(limit):
    assert (len(drawn([0.0] * 5, limit)[0]), histogram_svg([], limit)) == (1, "")
