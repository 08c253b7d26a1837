"""The station file: which instruments, which recipe, and who may connect."""
