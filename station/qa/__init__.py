"""The QA engineer's desk. It reads through the views that a published folder has too."""
