"""What the paper says in passing: of noise, small errors, splitting, rows, steps and k > 2."""
