"""How far the OCVs of a parallel group may lie apart. The command line reads this without NumPy."""

USUAL_OCV_WITHIN_V = 0.05
"""Across a cell of 15 mΩ this drives at most 3.3 A, which is under 1 C for a 21700 cell."""
LEAST_OCV_WITHIN_V, MOST_OCV_WITHIN_V = 0.001, 5.0
