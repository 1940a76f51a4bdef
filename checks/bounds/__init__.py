"""A bound as text, and the search for the setting in which it comes nearest to breaking."""
