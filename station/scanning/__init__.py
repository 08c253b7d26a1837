"""What a scanner typed, and what follows from it."""
