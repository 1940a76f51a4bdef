"""What any sound solver must do on every data set, whether or not it is faster than Algorithm 1.

To add a property:

1. Write a function of `(trial, problem, example)`, as `_truth_is_fixed` is. `trial.subject` is the
   solver, `problem` holds the rows, the truth and a start, and `example` is the recipe that drew
   them. Take any other randomness from `trial.rng`.
2. Return two numbers: what was measured, and the most that is allowed. For a symmetry, solve the
   changed problem, undo the change, and return `_unchanged(...)`, as `_rotation` does.
3. Mark it `@kit.replayable` under a new name, and list it in `_NOISY` or `_NOISELESS` below.
4. Mention it in `STATEMENT`, and run `mixreg-verify run solver-invariants`.
5. Add a faulty step that it stops to tests/checks/gate/test_invariants.py.
"""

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
_SAME_IF_ILL_CONDITIONED = 1e-4

_SETTLED = 1e-13  # A step that moves no further than this has ended the iteration.
_MOST_STEPS = 100
_NOISE = 0.05  # Enough that every row moves the fit, and few labels are in doubt.
_MANY_COMPONENTS = (12, 36)  # Past the widths of 8, 16 and 32 at which code tends to change paths.

Sides = tuple[float, float]  # What a property measures, and the most that it allows.


def _two_steps(trial: kit.Trial, X: kit.Array, y: kit.Array, theta: kit.Array) -> kit.Array:
    """Return two iterates, so that state carried from one step to the next is tested too."""
    steps = list(islice(trial.subject.iterates(X, y, theta), 2))
    return np.array([steps[0], steps[-1]])  # A solver that stops after one step stays there.


def _gap(trial: kit.Trial, first: kit.Array, second: kit.Array) -> float:
    """Return the largest distance between matching regressors, relative to the separation."""
    return float(np.linalg.norm(first - second, axis=-1).max()) / trial.cell.separation


def _unchanged(
    trial: kit.Trial, problem: kit.Problem, other: kit.Array, tolerance: float = _SAME
) -> Sides:
    """Compare `other` with two steps on the problem as it was drawn.

    The runs may differ if neither is behind Algorithm 1, as when a solver jumps ahead in one.
    """
    plain = _two_steps(trial, problem.X, problem.y, problem.start)
    gap = _gap(trial, plain, other)
    if gap > tolerance:
        behind = max(_behind(trial, problem, plain), _behind(trial, problem, other))
        gap = min(gap, behind)
    return gap, tolerance


def _behind(trial: kit.Trial, problem: kit.Problem, iterates: kit.Array) -> float:
    """Return how far a step lands from Algorithm 1's, unless it lands lower or at a fixed point."""
    textbook_step = partial(
        kit.textbook.step, problem.X, problem.y, solve=kit.textbook.normal_equations
    )
    gaps = [0.0]
    for before, after in pairwise([problem.start, *iterates]):
        textbook = textbook_step(before)
        onwards = textbook_step(after)
        lands_lower = _loss(problem, after) < (1 - _SAME) * _loss(problem, textbook)
        if not lands_lower:
            from_the_textbook = _gap(trial, after, textbook)
            from_being_fixed = _gap(trial, after, onwards)
            gaps.append(min(from_the_textbook, from_being_fixed))
    return max(gaps)


def _loss(problem: kit.Problem, theta: kit.Array) -> float:
    return float(np.square(problem.y[:, None] - problem.X @ theta.T).min(axis=1).sum())


@kit.replayable("scale-of-y")
def _scale_of_y(trial: kit.Trial, problem: kit.Problem, example: kit.Example) -> Sides:
    scale = 10.0**example.power
    scaled = _two_steps(trial, problem.X, scale * problem.y, scale * problem.start)
    return _unchanged(trial, problem, scaled / scale)


@kit.replayable("scale-of-x")
def _scale_of_x(trial: kit.Trial, problem: kit.Problem, example: kit.Example) -> Sides:
    scale = 10.0**example.power
    scaled = _two_steps(trial, scale * problem.X, problem.y, problem.start / scale)
    return _unchanged(trial, problem, scaled * scale)


@kit.replayable("scale-of-a-column")
def _scale_of_a_column(trial: kit.Trial, problem: kit.Problem, example: kit.Example) -> Sides:
    """Allow for the squared condition number that the normal equations would meet."""
    scale = np.ones(example.d)
    scale[0] = 10.0 ** (example.power / 2)
    scaled = _two_steps(trial, scale * problem.X, problem.y, problem.start / scale)
    return _unchanged(trial, problem, scaled * scale, tolerance=_SAME_IF_ILL_CONDITIONED)


