"""Instruments that are worked together safely, each kind of lane by one thread."""
