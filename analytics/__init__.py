"""Pure computation: arrays and tables in, typed values out."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from analytics.lgn.fit import fit_relaxations
    from analytics.quality.anomalies.assess import assess_batches
    from analytics.quality.batches import flag_batches

__all__ = ["assess_batches", "fit_relaxations", "flag_batches"]

# Loaded on first use, so that a command which fits nothing never imports PyTorch.
_HOMES = {
    "assess_batches": "analytics.quality.anomalies.assess",
    "fit_relaxations": "analytics.lgn.fit",
    "flag_batches": "analytics.quality.batches",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'analytics' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)
