"""The kind of cell that a virtual bench is given, and the ratings that it is judged by."""

from dataclasses import dataclass


@dataclass(frozen=True)
class CellType:
    """The defaults are a Samsung INR21700-50E's."""

    ocv_v: float = 3.6
    """At the charge that cells usually arrive with."""
    ocv_swing: float = 1.0
    """How far OCV moves with charge and between cells, against the default cell's."""
    dcir_ohm: float = 0.040
    min_voltage_v: float = 2.5
    max_voltage_v: float = 4.2
    max_discharge_a: float = 9.8
    max_charge_a: float = 4.9
