"""Recipes: how one cell type is pulsed, fitted and graded."""
