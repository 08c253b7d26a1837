"""The Batches page: the list, one batch from its booking to its decision, and the comparisons."""
