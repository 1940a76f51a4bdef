"""Seeded trials: the problems, the solver under test, and what is recorded."""
