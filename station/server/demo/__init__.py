"""The demo's history: what is tested and decided, through the same functions as any other work."""
