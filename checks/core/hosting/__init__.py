"""The code under test: mixreg's own, or a user's in a process of its own."""
