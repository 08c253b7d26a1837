"""Instrument roles, their drivers, and the virtual bench. The names here are what a new driver needs."""

from instruments.errors import InstrumentError
from instruments.link import Link
from instruments.roles import AcirMeter, Cycler, PulsePlan, Switch, Voltmeter

__all__ = ["AcirMeter", "Cycler", "InstrumentError", "Link", "PulsePlan", "Switch", "Voltmeter"]
