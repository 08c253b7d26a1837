"""New limits: drawn from good batches, previewed, and approved."""
