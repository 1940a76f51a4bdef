"""Closed forms for one step, and the exponents that follow from them."""

FILES = ("exponent_crossover", "mislabel_law", "one_step_law", "noise_law")
