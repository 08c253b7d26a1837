"""What every other area speaks of: recipes, the station file, labels, verdicts and grading."""
