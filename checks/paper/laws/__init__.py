"""Closed forms for one step, and the exponents that follow from them."""
