"""Rebuild a trial that a stored report names."""
