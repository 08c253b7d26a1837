"""What the studies read and keep: series of tests, lab measurements and calibrations."""
