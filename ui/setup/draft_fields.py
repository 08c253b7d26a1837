"""The fields in which a specification is typed. Each one writes to the draft, which outlasts the page."""

from collections.abc import Sequence
from typing import Any

import streamlit as st

from analytics.inspection.plans import AQLS_PCT, LEVELS
from analytics.metrics import METER_METRICS, METRICS
from station.quality.limits.draft import (
    ATTRIBUTE,
    NUMBER,
    Draft,
    DraftCharacteristic,
    DraftGrade,
    Ends,
    Sampling,
)
from ui.qa.parts import section
from ui.text import plain

_ON_DATA_SHEETS = ("ocv_v", *METER_METRICS, "dcir_ohm")
_OWN_KINDS = {NUMBER: "Another number", ATTRIBUTE: "Visual check"}
_AS_THE_BATCH = "As the batch"


def ask_for(draft: Draft, recipes: Sequence[str]) -> None:
    section("1. The cell type")
    name, description, measured = st.columns([2, 3, 3])
    draft.name = name.text_input(
        "Name of the cell type",
        draft.name,
        32,
        f"name {draft.id}",
        placeholder="Such as p45b",
        disabled=draft.follows is not None,
    )
    draft.description = description.text_input(
        "Description (optional)", draft.description, None, f"about {draft.id}", placeholder="Maker and model"
    )
    draft.recipes = measured.multiselect(
        "Recipes that measure it (optional)",
        list(dict.fromkeys([*recipes, *draft.recipes])),
        draft.recipes,
        key=f"recipes {draft.id}",
        placeholder="None",
        help="A new batch that is tested with one of these recipes gets this cell type.",
    )
    _ask_for_characteristics(draft)
    _ask_for_grades(draft)


def _ask_for_characteristics(draft: Draft) -> None:
    section("2. What to check")
    st.caption("Copy the limits from the data sheet or the contract. Leave a side empty if it has no limit.")
    with st.container():
        for row in draft.characteristics:
            with st.container(border=True, key=f"row-{row.id}"):
                _ask_for_characteristic(draft, row)
    used = {row.kind for row in draft.characteristics}
    offered = {name: METRICS[name].label for name in _ON_DATA_SHEETS if name not in used} | _OWN_KINDS
    with st.container(horizontal=True):
        for kind, label in offered.items():
            st.button(f"Add {label if label.isupper() else label.lower()}", on_click=_add, args=(draft, kind))


def _add(draft: Draft, kind: str) -> None:
    # A double click must not add a built-in metric twice.
    if kind in _OWN_KINDS or all(row.kind != kind for row in draft.characteristics):
        draft.characteristics.append(DraftCharacteristic.new(kind))


def _remove(rows: list[Any], row_id: str) -> None:
    rows[:] = [row for row in rows if row.id != row_id]


def _ask_for_characteristic(draft: Draft, row: DraftCharacteristic) -> None:
    name, limits, sampling, terms, remove = st.columns([3, 7, 3.6, 4.6, 1.6], vertical_alignment="bottom")
    if row.kind in METRICS:
        name.markdown(f"**{plain(row.metric.label)}**")
    else:
        example = "diameter" if row.kind == NUMBER else "appearance"
        row.name = name.text_input("Name", row.name, 40, f"name {row.id}", placeholder=f"Such as {example}")
    if row.kind == ATTRIBUTE:
        row.defects = limits.text_input(
            "Defects, with commas between them",
            row.defects,
            key=f"defects {row.id}",
            placeholder="Such as dent, rust, torn sleeve",
        )
    else:
        lowest, highest, unit = limits.columns(3)
        row.ends.lowest = _end(lowest, "Lowest", row.ends.lowest, row.id)
        row.ends.highest = _end(highest, "Highest", row.ends.highest, row.id)
        if row.kind == NUMBER:
            row.unit = unit.text_input("Unit", row.unit, 16, f"unit {row.id}", placeholder="Such as mm")
        else:
            row.unit = _choose(unit, "Unit", list(row.units), row.unit, row.id)
    row.sampling = Sampling(
        _choose(sampling, "Sample", [each.value for each in Sampling], row.sampling, row.id)
    )
    first, second = terms.columns(2)
    if row.sampling is Sampling.FIXED:
        row.sample = first.text_input("Cells to test", row.sample, 8, f"sample {row.id}")
        row.accept = second.text_input("May fail", row.accept, 8, f"accept {row.id}")
    elif row.sampling is Sampling.ALL:
        row.may_fail_pct = first.text_input(
            "May fail (%)", row.may_fail_pct, 8, f"share {row.id}", placeholder=_AS_THE_BATCH
        )
    elif row.sampling is Sampling.AQL:
        level = _choose(first, "Level", [_AS_THE_BATCH, *LEVELS], row.level or _AS_THE_BATCH, row.id)
        aqls = {_AS_THE_BATCH: None} | {f"{each:g}": each for each in AQLS_PCT}
        aql = _choose(
            second, "AQL (%)", list(aqls), f"{row.aql_pct:g}" if row.aql_pct else _AS_THE_BATCH, row.id
        )
        row.level, row.aql_pct = None if level == _AS_THE_BATCH else level, aqls[aql]
    remove.button(
        "Remove", f"remove {row.id}", on_click=_remove, args=(draft.characteristics, row.id), type="tertiary"
    )


def _end(place: Any, label: str, text: str, key: str) -> str:
    """It is a text field, because a browser's number field would drop a decimal comma."""
    return str(place.text_input(label, text, 24, f"{label.split()[0]} {key}", placeholder="No limit"))


def _choose(place: Any, label: str, options: list[str], now: str, key: str) -> str:
    return str(place.selectbox(label, options, options.index(now), key=f"{label} {key}"))


def _ask_for_grades(draft: Draft) -> None:
    section("3. Grades (optional)")
    st.caption(
        "Grades sort the cells that pass, each into its own bin. A cell gets the first grade that it fits. "
        "Leave the last grade without limits: it takes the rest, and the cells that were not measured."
    )
    with st.container():
        if draft.grades:
            _ask_what_grades(draft)
        for grade in draft.grades:
            with st.container(border=True, key=f"grade-{grade.id}"):
                _ask_for_grade(draft, grade)
    st.button("Add a grade", on_click=draft.add_grade)


def _ask_what_grades(draft: Draft) -> None:
    numbers = [row for row in draft.characteristics if row.kind != ATTRIBUTE]
    with st.container(horizontal=True, gap="medium"):
        draft.graded_by = [
            row.id
            for row in numbers
            if st.checkbox(plain(f"Grade by {row.metric.label}"), row.id in draft.graded_by, f"by {row.id}")
        ]


def _ask_for_grade(draft: Draft, grade: DraftGrade) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        grade.name = st.text_input("Grade", grade.name, 16, f"name {grade.id}", width=120)
        for row in draft.grading:
            ends, key = grade.ends.setdefault(row.id, Ends()), f"{grade.id} {row.id}"
            what = plain(" in ".join(filter(None, (row.metric.label, row.metric.unit))))
            ends.lowest = _end(st.container(width=190), f"Lowest {what}", ends.lowest, key)
            ends.highest = _end(st.container(width=190), f"Highest {what}", ends.highest, key)
        st.button(
            "Remove", f"remove {grade.id}", on_click=_remove, args=(draft.grades, grade.id), type="tertiary"
        )
