"""The DuckDB store. Rows are only ever added: a retest, refit, override or decision is a new record."""
