"""Reading cycler logs: one table reader and a vocabulary, whichever maker wrote the file."""
