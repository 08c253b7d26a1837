"""One driver a model."""
