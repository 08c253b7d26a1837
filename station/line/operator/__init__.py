"""What the operator scans, and what the operator sees."""
