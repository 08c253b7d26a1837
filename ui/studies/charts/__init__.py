"""The studies' charts."""
