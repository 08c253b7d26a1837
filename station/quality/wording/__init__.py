"""Sentences that holds, recommendations, pages and reports share."""
