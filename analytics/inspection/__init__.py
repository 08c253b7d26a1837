"""Deciding on one lot: sampling plans, the supplier's readings, and self-discharge."""
