"""A recipe file meets what QA has approved since it was written."""

import pytest
import tomlkit

from station.core.errors import InputError
from station.core.recipe.conditions import Conditions
from station.core.recipe.editing import with_limits
from station.core.recipe.files import RecipeFile, load_recipe
from station.core.recipe.limit import Limit
from station.store.audit import log_decision
from station.store.decisions import KINDS
from station.store.opening import open_store
from station.store.recipes import adopt_recipe, save_recipe, stored_recipe

ORIGINAL = load_recipe()
OWN = {"dcir_ohm": {"max": 0.06}}
CORRECTION = {
    "measured_with": ORIGINAL.recipe.measurement_settings,
    "min_temperature_c": 15,
    "max_temperature_c": 35,
    "activation_energy_mev": {"dcir_ohm": 200},
}


def edited(file, version, **tables):
    document = tomlkit.parse(file.text).unwrap() | {"version": version} | tables
    return RecipeFile.parse(tomlkit.dumps(document), "mine.toml")


def approve(store, file, action="approve limits"):
    log_decision(store, "Ann", KINDS[action](f"{file.recipe.name} version {file.recipe.version}"), "why")
    save_recipe(store, file)
    return file


def approve_limits(store, file=ORIGINAL, *, simulated=False):
    adopt_recipe(store, file)
    conditions = Conditions(min_temperature_c=20, max_temperature_c=26)
    return approve(store, with_limits(file, {"dcir_ohm": Limit(max=0.05)}, conditions, simulated=simulated))


@pytest.mark.parametrize("simulated", [False, True])
@pytest.mark.parametrize("first", [ORIGINAL, edited(ORIGINAL, 5, limits=OWN)])
def test_raising_the_version_of_the_original_file_is_refused(store, first, simulated):
    approved = approve_limits(store, first, simulated=simulated)
    assert adopt_recipe(store, first).recipe == approved.recipe
    with pytest.raises(InputError, match=r"would drop .*limits.*pulseqc recipe samsung-50e.*qa waive"):
        adopt_recipe(store, edited(first, 9))
    assert stored_recipe(store, "samsung-50e").recipe == approved.recipe


def test_limits_of_the_other_kind_do_not_stand_in(store):
    approve_limits(store)
    with pytest.raises(InputError, match=r"would drop \[limits\]"):
        adopt_recipe(store, edited(ORIGINAL, 4, simulation_limits=OWN))


def test_a_file_may_bring_limits_of_its_own_and_take_them_away_again(store):
    approve_limits(store)
    assert adopt_recipe(store, edited(ORIGINAL, 4, limits=OWN)).recipe.version == 4
    assert adopt_recipe(store, edited(ORIGINAL, 5)).recipe.limits == {}


def test_limits_stay_guarded_through_an_edit_that_kept_them(store):
    approved = approve_limits(store)
    assert adopt_recipe(store, edited(approved, 4, marginal_pct=2)).recipe.version == 4
    with pytest.raises(InputError, match="would drop"):
        adopt_recipe(store, edited(ORIGINAL, 5))
    with pytest.raises(InputError, match=r"would drop \[limit_conditions\]"):
        adopt_recipe(store, edited(approved, 5, limit_conditions={}))


def test_limits_of_its_own_do_not_let_a_file_drop_a_correction(store):
    adopt_recipe(store, ORIGINAL)
    approve(store, edited(ORIGINAL, 3, temperature_correction=CORRECTION), "correct temperature")
    with pytest.raises(InputError, match=r"would drop \[temperature_correction\]"):
        adopt_recipe(store, edited(ORIGINAL, 4, limits=OWN))


def test_an_edited_file_below_the_stores_version_is_refused_and_not_ignored(store):
    approve_limits(store, edited(ORIGINAL, 5))
    with pytest.raises(InputError, match="Set its version to 7"):
        adopt_recipe(store, edited(ORIGINAL, 4, marginal_pct=2))


def test_qa_can_waive_them_for_the_next_version_only(tmp_path, pulseqc):
    waive = ("qa", "waive", "samsung-50e", "--name", "Ann", "--reason", "new pulse", "--data", tmp_path)
    with open_store(tmp_path, create=True) as store:
        adopt_recipe(store, ORIGINAL)
    assert "nothing that QA approved" in pulseqc(*waive).err
    with open_store(tmp_path) as store:
        approve_limits(store)
    assert "[limits]" in pulseqc(*waive).out
    with open_store(tmp_path) as store:
        assert adopt_recipe(store, edited(ORIGINAL, 4)).recipe.limits == {}
        approve_limits(store, edited(ORIGINAL, 4))
        with pytest.raises(InputError, match="would drop"):
            adopt_recipe(store, edited(ORIGINAL, 6))
