"""The running station: start-up, accounts, the HTTP API, and the process that serves the pages."""
