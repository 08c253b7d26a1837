"""The Deliveries page: from a receipt to a decision."""
