"""From a scan to a stored verdict: `operator`, `admission`, `dispatcher`, `worker`, `measurement`."""
