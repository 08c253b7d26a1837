"""What QA sees and decides. It reads through the views that a published folder has too."""
