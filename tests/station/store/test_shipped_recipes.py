"""A store meets a newer version of a shipped recipe."""

import re
from pathlib import Path

import pytest

from station.core.errors import InputError
from station.core.recipe.files import RecipeFile, load_recipe
from station.store.recipes import adopt_recipe, save_recipe

_FORMAT_1 = (Path(__file__).parents[2] / "release" / "format_1.sql").read_text(encoding="utf-8")
RELEASED = re.search(r"'(# Samsung.*?)'(?!')(?=,)", _FORMAT_1, re.DOTALL)[1].replace("''", "'")


def released(version=1, limits=""):
    text = RELEASED.replace("version = 1", f"version = {version}").replace(
        "[limits]\n", f"[limits]\n{limits}"
    )
    return RecipeFile.parse(text, "mine.toml")


def own(version):
    return released(version, "dcir_ohm = { max = 0.05 }\n")


def test_the_released_version_gives_way_and_its_file_goes_on_working(store):
    assert adopt_recipe(store, released()).recipe.version == 1
    assert adopt_recipe(store, load_recipe()).recipe == load_recipe().recipe
    assert adopt_recipe(store, released()).recipe.version == 2


def test_the_released_file_works_in_a_store_that_began_with_version_2(store):
    adopt_recipe(store, load_recipe())
    assert adopt_recipe(store, released()).recipe.version == 2


@pytest.mark.parametrize("files", [[own(1)], [released(), own(2)], [released(), own(3)], [own(2), own(3)]])
def test_a_stores_own_version_stays_in_force(store, files):
    for file in files:
        save_recipe(store, file)
    assert adopt_recipe(store, load_recipe()).recipe == files[-1].recipe
    assert store.db.value("SELECT count(*) FROM recipes") == len(files)


@pytest.mark.parametrize("version", [1, 2])
def test_an_edited_copy_that_comes_after_the_shipped_version_is_refused_and_not_ignored(store, version):
    adopt_recipe(store, load_recipe())
    with pytest.raises(InputError, match="Set its version to 3"):
        adopt_recipe(store, own(version))
