"""What leaves the station: an analysis, a batch's report, and tables of tests."""
