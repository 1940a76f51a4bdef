"""What a user asks of a whole fit, on problems that any sound fitter solves."""

from collections.abc import Sequence
from functools import partial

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

# A form of `checks.gate.fits.problems`, a cell, and the slack over a fit that knows the labels.
Case = tuple[str, kit.Cell, float]

_noisy = partial(kit.Cell, delta=0, sigma=0.05)
_NOISELESS: list[Case] = [
    ("plain", kit.Cell(8, 300, 0), 0),
    ("plain", kit.Cell(4, 360, 0, k=3), 0),
    ("plain", kit.Cell(4, 480, 0, k=4), 0),
    ("plain", kit.Cell(3, 500, 0, p1=0.1), 0),
    ("intercept first", kit.Cell(4, 240, 0), 0),
    ("opposite regressors", kit.Cell(4, 240, 0), 0),
]
_CHANGES = ("y × 1e6", "y × 1e-5", "X × 1e-3", "X × 1e6, y × 1e-3", "X × 1e3, one column × 1e-3")
_CHANGED: list[Case] = [(form, _noisy(4, 240), 1) for form in (*_CHANGES, "sorted by y")]
_NOISY: list[Case] = [
    ("plain", _noisy(4, 360, k=3), 1),
    ("plain", _noisy(5, 600, k=4), 1),
    ("plain", _noisy(3, 600, p1=0.1, k=3), 1),
    ("plain", _noisy(3, 1000, p1=0.04), 1),
    ("plain", _noisy(4, 300, sigma=0.4), 1),
    ("plain", _noisy(20, 800, sigma=0.02), 0.15),
    ("plain", _noisy(12, 800, p1=0.3, sigma=0.02), 0.15),
    ("intercept first", _noisy(2, 200), 1),
    ("intercept last", _noisy(5, 300, p1=0.3), 1),
    ("intercept last", _noisy(5, 450, k=3), 1),
    ("correlated columns", _noisy(5, 300), 1),
    ("sorted by component", _noisy(4, 360, k=3), 1),
    ("sorted by component", _noisy(3, 12_000, p1=0.85), 1),
]
# The sizes at which a fitter's shortcuts switch on. Plain AM from a dozen starts does not manage
# ten components. In the tall table the noise is so faint that every row has to count.
_LARGE: list[Case] = [
    ("plain", _noisy(7, 2100, k=7, sigma=0.02), 1),
    ("plain", _noisy(80, 1600, sigma=0.02), 1),
    ("plain", _noisy(3, 140_000, sigma=0.005), 0.1),
]
_LARGE_TRIALS = 2  # By each method. A miss earns a second look.


def _plan(
    profile: kit.Profile, problems: Sequence[Case], trials: int, large: Sequence[Case]
) -> list[kit.Experiment]:
    # More trials leave room for the odd miss of a sound substitute with few restarts.
    sizes = [(problems, trials, 3 * trials), (large, _LARGE_TRIALS, 2 * _LARGE_TRIALS)]
    return [
        experiment
        for group, ours, theirs in sizes
        for form, cell, slack in group
        for experiment in plan_fits(
            form,
            partial(against_labels, form=form, slack=slack),
            cell,
            by_each_method=profile.trials(ours),
            by_a_substitute=profile.trials(theirs),
        )
    ]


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
        look_again if large else None,
    )


_CLOSE = "close to one that knows the labels"
CLAIMS = (
    _tested(_EXACT, _NOISELESS, trials=10, good="exact", least=0.85),
    _tested(_UNITS, _CHANGED, trials=10, good=_CLOSE, least=0.85),
    _tested(_ACCURACY, _NOISY, trials=16, good=_CLOSE, least=0.95, large=_LARGE),
)
