"""What leaves the station: a batch's report, and tables of tests."""
