"""Grading and storing what was read. Each file is stored whole or not at all."""
