"""What the QA charts share. Users' text enters a chart as data only, never as a field or an expression."""

from collections.abc import Sequence
from typing import Any

import altair as alt

from analytics.quality.assessment import Judgement
from station.quality.wording.conclusions import JUDGEMENTS

INK, GREY, BLUE, RED = "#1c2733", "#8a94a0", "#1660b8", "#c8401e"
GREEN, AMBER = "#1d7f74", "#b97800"
TRIANGLE = "M0,-1.2L1.2,0.9L-1.2,0.9Z"
"""Vega's own has less than half the ink of a circle, and it is the triangles that matter."""
JUDGEMENT_LOOKS = {
    JUDGEMENTS[Judgement.NORMAL]: (BLUE, "circle"),
    JUDGEMENTS[Judgement.EXPLAINED]: (GREEN, "cross"),
    JUDGEMENTS[Judgement.UNJUDGED]: (GREY, "square"),
    JUDGEMENTS[Judgement.NOT_COMPARABLE]: (AMBER, "square"),
    JUDGEMENTS[Judgement.ANOMALOUS]: (RED, TRIANGLE),
}


def by_group(
    groups: Sequence[str], looks: dict[str, tuple[str, str]] = JUDGEMENT_LOOKS
) -> tuple[alt.Color, alt.Shape]:
    """Colour and shape of the `group` field, with one legend for both."""
    present = set(groups)
    names = [name for name in looks if name in present]
    colours, shapes = ([looks[name][part] for name in names] for part in (0, 1))
    # A third of a page has room for three entries in a row.
    columns = alt.ExprRef("width < 420 ? 3 : 0")
    legend = alt.Legend(orient="top", title=None, symbolOpacity=1, offset=6, columns=columns)
    return (
        alt.Color("group:N", scale=alt.Scale(domain=names, range=colours), legend=legend),
        alt.Shape("group:N", scale=alt.Scale(domain=names, range=shapes), legend=legend),
    )


def value_scale(domain: tuple[float, float]) -> alt.Scale:
    """A value beyond the axis sits on its edge, so that it is still seen."""
    return alt.Scale(domain=list(domain), clamp=True, nice=False, zero=False)


def labels_axis(field: str, title: str, order: Sequence[str]) -> alt.X:
    crowded = sum(map(len, order)) > 100
    axis = alt.Axis(labelAngle=-45 if crowded else 0, labelOverlap=True, labelLimit=90)
    return alt.X(f"{field}:N", title=title, scale=alt.Scale(domain=list(order)), axis=axis)


def number_tip(field: str, title: str, number_format: str = ".4~g") -> alt.Tooltip:
    return alt.Tooltip(f"{field}:Q", title=title, format=number_format)


def zero_line(channel: type[alt.X] | type[alt.Y]) -> Any:
    return alt.Chart({"values": [{"zero": 0}]}).mark_rule(color=INK).encode(channel("zero:Q"))
