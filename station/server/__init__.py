"""The running station: start-up, sign-in, the HTTP API, and the process that serves the pages."""
