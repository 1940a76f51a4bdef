"""What a solver does over many steps, from a cold start and in a whole fit."""
