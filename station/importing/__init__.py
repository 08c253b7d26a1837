"""From other people's files to stored tests: `formats`, then `logs` or `results`, then `storing`."""
