"""The words that an operator reads, and their translations."""
