"""The size of Lemma 1's set has an exact binomial law."""

import numpy as np

from checks.toolkit import (
    Array,
    Band,
    Cell,
    Check,
    Evidence,
    Experiment,
    Inequality,
    Plot,
    Profile,
    Sample,
    Sides,
    Statement,
    Table,
    Theorem,
    labelling,
    line,
    mean,
    measured,
    ratio_of_means,
    replayable,
)

STATEMENT = Statement(
    id="mislabel-law",
    title="The number of mislabelled rows is binomial",
    kind="behaviour",
    place="Sharpens Lemma 1",
    part="laws",
    proved=Theorem(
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
    Cell(5, 300, 0.4),
    Cell(50, 300, 0.2, direction="aligned"),
    Cell(10, 1000, 0.1, p1=0.2, separation=1e3),
    Cell(10, 2000, 0.1, p1=0.8, separation=1e-3, direction="aligned"),
    Cell(3, 4000, 0.02),
]


def _plan(profile: Profile) -> list[Experiment]:
    cells = profile.sweep(_CELLS, [Cell(200, 2000, 0.3), Cell(5, 50_000, 0.002)])
    return [Experiment(labelling, cell, profile.trials(300)) for cell in cells]


def _expected(sample: Sample) -> Array:
    return sample.cell.n * sample["chance"]


def _squared_score(sample: Sample) -> Array:
    variance = _expected(sample) * (1 - sample["chance"])
    return (sample["size"] - _expected(sample)) ** 2 / np.maximum(variance, 1e-300)


@replayable("standard-score-of-S")
def _within_five_errors(sample: Sample) -> Sides:
    return _squared_score(sample), 25


def _evaluate(samples: list[Sample]) -> Evidence:
    checks = [
        Check(
            f"mean / law, {s.cell}", ratio_of_means(s["size"], _expected(s)), Band(0.85, 1.15), 1.0
        )
        for s in samples
    ]
    scores = np.concatenate([_squared_score(sample) for sample in samples])
    checks.append(Check("variance / law", ratio_of_means(scores), Band(0.65, 1.5), 1.0))
    law = [float(_expected(sample).mean()) for sample in samples]
    rows = [
        (str(s.cell), float(s["size"].mean()), expected, float(_squared_score(s).mean()))
        for s, expected in zip(samples, law, strict=True)
    ]
    sizes = measured("measured", law, [mean(s["size"]) for s in samples], joined=False)
    plot = Plot(
        "The mean number of mislabelled rows in each cell, against the law's.",
        "n p₂ q₂",
        "mean of |S|",
        [sizes, line("equality", sorted(law), sorted(law))],
        log="",
    )
    return Evidence(
        checks, [Table("Cells", ("cell", "mean |S|", "law", "variance / law"), rows)], plot
    )


CLAIM = STATEMENT.tested_by(
    _plan, _evaluate, Inequality("squared standard score of |S| ≤ 25", _within_five_errors)
)
