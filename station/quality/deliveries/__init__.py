"""From a delivery to a decision: its plan, its sample, the supplier's data and the recommendation."""
