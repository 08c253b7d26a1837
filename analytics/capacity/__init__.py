"""The capacity of a cell, from the full discharges in its log."""
