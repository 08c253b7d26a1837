"""From instruments to a recording: the test sequence, and the checks that it was sound."""
