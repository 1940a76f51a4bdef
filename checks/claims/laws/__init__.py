"""Closed forms for one step, and the exponents that follow from them."""

FILES = ("regimes", "mislabel_law", "one_step_law", "noise_law")
