"""Run trials: a whole report's, one setting's, or one that a stored report names."""
