"""Findings: the stored reasons against a cell, and how they are found."""
