"""What any sound solver must do on every data set, whether or not it is faster than Algorithm 1."""

from functools import partial
from itertools import islice, pairwise

import numpy as np

from checks import toolkit as kit

STATEMENT = kit.Statement(
    id="solver-invariants",
    title="The solver keeps AM's symmetries and fixed points",
    kind="behaviour",
    in_gate=True,
    place="Algorithm 1",
    part="code",
    statement=(
        r"Steps commute with changes of units from $10^{-6}$ to $10^{6}$, with rotations and "
        "shifts, and with reordering rows or components. The loss never rises. The truth is a "
        "fixed point, right labels lead to it in one step, and where the solver ends each "
        "component is the least-squares fit to its rows."
    ),
    protocol=(
        "Hypothesis searches small problems and shrinks a failure. Large ones follow: a wide one, "
        "a tall one, and two with many components. "
        "A symmetry is not held against steps that do better than Algorithm 1's."
    ),
    reason="Each follows from labelling by least residual and then solving least squares.",
)

# Relative to the separation. They leave room for an iterative solve that is run to convergence.
_SAME = 1e-7
_EXACT = 1e-9
_NOISE = 0.05  # Enough that every row moves the fit, and few labels are in doubt.
_MANY_COMPONENTS = (12, 36)  # Past the widths of 8, 16 and 32 at which code tends to change paths.
Sides = tuple[float, float]


def _two_steps(trial: kit.Trial, X: kit.Array, y: kit.Array, theta: kit.Array) -> kit.Array:
    """Return two iterates, so that state carried from one step to the next is tested too."""
    steps = list(islice(trial.subject.iterates(X, y, theta), 2))
    return np.array([steps[0], steps[-1]])


def _gap(trial: kit.Trial, first: kit.Array, second: kit.Array) -> float:
    return float(np.linalg.norm(first - second, axis=-1).max()) / trial.cell.separation


def _unchanged(
    trial: kit.Trial, p: kit.Problem, other: kit.Array, tolerance: float = _SAME
) -> Sides:
    """Compare two runs. Both may differ by doing better than Algorithm 1, as a jump does."""
    plain = _two_steps(trial, p.X, p.y, p.start)
    gap = _gap(trial, plain, other)
    if gap > tolerance:
        gap = min(gap, max(_behind(trial, p, plain), _behind(trial, p, other)))
    return gap, tolerance


def _behind(trial: kit.Trial, p: kit.Problem, iterates: kit.Array) -> float:
    """Return how far a step lands from Algorithm 1's, unless it lands lower or at a fixed point."""
    gaps = [0.0]
    for before, after in pairwise([p.start, *iterates]):
        textbook, onwards = (
            kit.textbook.step(p.X, p.y, theta, kit.textbook.normal_equations)
            for theta in (before, after)
        )
        if not _loss(p, after) < (1 - _SAME) * _loss(p, textbook):
            gaps.append(min(_gap(trial, after, textbook), _gap(trial, after, onwards)))
    return max(gaps)


def _loss(p: kit.Problem, theta: kit.Array) -> float:
    return float(np.square(p.y[:, None] - p.X @ theta.T).min(axis=1).sum())


@kit.replayable("scale-of-y")
def _scale_of_y(trial: kit.Trial, p: kit.Problem, example: kit.Example) -> Sides:
    scale = 10.0**example.power
    return _unchanged(trial, p, _two_steps(trial, p.X, scale * p.y, scale * p.start) / scale)


@kit.replayable("scale-of-x")
def _scale_of_x(trial: kit.Trial, p: kit.Problem, example: kit.Example) -> Sides:
    scale = 10.0**example.power
    return _unchanged(trial, p, _two_steps(trial, scale * p.X, p.y, p.start / scale) * scale)


@kit.replayable("scale-of-a-column")
def _scale_of_a_column(trial: kit.Trial, p: kit.Problem, example: kit.Example) -> Sides:
    """Allow for the squared condition number that the normal equations would meet."""
    scale = np.ones(example.d)
    scale[0] = 10.0 ** (example.power / 2)
    return _unchanged(trial, p, _two_steps(trial, scale * p.X, p.y, p.start / scale) * scale, 1e-4)


