"""The gate as pytest cases, for a user's own suite."""

from collections.abc import Callable, Iterable
from functools import cache
from typing import Any

import pytest

from checks import catalogue
from checks.report.wording import shortfall
from checks.results import ClaimResult
from checks.running.judge import gate_for
from checks.running.verify import Substitute, verify


def gate_tests(
    solver: Substitute = None,
    *,
    initializer: Substitute = None,
    claims: Iterable[str] = (),
    **options: Any,
) -> Callable[[str], None]:
    """Return a test with one case for each claim that gates the solver or the initializer.

    Assign it to a name that starts with `test_`. The options are those of `checks.verify`.
    """
    selected = catalogue.select(claims, options.pop("skip", ()))
    gating = gate_for(selected, solver=solver is not None, initializer=initializer is not None)
    if not gating:
        raise ValueError("none of the selected claims gates this solver or initializer")

    @cache
    def results() -> dict[str, ClaimResult]:
        report = verify(gating, solver=solver, initializer=initializer, **options)
        return {result.id: result for result in report.claims}

    @pytest.mark.parametrize("claim", gating)
    def test_claim(claim: str) -> None:
        result = results()[claim]
        if result.breaks_gate:
            message = f"{claim}: {result.verdict}: {shortfall(result)}\n{result.rerun}"
            pytest.fail(message, pytrace=False)

    return test_claim
