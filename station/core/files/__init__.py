"""Reading text and TOML as people save them, within bounds on size."""
