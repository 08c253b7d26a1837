"""Grouping cells into packs: which are alike, and which go in parallel."""
