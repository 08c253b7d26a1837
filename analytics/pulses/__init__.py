"""Finding the pulses in a cycler's log. Nothing is resampled."""
