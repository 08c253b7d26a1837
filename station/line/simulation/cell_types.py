"""The virtual cell that a recipe describes."""

from instruments.sim.cell_type import CellType
from station.core.recipe.model import Recipe

# By the highest rated voltage: OCV as shipped, and how far it moves with charge. Titanate, LFP, the rest.
_CHEMISTRIES = ((3.0, 2.2, 0.5), (3.9, 3.28, 0.15), (float("inf"), 3.6, 1.0))


def cell_type_of(recipe: Recipe) -> CellType:
    rated, safety = recipe.cell, recipe.safety
    usual_v, swing = next(
        (ocv_v, swing) for top_v, ocv_v, swing in _CHEMISTRIES if rated.max_voltage_v <= top_v
    )
    if not safety.min_ocv_v < usual_v < safety.max_ocv_v:
        usual_v = (safety.min_ocv_v + safety.max_ocv_v) / 2
    return CellType(
        rated.typical_ocv_v or usual_v,
        swing,
        rated.expected_dcir_ohm,
        rated.min_voltage_v,
        rated.max_voltage_v,
        rated.max_discharge_a,
        rated.max_charge_a,
    )
