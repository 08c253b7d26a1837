"""Bringing cycler logs and tables of results into the store."""
