"""From passed cells to matched packs."""
