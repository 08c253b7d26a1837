"""Drivers by model name: ours, and any that a package adds to the entry point group `pulseqc.drivers`."""

from importlib.metadata import entry_points
from typing import TypeVar

from instruments.drivers.hioki_bt3562 import HiokiBT3562
from instruments.drivers.keithley_2460 import Keithley2460
from instruments.drivers.keithley_dmm6500 import KeithleyDMM6500
from instruments.drivers.keysight_34465a import Keysight34465A
from instruments.drivers.keysight_daq970a import KeysightDAQ970A
from instruments.drivers.rigol_dl3021 import RigolDL3021
from instruments.errors import InstrumentError
from instruments.roles import Instrument

ENTRY_POINT_GROUP = "pulseqc.drivers"
BUILT_IN: dict[str, type[Instrument]] = {
    "keithley-2460": Keithley2460,
    "rigol-dl3021": RigolDL3021,
    "keysight-34465a": Keysight34465A,
    "keithley-dmm6500": KeithleyDMM6500,
    "keysight-daq970a": KeysightDAQ970A,
    "keysight-34970a": KeysightDAQ970A,
    "hioki-bt3561a": HiokiBT3562,
    "hioki-bt3562": HiokiBT3562,
    "hioki-bt3563": HiokiBT3562,
}

RoleT = TypeVar("RoleT", bound=Instrument)


def driver_for(model: str, role: type[RoleT]) -> type[RoleT]:
    driver = BUILT_IN.get(model.lower()) or _added(model.lower())
    if not (isinstance(driver, type) and issubclass(driver, role)):
        models = ", ".join(name for name, each in BUILT_IN.items() if issubclass(each, role))
        its_own = f" It has one as the {BUILT_IN[model.lower()].role}." if model.lower() in BUILT_IN else ""
        raise InstrumentError(
            "unknown_model",
            f"There is no {role.role} driver for {model!r}.{its_own} Choose from {models}.",
        )
    return driver


def _added(model: str) -> object:
    for entry in entry_points(group=ENTRY_POINT_GROUP):
        if entry.name.lower() == model:
            try:
                return entry.load()
            except (ImportError, AttributeError) as error:
                raise InstrumentError(
                    "unknown_model", f"The driver for {model} does not load ({error}). Reinstall its package."
                ) from error
    return None
