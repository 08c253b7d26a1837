"""The Lie Generator Network fit of a relaxation."""
