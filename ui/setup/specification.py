"""Reading, writing and approving the specification of a cell type."""

import streamlit as st

from station.core.actor import Actor
from station.core.errors import InputError
from station.core.specification import Specification
from station.quality.deliveries.receiving import known_recipes
from station.quality.display.specifications import about_specification, specification_table
from station.quality.limits.draft import Draft
from station.quality.limits.draft_review import Review, check_approvable, review_of
from station.quality.specifications import approval_of, approve_specification
from station.quality.wording.phrases import moment, named
from station.store.specifications import specification_versions, specifications_by_batch
from station.store.store import Store
from ui.qa.forms import decision_form, may_decide
from ui.qa.parts import section, show_findings, show_table
from ui.setup.draft_fields import ask_for
from ui.text import plain

_DRAFT, _SEEN = "specification_draft", "specification_seen"
_CELL_TYPE = "cell_type"


def show_specifications(store: Store, actor: Actor) -> None:
    """A draft lasts until it is approved or discarded, whatever page is opened in between."""
    versions = specification_versions(store)
    if _DRAFT in st.session_state:
        _show_draft(store, actor, st.session_state[_DRAFT])
        return
    if not versions:
        st.info(
            "No cell type has a specification yet. A specification says what to check on each batch, with "
            "the limits from the data sheet. It applies from the first cell."
        )
    newest = _show_approved(store, versions) if versions else None
    if may_decide(store, actor, "write a specification"):
        with st.container(horizontal=True):
            if newest:
                draft = Draft.of(newest, newest.title)
                st.button(f"Write version {newest.version + 1}", on_click=_begin, args=(draft,))
            st.button(
                "New cell type", on_click=_begin, args=(Draft(),), type="secondary" if newest else "primary"
            )
        _offer_loading()


def _begin(draft: Draft) -> None:
    st.session_state.setdefault(_DRAFT, draft)


def _discard() -> None:
    st.session_state.pop(_DRAFT, None)


def _show_approved(store: Store, versions: list[Specification]) -> Specification | None:
    """Gives the newest version of the cell type that is shown."""
    names = {each.name.upper(): each.name for each in versions}
    asked = st.query_params.get(_CELL_TYPE, versions[0].name)
    at = list(names).index(asked.upper()) if asked.upper() in names else None
    with st.container(horizontal=True, vertical_alignment="bottom"):
        name = st.selectbox("Cell type", list(names.values()), at, key=f"cell type {asked}", width=280)
        own = {each.version: each for each in versions[::-1] if each.name == name}
        if own:
            shown = own[st.selectbox("Version", list(own), key=f"version {name} {max(own)}", width=140)]
            file = f"{name}-version-{shown.version}.toml"
            st.download_button("Download as a file", shown.text, file, on_click="ignore")
    if name is None:
        st.warning(plain(f"There is no cell type {asked}. Choose one from the list."))
        return None
    if name.upper() != asked.upper():
        st.query_params[_CELL_TYPE] = name
        st.rerun()
    section(shown.title + ("" if shown.version == max(own) else f", replaced by version {max(own)}"))
    _show_in_words(shown)
    approval = approval_of(store, shown)
    batches = [batch for batch, each in specifications_by_batch(store).items() if each.title == shown.title]
    st.caption(plain(f"Approved by {approval.name} at {moment(approval.logged_at)}: {approval.reason}"))
    st.caption(
        plain(f"It grades {named('batch', sorted(batches))}." if batches else "It grades no batch now.")
    )
    return own[max(own)]


def _show_in_words(specification: Specification) -> None:
    if specification.description:
        st.text(specification.description)
    show_table(specification_table(specification))
    show_findings(about_specification(specification), lead=False)


def _offer_loading() -> None:
    file = st.file_uploader("Or start from a specification file", type="toml", width=480)
    if file is None:
        return
    try:
        loaded = Draft.of_file(file.name, file.getvalue())
    except InputError as error:
        st.error(plain(error))
    else:
        _begin(loaded)
        st.rerun()


def _show_draft(store: Store, actor: Actor, draft: Draft) -> None:
    ask_for(draft, known_recipes(store))
    section("4. Read it, and approve it")
    seen, review, problems = st.session_state.pop(_SEEN, None), None, draft.problems()
    try:
        review = st.session_state[_SEEN] = None if problems else review_of(store, draft)
    except InputError as error:
        problems = [str(error)]
    # One element, and the form is always there, so that a mistake above empties neither name nor reason.
    with st.container():
        is_confirmed = _show_review(review) if review else False
        if problems:
            st.markdown("**Before you can approve it**")
            show_findings(problems, lead=False)

    def approve(decider: Actor, reason: str) -> str:
        if review is None:
            raise InputError("It can't be approved yet. Correct what is listed above.")
        # A click runs the page again, and may bring an edit or someone else's version with it.
        if review != seen:
            raise InputError(
                "The specification or its batches have just changed. Read it above, then approve it."
            )
        check_approvable(review, is_confirmed=is_confirmed)
        batches = approve_specification(store, decider, review.specification, reason)
        _discard()
        st.query_params[_CELL_TYPE] = review.specification.name
        then = f"It grades {named('batch', batches)}." if batches else "Choose it when you receive a batch."
        return f"{review.specification.title} is approved. {then}"

    decision_form(store, actor, f"specification {draft.id}", {"Approve the specification": approve})
    with st.container(horizontal=True):
        if review:
            text, file = review.specification.text, f"{review.specification.name}-draft.toml"
            st.download_button("Download the draft", text, file, on_click="ignore")
        with st.popover("Discard the draft"):
            st.button("Yes, discard what I typed", on_click=_discard)


def _show_review(review: Review) -> bool:
    """Gives whether its questions have been answered."""
    st.markdown(f"**{plain(review.specification.title)}**")
    _show_in_words(review.specification)
    if review.last:
        st.markdown(f"**Changes since version {review.last.version}**")
        show_findings(review.changes or ["None."], lead=False)
    st.markdown("**Where it applies**")
    now = f"It will grade {named('batch', review.batches)}, and the readings that are already stored."
    applies = [
        f"{now} A later version alone does not pass a cell that has failed." if review.batches else "",
        "It will grade each new batch of this cell type. A released or rejected batch does not change.",
    ]
    show_findings(list(filter(None, applies)), lead=False)
    for question in review.questions:
        st.warning(plain(question))
    # New questions bring a new box.
    return bool(review.questions) and st.checkbox(
        "I have checked this, and it is right", key=f"{review.questions}"
    )
