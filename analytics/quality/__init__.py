"""Statistics for incoming inspection: batches, testers, limits and gauges."""
