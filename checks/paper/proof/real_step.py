"""One real step of AM, measured in the terms of the proof of Theorem A.

The symbols, and the numbers of the proof's steps, are those of the appendix of the referee's note.
This concerns Algorithm 1 itself, so it uses mixreg's step even when another solver is gated.
"""

import math

import numpy as np

from checks import toolkit as kit
from checks.paper.proof.paper_steps import error_after_a_step, labelled_first

STRAY_RESIDUAL = "step 3, a stray's residual"
_ROUND_OFF = 1e-9


def _any_setting(rng: np.random.Generator) -> kit.Cell:
    """Draw a small problem, with rows enough that both refits are nearly always unique."""
    d = int(rng.integers(2, 21))
    p1 = rng.uniform(0.15, 0.85)
    rows_of_the_smaller = 3 * d + rng.uniform(30, 150)
    n = int(rows_of_the_smaller / min(p1, 1 - p1))
    delta = math.exp(rng.uniform(math.log(0.03), math.log(0.499)))
    # In a plane, the two errors can only lie on the same side of the gap or on opposite sides.
    twist = rng.uniform(0, 180) if d > 2 else 180.0 * rng.integers(2)
    angles = rng.uniform(0, 180, size=2)
    lengths = rng.permutation([1, rng.uniform()])  # As shares of dist, so the longer is 1.
    return kit.Cell(d, n, delta, p1, separation=1.0, direction=(*angles, twist, *lengths))


def _labelled_first_on(rows: kit.Array, problem: kit.Problem) -> kit.Mask:
    """Return which rows would get label 1, if `rows` took the place of the problem's own."""
    y = (rows * problem.truth[problem.labels]).sum(axis=1)
    return kit.textbook.nearest(rows, y, problem.start) == 0


@kit.replayable("steps-of-the-proof")
def steps_of_the_proof(trial: kit.Trial, anywhere: bool = True) -> kit.Record:
    """Record the quantities that the appendix names, for label 1, in a cell with D = 1.

    Each key that begins with "step " holds an inequality's left side over its right. With
    `anywhere`, each trial draws a cell of its own.
    """
    if anywhere:
        trial.cell = _any_setting(trial.rng)
    cell = trial.cell
    problem = trial.draw()
    X, truth, start = problem.X, problem.truth, problem.start
    error = error_after_a_step(problem)

    # Step 1: ξ holds each row's coordinates in the span of the gap and the two errors.
    gap = truth[1] - truth[0]
    basis = np.linalg.qr(np.transpose([gap, *(start - truth)])).Q
    xi = X @ basis
    lengths = np.linalg.norm(xi, axis=1)
    directions = xi @ basis.T / lengths[:, None]
    labelled = labelled_first(problem)
    changed_labels = (_labelled_first_on(directions, problem) != labelled).sum()

    # Steps 2 and 3: the rows that the label gains and loses, and their sums of ‖ξ‖².
    own = problem.labels == 0
    strays = labelled & ~own
    lost = ~labelled & own
    _, chance_of_a_stray = kit.laws.mislabel_rates(truth, start)
    q = kit.proof.stray_chance(cell.delta)
    largest_residual = (np.abs(X @ gap) / lengths)[strays].max(initial=0)
    Z = np.square(lengths[strays]).sum()
    Z_lost = np.square(lengths[lost]).sum()

    # Step 4: the least eigenvalues of the small Gram matrices.
    gram = xi[labelled].T @ xi[labelled]
    own_gram = xi[own].T @ xi[own]
    eigenvalue = np.linalg.eigvalsh(gram).min()
    own_eigenvalue = np.linalg.eigvalsh(own_gram).min()

    # Step 5: the fit inside the span, and its residual sum of squares.
    response = (problem.y - X @ truth[0])[labelled]
    inside = np.linalg.solve(gram, xi[labelled].T @ response)
    most_inside = 2 * cell.delta * min(Z / eigenvalue, math.sqrt(Z / eigenvalue))
    R = np.square(response - xi[labelled] @ inside).sum()

    # Step 6: what the other coordinates explain, the error in them, and what they add inside.
    explained = R - np.square(response - X[labelled] @ error).sum()
    outside = np.square(error - basis @ (error @ basis)).sum()
    added = error @ basis - inside

    sides = {
        "step 1, labels follow from directions": (changed_labels, 0),
        "step 2, the chance of a stray": (chance_of_a_stray, q),
        STRAY_RESIDUAL: (largest_residual, 2 * cell.delta),
        "step 4, the least eigenvalue": (own_eigenvalue, eigenvalue + Z_lost),
        "step 5, the fit in the span": (np.linalg.norm(inside), most_inside),
        "step 5, its residuals": (R, 4 * cell.delta**2 * Z),
    }
    ratios = {name: left / (right + _ROUND_OFF) for name, (left, right) in sides.items()}
    return {
        **ratios,
        "left": max(ratios.values()),
        "right": 1.0,
        "d": cell.d,
        "n": cell.n,
        "p1": cell.weights[0],
        "q": q,
        "chance": chance_of_a_stray,
        "S": strays.sum(),
        "h": labelled.sum(),
        "own": own.sum(),
        "Z": Z,
        "R": R,
        "singular": math.sqrt(own_eigenvalue),
        "added": added @ gram @ added,
        "explained": explained,
        "outside": outside,
        "uniform": trial.rng.random(),  # To spread |S| over the jump in its distribution function.
    }
