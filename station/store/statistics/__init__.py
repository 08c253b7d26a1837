"""The reading that QA's statistics rest on: which results are pooled, and what they hold."""
