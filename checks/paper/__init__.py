"""The claims about the paper. Those at the top are its thesis, its theorems and its start.

Each file states a claim, tests it and decides it. docs/architecture.md shows how to add one.
"""
