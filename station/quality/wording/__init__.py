"""Sentences and tables of text, which pages, reports and commands share."""
