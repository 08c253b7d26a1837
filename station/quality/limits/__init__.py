"""The limits in force, and new ones: drawn from good batches, previewed, and approved."""
