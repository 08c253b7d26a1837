"""The Set-up page: what a station is told before its first cell."""
