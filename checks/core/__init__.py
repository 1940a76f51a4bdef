"""A claim and its evidence: problems, trials, estimates, verdicts and results."""
