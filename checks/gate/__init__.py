"""The gate: the claims about code alone, and the rules by which claims stop a change to a solver.

A claim about the paper gates a solver too, if its statement says `in_gate=True`.
"""
