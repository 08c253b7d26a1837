"""The Studies page, and the studies of one cell."""