@kit.replayable("rotation")
def _rotation(trial: kit.Trial, p: kit.Problem, example: kit.Example) -> Sides:
    rotation = np.linalg.qr(trial.rng.standard_normal((example.d, example.d)))[0]
    return _unchanged(
        trial, p, _two_steps(trial, p.X @ rotation, p.y, p.start @ rotation) @ rotation.T
    )


@kit.replayable("shift")
def _shift(trial: kit.Trial, p: kit.Problem, example: kit.Example) -> Sides:
    shift = 10 * trial.rng.standard_normal(example.d) / np.sqrt(example.d)
    return _unchanged(trial, p, _two_steps(trial, p.X, p.y + p.X @ shift, p.start + shift) - shift)


@kit.replayable("row-order")
def _row_order(trial: kit.Trial, p: kit.Problem, example: kit.Example) -> Sides:
    order = trial.rng.permutation(len(p.y))
    return _unchanged(trial, p, _two_steps(trial, p.X[order], p.y[order], p.start))


@kit.replayable("component-order")
def _component_order(trial: kit.Trial, p: kit.Problem, example: kit.Example) -> Sides:
    rolled = _two_steps(trial, p.X, p.y, np.roll(p.start, 1, axis=0))
    return _unchanged(trial, p, np.roll(rolled, -1, axis=1))


@kit.replayable("loss-never-rises")
def _loss_never_rises(trial: kit.Trial, p: kit.Problem, example: kit.Example) -> Sides:
    path = [p.start, *islice(trial.subject.iterates(p.X, p.y, p.start), 5)]
    losses = [_loss(p, theta) for theta in path]
    return float(max(after / before for before, after in pairwise(losses))), 1 + _EXACT


@kit.replayable("truth-is-fixed")
def _truth_is_fixed(trial: kit.Trial, p: kit.Problem, example: kit.Example) -> Sides:
    return _gap(trial, _two_steps(trial, p.X, p.y, p.truth), p.truth), _EXACT


@kit.replayable("right-labels-are-exact")
def _right_labels_are_exact(trial: kit.Trial, p: kit.Problem, example: kit.Example) -> Sides:
    """With S empty, the paper's closed form gives θ⁺ = θ*, however far away the start is."""
    right, scale = kit.textbook.nearest(p.X, p.y, p.start) == p.labels, 10.0**example.power
    result = trial.subject.step(p.X[right], scale * p.y[right], scale * p.start) / scale
    return _gap(trial, result, p.truth), _EXACT


@kit.replayable("ends-at-least-squares")
def _ends_at_least_squares(trial: kit.Trial, p: kit.Problem, example: kit.Example) -> Sides:
    """Noise makes every row count, so a solver that favours or ignores some stops elsewhere."""
    theta = p.start
    for following in islice(trial.subject.iterates(p.X, p.y, p.start), 100):
        moved, theta = kit.errors(following, theta).max(), following
        if moved < 1e-13:
            break
    labels = kit.textbook.nearest(p.X, p.y, theta)
    residuals = p.y - np.einsum("ij,ij->i", p.X, theta[labels])
    gradients = np.array([(residuals * (labels == j)) @ p.X for j in range(len(theta))])
    counts = np.maximum(np.bincount(labels, minlength=len(theta)), 1)
    return _gap(trial, gradients / counts[:, None], np.zeros_like(theta)), _EXACT


# Those that most faults break come first, since the gate stops at the first violation.
_NOISY: dict[str, kit.Property] = {
    "it ends at least squares": _ends_at_least_squares,
    "scale of y": _scale_of_y,
    "scale of X": _scale_of_x,
    "scale of one column": _scale_of_a_column,
    "rotation": _rotation,
    "shift of all regressors": _shift,
    "order of rows": _row_order,
    "order of components": _component_order,
    "the loss never rises": _loss_never_rises,
}
_NOISELESS: dict[str, kit.Property] = {
    "right labels give the truth": _right_labels_are_exact,
    "the truth is a fixed point": _truth_is_fixed,
}


def _plan(profile: kit.Profile) -> list[kit.Experiment]:
    search = partial(kit.search_for, profile=profile, many_components=_MANY_COMPONENTS)
    return [
        *(search(name, prop) for name, prop in _NOISELESS.items()),
        *(search(name, prop, sigma=_NOISE) for name, prop in _NOISY.items()),
    ]


CLAIM = STATEMENT.tested_by(_plan, kit.evaluate_searches, kit.SIDES)