@kit.replayable("rotation")
def _rotation(trial: kit.Trial, problem: kit.Problem, example: kit.Example) -> Sides:
    rotation = np.linalg.qr(trial.rng.standard_normal((example.d, example.d))).Q
    rotated = _two_steps(trial, problem.X @ rotation, problem.y, problem.start @ rotation)
    return _unchanged(trial, problem, rotated @ rotation.T)


@kit.replayable("shift")
def _shift(trial: kit.Trial, problem: kit.Problem, example: kit.Example) -> Sides:
    shift = 10 * trial.rng.standard_normal(example.d) / np.sqrt(example.d)
    shifted = _two_steps(trial, problem.X, problem.y + problem.X @ shift, problem.start + shift)
    return _unchanged(trial, problem, shifted - shift)


@kit.replayable("row-order")
def _row_order(trial: kit.Trial, problem: kit.Problem, example: kit.Example) -> Sides:
    order = trial.rng.permutation(len(problem.y))
    shuffled = _two_steps(trial, problem.X[order], problem.y[order], problem.start)
    return _unchanged(trial, problem, shuffled)


@kit.replayable("component-order")
def _component_order(trial: kit.Trial, problem: kit.Problem, example: kit.Example) -> Sides:
    rolled = _two_steps(trial, problem.X, problem.y, np.roll(problem.start, 1, axis=0))
    return _unchanged(trial, problem, np.roll(rolled, -1, axis=1))


@kit.replayable("loss-never-rises")
def _loss_never_rises(trial: kit.Trial, problem: kit.Problem, example: kit.Example) -> Sides:
    path = [problem.start, *islice(trial.subject.iterates(problem.X, problem.y, problem.start), 5)]
    losses = [_loss(problem, theta) for theta in path]
    worst_ratio = max(after / before for before, after in pairwise(losses))
    return float(worst_ratio), 1 + _EXACT


@kit.replayable("truth-is-fixed")
def _truth_is_fixed(trial: kit.Trial, problem: kit.Problem, example: kit.Example) -> Sides:
    from_the_truth = _two_steps(trial, problem.X, problem.y, problem.truth)
    return _gap(trial, from_the_truth, problem.truth), _EXACT


@kit.replayable("right-labels-are-exact")
def _right_labels_are_exact(trial: kit.Trial, problem: kit.Problem, example: kit.Example) -> Sides:
    """With S empty, the paper's closed form gives θ⁺ = θ*, however far away the start is."""
    well_labelled = kit.textbook.nearest(problem.X, problem.y, problem.start) == problem.labels
    X, y = problem.X[well_labelled], problem.y[well_labelled]
    scale = 10.0**example.power
    result = trial.subject.step(X, scale * y, scale * problem.start) / scale
    return _gap(trial, result, problem.truth), _EXACT


@kit.replayable("ends-at-least-squares")
def _ends_at_least_squares(trial: kit.Trial, problem: kit.Problem, example: kit.Example) -> Sides:
    """Noise makes every row count, so a solver that favours or ignores some stops elsewhere."""
    theta = problem.start
    for following in islice(
        trial.subject.iterates(problem.X, problem.y, problem.start), _MOST_STEPS
    ):
        moved = kit.errors(following, theta).max()
        theta = following
        if moved < _SETTLED:
            break
    labels = kit.textbook.nearest(problem.X, problem.y, theta)
    residuals = problem.y - np.einsum("ij,ij->i", problem.X, theta[labels])
    members = kit.textbook.members(labels, len(theta))
    gradients = np.array([(residuals * rows) @ problem.X for rows in members])
    counts = np.maximum(members.sum(axis=1), 1)
    mean_gradients = gradients / counts[:, None]
    return _gap(trial, mean_gradients, np.zeros_like(theta)), _EXACT


# Each property, under the name that reports show and that its seeds derive from.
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
    noiseless = [search(name, prop) for name, prop in _NOISELESS.items()]
    noisy = [search(name, prop, sigma=_NOISE) for name, prop in _NOISY.items()]
    return noiseless + noisy


CLAIM = STATEMENT.tested_by(_plan, kit.evaluate_searches, kit.SIDES)
