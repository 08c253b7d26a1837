"""The running line: scans wait for channels, and a worker thread a lane tests them."""
