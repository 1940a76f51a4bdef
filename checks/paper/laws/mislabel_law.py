"""The size of Lemma 1's set has an exact binomial law."""

from typing import NamedTuple

import numpy as np

from checks import toolkit as kit

STATEMENT = kit.Statement(
    id="mislabel-law",
    title="The number of mislabelled rows is binomial",
    kind="behaviour",
    place="Sharpens Lemma 1",
    part="laws",
    proved=kit.Theorem(
        "step 2 of the proof", r"For $\delta < 1/2$ and no noise, this law is exact at every $n$."
    ),
    statement=(
        r"$\lvert S \rvert \sim \mathrm{Binomial}(n, p_2 \varphi / \pi)$, where $\varphi$ is the "
        r"angle between $\theta_1 - \theta_2$ and $\theta_1 + \theta_2 - 2\theta^*_2$."
    ),
    protocol="Compare the count's mean in each cell, and its variance overall, with the law's.",
    reason=(
        "A row is mislabelled exactly when it falls in a wedge, and Gaussian rows are isotropic."
    ),
    measures=None,
)

_CELLS = [
    kit.Cell(d=5, n=300, delta=0.4),
    kit.Cell(d=50, n=300, delta=0.2, direction="aligned"),
    kit.Cell(d=10, n=1000, delta=0.1, p1=0.2, separation=1e3),
    kit.Cell(d=10, n=2000, delta=0.1, p1=0.8, separation=1e-3, direction="aligned"),
    kit.Cell(d=3, n=4000, delta=0.02),
]
_LARGER = [kit.Cell(d=200, n=2000, delta=0.3), kit.Cell(d=5, n=50_000, delta=0.002)]
_TINY = 1e-300  # Stands for zero in a divisor.


def _plan(profile: kit.Profile) -> list[kit.Experiment]:
    cells = profile.sweep(_CELLS, _LARGER)
    return [kit.Experiment(kit.labelling, cell, profile.trials(300)) for cell in cells]


def _expected(sample: kit.Sample) -> kit.Array:
    """Return the law's mean of |S| in each trial."""
    return sample.cell.n * sample["chance"]


def _squared_score(sample: kit.Sample) -> kit.Array:
    """Return the squared standard score of |S| in each trial. By the law, its mean is 1."""
    variance = _expected(sample) * (1 - sample["chance"])
    return (sample["size"] - _expected(sample)) ** 2 / np.maximum(variance, _TINY)


@kit.replayable("standard-score-of-S")
def _within_five_errors(sample: kit.Sample) -> kit.Sides:
    return _squared_score(sample), 5**2


class _Row(NamedTuple):
    """A cell's line in the table."""

    setting: str
    mean_size: float
    law: float
    variance_over_law: float


def _row(sample: kit.Sample) -> _Row:
    return _Row(
        setting=str(sample.cell),
        mean_size=float(sample["size"].mean()),
        law=float(_expected(sample).mean()),
        variance_over_law=float(_squared_score(sample).mean()),
    )


def _checks(samples: list[kit.Sample]) -> list[kit.Check]:
    checks = []
    for sample in samples:
        name = f"mean / law, {sample.cell}"
        ratio = kit.ratio_of_means(sample["size"], _expected(sample))
        checks.append(kit.Check(name, ratio, kit.Band(0.85, 1.15), predicted=1.0))
    scores = np.concatenate([_squared_score(sample) for sample in samples])
    variance = kit.ratio_of_means(scores)
    checks.append(kit.Check("variance / law", variance, kit.Band(0.65, 1.5), predicted=1.0))
    return checks


def _plot(samples: list[kit.Sample], laws: list[float]) -> kit.Plot:
    sizes = [kit.mean(sample["size"]) for sample in samples]
    return kit.Plot(
        "The mean number of mislabelled rows in each cell, against the law's.",
        "n p₂ q₂",
        "mean of |S|",
        [
            kit.measured("measured", laws, sizes, joined=False),
            kit.line("equality", sorted(laws), sorted(laws)),
        ],
        log="",
    )


def _evaluate(samples: list[kit.Sample]) -> kit.Evidence:
    rows = [_row(sample) for sample in samples]
    ratios = [row.mean_size / row.law for row in rows]
    return kit.Evidence(
        _checks(samples),
        tables=[kit.Table("Settings", ("setting", "mean |S|", "law", "variance / law"), rows)],
        plot=_plot(samples, [row.law for row in rows]),
        headline=f"the mean count is {min(ratios):.2f} to {max(ratios):.2f} times the law's",
    )


CLAIM = STATEMENT.tested_by(
    _plan, _evaluate, kit.Inequality("squared standard score of |S| ≤ 25", _within_five_errors)
)
