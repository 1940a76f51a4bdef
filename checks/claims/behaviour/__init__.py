"""What a solver does over many steps, from a cold start and in a whole fit."""

FILES = (
    "exponents",
    "loglog_iterations",
    "exact_recovery",
    "sample_splitting",
    "sample_complexity",
    "starts",
    "solver_invariants",
    "ordinary_fits",
    "hard_fits",
)
