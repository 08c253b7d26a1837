"""The Set-up page. `?cell_type=NAME` opens that cell type's specification."""

from station.core.actor import Actor
from station.store.store import Store
from ui.qa.parts import begin_page
from ui.setup.specification import show_specifications


def show(store: Store, actor: Actor) -> None:
    begin_page(store, "Set-up")
    show_specifications(store, actor)
