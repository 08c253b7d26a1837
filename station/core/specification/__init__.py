"""A cell type's purchase specification: what is checked, within which limits, and on how many cells."""

from station.core.specification.characteristic import Characteristic, Reading
from station.core.specification.model import Specification

__all__ = ["Characteristic", "Reading", "Specification"]
