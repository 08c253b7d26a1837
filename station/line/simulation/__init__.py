"""Start-up on the virtual bench. Nothing else in the station knows that it is not real."""
