"""What a user asks of a whole fit, on problems that any sound fitter solves."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from checks import toolkit as kit
from checks.gate.fits.decision import evaluate_fits, look_again, plan_fits
from checks.gate.fits.scoring import against_labels

_EXACT = kit.Statement(
    id="fit-exact-recovery",
    title="Without noise, a whole fit is exact",
    kind="behaviour",
    in_gate=True,
    place="Beyond the paper",
    part="code",
    statement=(
        r"From the data alone, a fit recovers two to four regressors with a relative error of "
        r"$10^{-6}$ at most, with an intercept or a small component too."
    ),
    protocol="Fit small noiseless problems, and compare the predictions with the true ones.",
    reason="The components are far apart, and each has many times more rows than coefficients.",
    measures="fitter",
)
_UNITS = kit.Statement(
    id="fit-units-and-order",
    title="A whole fit is as good in any units and any order of rows",
    kind="behaviour",
    in_gate=True,
    place="Beyond the paper",
    part="code",
    statement=(
        r"A fit stays close to one that knows the labels when $y$, $X$ or one column changes its "
        r"units by a factor of up to $10^6$, and when the rows are sorted."
    ),
    protocol="Rescale or sort an easy noisy problem, and score it as `fit-accuracy` does.",
    reason="Neither the least loss nor the greatest likelihood depends on units or on order.",
    measures="fitter",
)
_ACCURACY = kit.Statement(
    id="fit-accuracy",
    title="With noise, a whole fit is nearly as good as one that knows the labels",
    kind="behaviour",
    in_gate=True,
    place="Beyond the paper",
    part="code",
    statement=(
        "In at least 19 calls of 20, a fit's error exceeds that of least squares on the true "
        "labels by no more than the usual size of that error, and by no more than 10 to 15% of it "
        "when the noise is faint."
    ),
    protocol=(
        "Fit two to four components, small ones, intercepts, correlated columns and a tall sorted "
        "table, and a few times seven components, 80 columns and 140,000 rows. Count the misses, "
        "so that good fits cannot pay for a disaster. Each problem can fail the claim by itself."
    ),
    reason="When the noise is small beside the separation, few rows have a label in doubt.",
    measures="fitter",
)


class Case(NamedTuple):
    """One problem, and how much worse than a fit that knows the labels a fit of it may be."""

    form: str  # A key of `problems.FORMS`.
    cell: kit.Cell
    slack: float  # In units of that fit's usual error.


_noisy = partial(kit.Cell, delta=0, sigma=0.05)
_NOISELESS: list[Case] = [
    Case("plain", kit.Cell(d=8, n=300, delta=0), slack=0),
    Case("plain", kit.Cell(d=4, n=360, delta=0, k=3), slack=0),
    Case("plain", kit.Cell(d=4, n=480, delta=0, k=4), slack=0),
    Case("plain", kit.Cell(d=3, n=500, delta=0, p1=0.1), slack=0),
    Case("intercept first", kit.Cell(d=4, n=240, delta=0), slack=0),
    Case("opposite regressors", kit.Cell(d=4, n=240, delta=0), slack=0),
]
_CHANGES = ("y × 1e6", "y × 1e-5", "X × 1e-3", "X × 1e6, y × 1e-3", "X × 1e3, one column × 1e-3")
_CHANGED: list[Case] = [
    Case(form, _noisy(d=4, n=240), slack=1) for form in (*_CHANGES, "sorted by y")
]
_NOISY: list[Case] = [
    Case("plain", _noisy(d=4, n=360, k=3), slack=1),
    Case("plain", _noisy(d=5, n=600, k=4), slack=1),
    Case("plain", _noisy(d=3, n=600, p1=0.1, k=3), slack=1),
    Case("plain", _noisy(d=3, n=1000, p1=0.04), slack=1),
    Case("plain", _noisy(d=4, n=300, sigma=0.4), slack=1),
    Case("plain", _noisy(d=20, n=800, sigma=0.02), slack=0.15),
    Case("plain", _noisy(d=12, n=800, p1=0.3, sigma=0.02), slack=0.15),
    Case("intercept first", _noisy(d=2, n=200), slack=1),
    Case("intercept last", _noisy(d=5, n=300, p1=0.3), slack=1),
    Case("intercept last", _noisy(d=5, n=450, k=3), slack=1),
    Case("correlated columns", _noisy(d=5, n=300), slack=1),
    Case("sorted by component", _noisy(d=4, n=360, k=3), slack=1),
    Case("sorted by component", _noisy(d=3, n=12_000, p1=0.85), slack=1),
]
# The sizes at which a fitter's shortcuts switch on. Plain AM from a dozen starts does not manage
# ten components. In the tall table the noise is so faint that every row has to count.
_LARGE: list[Case] = [
    Case("plain", _noisy(d=7, n=2100, k=7, sigma=0.02), slack=1),
    Case("plain", _noisy(d=80, n=1600, sigma=0.02), slack=1),
    Case("plain", _noisy(d=3, n=140_000, sigma=0.005), slack=0.1),
]
_LARGE_TRIALS = 2  # By each method. A miss earns a second look.


def _plan(
    profile: kit.Profile, problems: Sequence[Case], trials: int, large: Sequence[Case]
) -> list[kit.Experiment]:
    def fits_of(case: Case, by_each_method: int, by_a_substitute: int) -> list[kit.Experiment]:
        return plan_fits(
            case.form,
            partial(against_labels, form=case.form, slack=case.slack),
            case.cell,
            by_each_method=profile.trials(by_each_method),
            by_a_substitute=profile.trials(by_a_substitute),
        )

    # More trials leave room for the odd miss of a sound substitute with few restarts.
    experiments = []
    for case in problems:
        experiments += fits_of(case, by_each_method=trials, by_a_substitute=3 * trials)
    for case in large:
        experiments += fits_of(
            case, by_each_method=_LARGE_TRIALS, by_a_substitute=2 * _LARGE_TRIALS
        )
    return experiments


def _tested(
    statement: kit.Statement,
    problems: Sequence[Case],
    *,
    trials: int,
    good: str,
    least: float,
    large: Sequence[Case] = (),
) -> kit.Claim:
    return statement.tested_by(
        partial(_plan, problems=problems, trials=trials, large=large),
        partial(evaluate_fits, good=good, least=least),
        kit.Inequality("the error of the fit's predictions ≤ the error allowed", kit.SIDES.sides),
        follow_up=partial(look_again, least=least),
    )


_CLOSE = "close to one that knows the labels"
CLAIMS = (
    _tested(_EXACT, _NOISELESS, trials=10, good="exact", least=0.85),
    _tested(_UNITS, _CHANGED, trials=10, good=_CLOSE, least=0.85),
    _tested(_ACCURACY, _NOISY, trials=16, good=_CLOSE, least=0.95, large=_LARGE),
)
