"""The gate as pytest cases, for a user's own suite."""

from collections.abc import Callable, Iterable
from functools import cache
from typing import Any

import pytest

from checks.claims import catalogue
from checks.core.hosting.subject import ROLES
from checks.core.results import ClaimResult
from checks.report.wording import explanation
from checks.runner.selection import gating
from checks.runner.verify import Substitute, verify


def gate_tests(
    solver: Substitute = None,
    *,
    initializer: Substitute = None,
    fitter: Substitute = None,
    claims: Iterable[str] = (),
    **options: Any,
) -> Callable[[str], None]:
    """Return a test with one case for each claim that gates the solver, initializer or fitter.

    Assign it to a name that starts with `test_`, and pytest will collect it. The first case runs
    all the claims. A case fails with an explanation, and the command that repeats it.

    Parameters
    ----------
    solver : callable or str, optional
        A step `(X, y, theta)`, or its name as "MODULE:NAME" or "path/to/file.py:NAME".
    initializer, fitter : callable or str, optional
        A start or a whole fit `(X, y, k)`, or its name. With no substitute, mixreg is tested.
    claims : iterable of str, default: every claim that gates the substitutes
        Ids, or the starts of ids.
    **options
        Any other parameters of `checks.verify`, such as `seed`, `skip` or `jobs`.

    Returns
    -------
    callable
        A test function, parametrised by the claim's id.

    Raises
    ------
    ValueError
        If no selected claim gates a substitute, so that the test could not fail.

    Examples
    --------
    >>> from checks.testing import gate_tests
    >>> test_my_solver = gate_tests("mixreg:am", claims=["loglog-iterations"], jobs=1)
    >>> test_my_solver("loglog-iterations")  # As pytest calls it. A failure would raise.
    """
    options |= {"solver": solver, "initializer": initializer, "fitter": fitter}
    substituted = frozenset(role for role in ROLES if options[role] is not None)
    selected = catalogue.select(claims, options.pop("skip", ()))
    if not (ids := [claim.id for claim in gating(selected, substituted)]):
        raise ValueError("none of the selected claims is gated")

    @cache
    def results() -> dict[str, ClaimResult]:
        return {result.id: result for result in verify(ids, **options).claims}

    @pytest.mark.parametrize("claim", ids)
    def test_claim(claim: str) -> None:
        result = results().get(claim)
        if result is None or not result.ran:
            pytest.skip("the gate did not run this claim")
        if result.breaks_gate:
            pytest.fail("\n".join([*explanation(result), result.rerun]), pytrace=False)

    return test_claim
