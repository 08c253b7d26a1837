"""The HTTP API for an MES or PLC, and the routes behind the operator's screen."""
