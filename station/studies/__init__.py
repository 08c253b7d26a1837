"""One service a study: it runs on a source, and gives findings, tables, JSON and what charts need."""
