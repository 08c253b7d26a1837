"""The one process that serves the pages and the API."""
