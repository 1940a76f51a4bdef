"""The paper's figures and its table."""

FILES = ("figures_of_errors", "figures_of_slopes", "table_1")
