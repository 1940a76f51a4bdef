"""The gate as pytest cases, for a user's own suite."""

from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any

import pytest

from checks import catalogue
from checks.core.hosting.plugins import locate
from checks.core.hosting.subject import ROLES
from checks.core.results import Report
from checks.gate import against
from checks.gate.selection import gating
from checks.report import documents, files, stored
from checks.report.wording import explanation
from checks.runner.verify import Substitute, verify

# `mixreg.testing` sets this, to keep a user's own `checks` out of the way.
while_running: Callable[[], AbstractContextManager[None]] = nullcontext


def gate_tests(
    solver: Substitute = None,
    *,
    initializer: Substitute = None,
    fitter: Substitute = None,
    claims: Iterable[str] = (),
    **options: Any,
) -> Callable[[str], None]:
    """Return a test with one case for each claim that gates the solver, initializer or fitter.

    Assign it to a name that starts with `test_`, and pytest will collect it. Each case runs its
    own claim alone. It fails with an explanation, and the command that repeats it.

    Parameters
    ----------
    solver : callable or str, optional
        A step `(X, y, theta)`, or its name as "MODULE:NAME" or "path/to/file.py:NAME".
    initializer, fitter : callable or str, optional
        A start or a whole fit `(X, y, k)`, or its name. With no substitute, mixreg is tested.
    claims : iterable of str, default: every claim that gates the substitutes
        Ids, or the starts of ids.
    **options
        Any other parameters of `checks.verify`, such as `seed`, `skip` or `jobs`. `against` adds a
        case. Under `out`, each case writes to a folder named after its claim. A process that
        has run them all also writes the whole report.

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
    given = dict(zip(ROLES, (solver, initializer, fitter), strict=True))
    substituted = frozenset(role for role in ROLES if given[role] is not None)
    selected = gating(catalogue.select(claims, options.pop("skip", ())), substituted)
    if not selected:
        raise ValueError("none of the selected claims is gated")
    # Each case is given only the substitutes that its claim measures.
    roles_by_case = {claim.id: substituted & {claim.measures} for claim in selected}
    old_code = options.pop("against", None)
    max_slowdown = options.pop("max_slowdown", None)
    if old_code is not None or max_slowdown is not None:
        roles_by_case[against.ID] = substituted
    options.pop("gate", None)  # A case has no later claim to leave out.
    out = options.pop("out", None)
    reports: dict[str, Report] = {}

    def options_for(claim: str) -> dict[str, Any]:
        own = dict(options)
        for role in roles_by_case[claim]:
            own[role] = locate(given[role])
        if claim == against.ID:
            is_callable = not isinstance(old_code, str | None)
            own["against"] = locate(old_code) if is_callable else old_code
            own["max_slowdown"] = max_slowdown
            own["gate"] = True
        own["out"] = Path(out, claim) if out else out
        return own

    @pytest.mark.parametrize("claim", roles_by_case)
    def test_claim(claim: str) -> None:
        # The user's code is located first, while the name `checks` may still be theirs.
        own_options = options_for(claim)
        with while_running():
            reports[claim] = verify([claim], **own_options)
            every_case_has_run = len(reports) == len(roles_by_case)
            if out and every_case_has_run:
                _publish([reports[case] for case in roles_by_case], Path(out))
        for result in reports[claim].failures:
            pytest.fail("\n".join([*explanation(result), result.rerun]), pytrace=False)

    return test_claim


def _publish(reports: list[Report], folder: Path) -> None:
    """Write the cases' reports as one."""
    runs = [report.provenance for report in reports]
    distinct_sources = dict.fromkeys(source for run in runs for source in run.code)
    claim_seconds: dict[str, float] = {}
    substitutes: dict[str, Any] = {}
    for run in runs:
        claim_seconds.update(run.claim_seconds)
        for role in ROLES:
            if getattr(run, role):
                substitutes[role] = getattr(run, role)
    whole = replace(
        runs[0],
        seconds=sum(run.seconds for run in runs),
        code=list(distinct_sources),
        claim_seconds=claim_seconds,
        **substitutes,
    )
    report = Report([claim for report in reports for claim in report.claims], whole)
    with files.claim_folder(folder):
        files.publish(documents.render(report), stored.render(report), folder)
