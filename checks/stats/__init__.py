"""Estimates with intervals, the fits that produce them, and the rules that judge them."""
