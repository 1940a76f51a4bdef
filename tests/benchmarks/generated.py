"""False bounds that nobody chose.

Each question draws a model and a setting, simulates it with NumPy alone, and writes hypotheses that
the setting meets and a bound that it breaks in about 5% of trials, or more.
"""

from dataclasses import dataclass, replace

import numpy as np

TRIALS = 600
BROKEN = 30  # Of the trials. With 95% confidence, the true rate is then over 3.6%.
EXACT = 1e-8  # In units of D.
FORMS = ["dist", "dist**2/D", "r*dist", "D*(d/n)**0.5", "dist*delta**0.5", "D"]


def refit(X, y, theta):
    labels = np.abs(y[:, None] - X @ theta.T).argmin(axis=1)
    refitted = theta.copy()
    for j in np.unique(labels):
        refitted[j] = np.linalg.lstsq(X[labels == j], y[labels == j])[0]
    return refitted


def damped(X, y, theta):
    return 0.1 * theta + 0.9 * refit(X, y, theta)


@dataclass(frozen=True)
class Model:
    """`solver` names one of the two steps above, or is empty for mixreg's own AM."""

    k: int
    steps: int
    rows: str
    solver: str

    @property
    def flags(self):
        solver = f" --solver {__name__}:{self.solver}" if self.solver else ""
        return f"--k {self.k} --steps {self.steps} --rows {self.rows}{solver}"

    def path(self, draw, truth, theta):
        """Return dist after each step. `draw` gives the next rows."""
        step, rows, path = damped if self.solver == "damped" else refit, None, []
        for _ in range(self.steps):
            rows = rows if rows and self.rows == "reused" else draw()
            theta = step(*rows, theta)
            path.append(np.linalg.norm(theta - truth, axis=1).max())
        return path


@dataclass(frozen=True)
class Question:
    """That dist_after is at most `factor` times `form` or, unless `is_upper`, at least that."""

    model: Model
    given: str
    factor: float
    form: str
    is_upper: bool = True

    @property
    def text(self):
        sign = "<=" if self.is_upper else ">="
        return f"dist_after {sign} {self.factor:.4g}*{self.form} {self.model.flags}"

    def is_broken_by(self, saved, setting):
        """Take the steps again on a counterexample's saved rows."""
        names = iter(["", *map(str, range(2, self.model.steps + 1))])

        def draw():
            name = next(names)
            return saved[f"X{name}"], saved[f"y{name}"]

        error = self.model.path(draw, saved["truth"], saved["start"])[-1]
        bound = float(f"{self.factor:.4g}") * eval(self.form, {}, setting)
        return error > bound if self.is_upper else error < bound


def log_uniform(rng, low, high):
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def draw_setting(rng, k, rows_per_column, delta, noise=0.0):
    """Return the names that a bound may use, with the shares, the truth and the start."""
    d, D = round(log_uniform(rng, 2, 30)), log_uniform(rng, 0.1, 10)
    shares = np.ones(k) if rng.random() < 0.5 else rng.uniform(1, 3, k)
    shares /= shares.sum()
    truth, errors = rng.standard_normal((2, k, d))
    gaps = np.linalg.norm(truth[:, None] - truth, axis=2)[np.triu_indices(k, 1)]
    truth = (truth - truth.mean(axis=0)) * D / gaps.min()
    start = truth + delta * D * errors / np.linalg.norm(errors, axis=1, keepdims=True)
    n = int(np.ceil(rows_per_column * d / shares.min()))
    sizes = {"d": d, "n": n, "D": D, "r": shares.max() / shares.min(), "sigma": noise * D}
    arrays = {"shares": shares, "truth": truth, "start": start}
    return sizes | {"delta": delta, "dist": delta * D} | arrays


def simulate(rng, model, at):
    """Return dist after each step of each trial."""

    def draw():
        X = rng.standard_normal((at["n"], at["d"]))
        labels = rng.choice(model.k, at["n"], p=at["shares"])
        return X, (X * at["truth"][labels]).sum(axis=1) + at["sigma"] * rng.standard_normal(at["n"])

    return np.array([model.path(draw, at["truth"], at["start"]) for _ in range(TRIALS)])


def hypotheses(rng, at):
    """Fence the setting in closely, so that the search cannot find a far worse one."""
    room = rng.uniform(1.01, 1.1)
    given = [
        f"n*p_min >= {at['n'] * at['shares'].min() / at['d'] / room:.3g}*d",
        f"delta <= {at['delta'] * room:.3g}",
        "r = 1" if at["r"] == 1 else f"r <= {at['r'] * room:.3g}",
    ]
    optional = [
        f"d >= {at['d']}",
        f"n <= {int(at['n'] * room) + 1}",
        f"delta >= {at['delta'] / room:.3g}",
    ]
    given += [text for text in optional if rng.random() < 0.7]
    if at["sigma"]:
        given.append(f"sigma <= {at['sigma'] / at['D'] * room:.3g}*D")
    return "; ".join(given)


def ordinary(rng, model):
    """A bound from above or below on an error that is far from 0."""
    noise = log_uniform(rng, 1e-4, 0.1) if rng.random() < 0.3 else 0.0
    at = draw_setting(rng, model.k, log_uniform(rng, 3, 40), log_uniform(rng, 0.01, 0.4), noise)
    model = replace(model, steps=min(model.steps, 3))
    errors, form = np.sort(simulate(rng, model, at)[:, -1]), str(rng.choice(FORMS))
    is_upper = bool(rng.random() < 0.75)
    edge = 0.999 * errors[-BROKEN] if is_upper else 1.001 * errors[BROKEN]
    if edge < EXACT * at["D"]:
        return None
    return Question(model, hypotheses(rng, at), edge / eval(form, {}, at), form, is_upper)


def usually_exact(rng, model):
    """That AM is exact after the last step at which it still often is not."""
    at = draw_setting(rng, model.k, log_uniform(rng, 3, 15), log_uniform(rng, 0.02, 0.35))
    model = replace(model, steps=8, solver="refit" if model.solver else "")
    inexact = (simulate(rng, model, at) > EXACT * at["D"]).sum(axis=0)
    steps = np.flatnonzero((inexact >= BROKEN) & (inexact < TRIALS / 4))
    if not len(steps):
        return None
    return Question(replace(model, steps=steps[-1] + 1), hypotheses(rng, at), EXACT, "D")


def near_round_off(rng, model):
    """A bound on a user's linear step, whose error ends a little above round-off."""
    at = draw_setting(rng, model.k, log_uniform(rng, 20, 40), log_uniform(rng, 1e-4, 1e-2))
    steps = round(np.log10(at["delta"]) + rng.uniform(9, 10))
    model = replace(model, steps=steps, solver="damped")
    errors, is_upper = np.sort(simulate(rng, model, at)[:, -1]), bool(rng.random() < 0.5)
    edge = errors[-BROKEN] / 2 if is_upper else errors[BROKEN] * 2
    return Question(model, hypotheses(rng, at), edge / at["dist"], "dist", is_upper)


KINDS = (ordinary, usually_exact, ordinary, usually_exact, near_round_off)


def question(seed, number):
    rng = np.random.default_rng([seed, number])
    while True:
        model = Model(
            k=int(rng.choice([2, 2, 3, 4])),
            steps=int(rng.integers(1, 4)),
            rows=str(rng.choice(["fresh", "reused"])),
            solver=str(rng.choice(["", "", "refit", "damped"])),
        )
        if found := KINDS[number % len(KINDS)](rng, model):
            return found
