"""The paper's figures and its table."""

from checks.claims.experiments import first_release  # noqa: F401 - registers its recipes

FILES = ("figure_3a", "figure_3bc", "figure_4a", "figure_4bc", "table_1_steps", "table_1_times")
