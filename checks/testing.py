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
    cases = {claim.id: substituted & {claim.measures} for claim in selected}
    compared = {name: options.pop(name, None) for name in ("against", "max_slowdown")}
    if any(each is not None for each in compared.values()):
        cases[against.ID] = substituted
    options.pop("gate", None)  # A case has no later claim to leave out.
    out = options.pop("out", None)
    reports: dict[str, Report] = {}

    @pytest.mark.parametrize("claim", cases)
    def test_claim(claim: str) -> None:
        own: dict[str, Any] = options | {str(role): locate(given[role]) for role in cases[claim]}
        if claim == against.ID:
            old = compared["against"]
            own |= compared | {
                "gate": True,
                "against": old if isinstance(old, str | None) else locate(old),
            }
        with while_running():
            reports[claim] = verify([claim], out=out and Path(out, claim), **own)
            if out and len(reports) == len(cases):
                _publish([reports[each] for each in cases], Path(out))
        for result in reports[claim].failures:
            pytest.fail("\n".join([*explanation(result), result.rerun]), pytrace=False)

    return test_claim


def _publish(reports: list[Report], folder: Path) -> None:
    """Write the cases' reports as one."""
    runs = [report.provenance for report in reports]
    whole = replace(
        runs[0],
        seconds=sum(run.seconds for run in runs),
        code=list(dict.fromkeys(source for run in runs for source in run.code)),
        claim_seconds={name: each for run in runs for name, each in run.claim_seconds.items()},
        **{role: getattr(run, role) for run in runs for role in ROLES if getattr(run, role)},
    )
    report = Report([claim for report in reports for claim in report.claims], whole)
    with files.claim_folder(folder):
        files.publish(documents.render(report), stored.render(report), folder)
