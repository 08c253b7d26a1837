"""A sampling plan's operating curve."""

from typing import Any

import altair as alt
import pandas as pd

from analytics.inspection.plans import Plan
from station.quality.charts.style import BLUE, GREY, number_tip
from station.quality.wording.plans import operating_curve

_POINTS = 121


def operating_chart(plan: Plan) -> Any:
    curve = pd.DataFrame(operating_curve(plan, _POINTS), columns=["bad_pct", "chance"])
    curve["chance"] *= 100
    x = alt.X(
        "bad_pct:Q",
        title="Bad cells in the batch (%)",
        axis=alt.Axis(tickCount=6),
        scale=alt.Scale(nice=False),
    )
    y = alt.Y(
        "chance:Q",
        title="Accepted (% of batches)",
        scale=alt.Scale(domain=[0, 100]),
        axis=alt.Axis(tickCount=5),
    )
    is_zero_defect = plan.terms.kind == "zero-defect"
    stated = pd.DataFrame(
        {
            "bad_pct": [plan.terms.defective_pct if is_zero_defect else plan.terms.aql_pct],
            "label": ["To be caught" if is_zero_defect else "AQL"],
        }
    )
    tips = [number_tip("bad_pct", "Bad cells (%)", ".3~g"), number_tip("chance", "Accepted (%)", ".1f")]
    return alt.layer(
        alt.Chart(stated).mark_rule(color=GREY, strokeDash=[5, 3]).encode(x),
        alt.Chart(stated)
        .mark_text(align="left", dx=4, dy=-8)
        .encode(x, y=alt.value("height"), text="label:N"),
        alt.Chart(curve).mark_line(color=BLUE).encode(x, y, tooltip=tips),
    ).properties(height=170)
