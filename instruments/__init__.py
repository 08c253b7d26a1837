"""Instrument roles, their drivers, and the virtual bench."""

__all__: list[str] = []
