"""The probability of failure that a bound is allowed: a number, or a formula such as n**-10."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from checks.bounds.arithmetic import Node, Values, in_logs
from checks.bounds.parsing import parse_expression
from checks.bounds.typesetting import plain
from checks.core.errors import UsageError
from checks.core.process import ONE_STEP, Process


@dataclass(frozen=True)
class Rate:
    """A probability of failure, which may depend on the setting. `read_rate` makes one."""

    formula: Node

    def __str__(self) -> str:
        return plain(self.formula)

    def log(self, values: Values) -> Any:
        """Return its logarithm at some settings. A formula above 1 allows anything, as 1 does."""
        if isinstance(self.formula.head, float):
            return np.log(self.formula.head)
        rate = in_logs(self.formula, values)
        if not (np.all(rate.sign > 0) and np.isfinite(rate.log).all()):
            raise UsageError(f"--rate must be positive at every setting, and {self} is not")
        return np.minimum(rate.log, 0)


def read_rate(text: str, process: Process = ONE_STEP) -> Rate:
    """Read the text of --rate.

    Parameters
    ----------
    text : str
        A number between 0 and 1, or an expression in the names of a setting.
    process : Process
        It decides what those names are.

    Returns
    -------
    Rate

    Examples
    --------
    >>> round(float(read_rate("$n^{-10}$").log({"n": 1e40})))
    -921
    >>> print(read_rate("5%"))
    0.05
    """
    try:
        formula = parse_expression(text, process.settings + process.outcomes)
    except UsageError as error:
        error.args = (f"--rate: {error}",)
        raise
    constants = {name: Node(float(value)) for name, value in process.constants.items()}
    formula = formula.substitute(constants)
    if outcomes := formula.names & set(process.outcomes):
        raise UsageError(f"--rate cannot depend on the outcome {min(outcomes)}")
    if not formula.names:
        value = in_logs(formula, {})
        if not (value.sign > 0 and value.log < 0):
            raise UsageError(f"--rate must lie strictly between 0 and 1, not {plain(formula)}")
    return Rate(formula)
