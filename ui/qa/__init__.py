"""The QA engineer's pages."""
