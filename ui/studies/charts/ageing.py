"""A cell over its retests, and how well a fleet's SOH is tracked and predicted."""

import re
from typing import Any

import altair as alt
import pandas as pd

from analytics.studies.prognosis import INTERVAL_PCT, LifetimeStudy
from analytics.studies.tracking import BASELINES, Tracking
from station.studies.summary import shown_as
from ui.studies.marks import BLUE, GREY, HEIGHT_PX, ORANGE, free_scale, keyed, thinned

_PANELS = {
    r"tau\d_s": ("τ (s)", "log"),
    r"r\d_ohm|r_pulse_ohm": ("R (mΩ)", "log"),
    r"c\d_f": ("C (F)", "log"),
    "soh_pct": ("SOH (%)", "linear"),
    "capacity_ah": ("Capacity (Ah)", "linear"),
}


def history_charts(history: pd.DataFrame) -> list[Any]:
    """One each for τ, R, C and health, where the tests have it."""
    charts = []
    known = history.dropna(how="all", axis="columns")
    known = known.drop(columns="capacity_ah", errors="ignore") if "soh_pct" in known else known
    for pattern, (title, scale) in _PANELS.items():
        shown = {name: shown_as(name) for name in known if re.fullmatch(pattern, name)}
        if not shown:
            continue
        scaled = pd.DataFrame({metric.label: known[name] * metric.scale for name, metric in shown.items()})
        points = scaled.join(known[["checkup", "tested_at"]]).melt(["checkup", "tested_at"], var_name="name")
        key = keyed("name", list(scaled.columns))
        base = alt.Chart(points[points["value"] > 0]).encode(
            alt.X(
                "checkup:Q",
                title="Checkup",
                axis=alt.Axis(tickMinStep=1, format="d"),
                scale=free_scale(nice=False, padding=8),
            ),
            alt.Y(
                "value:Q",
                title=title,
                scale=alt.Scale(type="log", nice=False, padding=10) if scale == "log" else free_scale(),
                axis=alt.Axis(format="~r", tickCount=5),
            ),
        )
        tooltip = [
            alt.Tooltip("name:N", title="Metric"),
            alt.Tooltip("value:Q", title=title, format=".4~r"),
            alt.Tooltip("tested_at:T", title="Tested"),
        ]
        line = base.mark_line(strokeWidth=1.5).encode(key["color"].legend(None))
        dots = base.mark_point(filled=True, opacity=1).encode(tooltip=tooltip, **key)
        charts.append(
            (line + dots).resolve_scale(color="independent", shape="independent").properties(height=HEIGHT_PX)
        )
    return charts


def tracking_chart(tracking: Tracking) -> Any:
    """Each metric's median |ρ|, with the middle half of the cells."""
    spread = tracking.spearman.abs().quantile([0.25, 0.5, 0.75]).T.set_axis(["low", "median", "high"], axis=1)
    spread["name"] = [shown_as(metric).label for metric in spread.index]
    spread["kind"] = ["Baseline" if metric in BASELINES else "From the fit" for metric in spread.index]
    order = spread.sort_values("median", ascending=False)["name"].tolist()
    title = "|ρ| with SOH: median, and the middle half of the cells"
    base = alt.Chart(spread.reset_index(drop=True)).encode(
        alt.Y("name:N", title=None, sort=order, axis=alt.Axis(labelLimit=200))
    )
    bars = base.mark_rule(color=GREY, strokeWidth=2).encode(
        alt.X("low:Q", title=title, scale=alt.Scale(domain=[0, 1])), x2="high:Q"
    )
    dots = base.mark_point(filled=True, size=90, opacity=1).encode(
        alt.X("median:Q", title=title),
        tooltip=[alt.Tooltip("name:N", title="Metric"), alt.Tooltip("median:Q", format=".3f")],
        **keyed("kind", ["From the fit", "Baseline"], (BLUE, ORANGE)),
    )
    return (bars + dots).properties(height=max(HEIGHT_PX, 32 * len(spread) + 110))


def lifetime_chart(study: LifetimeStudy) -> Any:
    """Each cell's estimate, made without it, against how it ended."""
    names = [f"Inside its {INTERVAL_PCT} % interval", "Outside it"]
    inside = study.error_pct <= study.left_out["half_width_pct"]
    cells = study.left_out.assign(held=inside.map({True: names[0], False: names[1]})).reset_index()
    cells["estimate_pct"] = cells["estimate_pct"].clip(lower=0)
    x = alt.X("final_soh_pct:Q", title="Measured final SOH (%)", scale=free_scale())
    y = alt.Y("estimate_pct:Q", title="Estimated final SOH (%)", scale=free_scale())
    ends = cells["final_soh_pct"].agg(["min", "max"]).tolist()
    parity = alt.Chart(pd.DataFrame({"final_soh_pct": ends, "estimate_pct": ends})).mark_line(color=GREY)
    tooltip = [
        alt.Tooltip("cell_id:N", title="Cell"),
        alt.Tooltip("final_soh_pct:Q", title="Measured (%)", format=".1f"),
        alt.Tooltip("estimate_pct:Q", title="Estimated (%)", format=".1f"),
    ]
    dots = alt.Chart(thinned(cells, "final_soh_pct")).mark_point(filled=True, size=36)
    return (parity.encode(x, y) + dots.encode(x, y, tooltip=tooltip, **keyed("held", names))).properties(
        height=420
    )
