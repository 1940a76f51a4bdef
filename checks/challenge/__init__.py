"""Attack a bound that a reviewer has typed."""
