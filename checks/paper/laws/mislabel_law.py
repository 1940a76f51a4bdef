"""The size of Lemma 1's set has an exact binomial law."""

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
    kit.Cell(5, 300, 0.4),
    kit.Cell(50, 300, 0.2, direction="aligned"),
    kit.Cell(10, 1000, 0.1, p1=0.2, separation=1e3),
    kit.Cell(10, 2000, 0.1, p1=0.8, separation=1e-3, direction="aligned"),
    kit.Cell(3, 4000, 0.02),
]


def _plan(profile: kit.Profile) -> list[kit.Experiment]:
    cells = profile.sweep(_CELLS, [kit.Cell(200, 2000, 0.3), kit.Cell(5, 50_000, 0.002)])
    return [kit.Experiment(kit.labelling, cell, profile.trials(300)) for cell in cells]


def _expected(sample: kit.Sample) -> kit.Array:
    return sample.cell.n * sample["chance"]


def _squared_score(sample: kit.Sample) -> kit.Array:
    variance = _expected(sample) * (1 - sample["chance"])
    return (sample["size"] - _expected(sample)) ** 2 / np.maximum(variance, 1e-300)


@kit.replayable("standard-score-of-S")
def _within_five_errors(sample: kit.Sample) -> kit.Sides:
    return _squared_score(sample), 25


def _evaluate(samples: list[kit.Sample]) -> kit.Evidence:
    checks = [
        kit.Check(
            f"mean / law, {s.cell}",
            kit.ratio_of_means(s["size"], _expected(s)),
            kit.Band(0.85, 1.15),
            1.0,
        )
        for s in samples
    ]
    scores = np.concatenate([_squared_score(sample) for sample in samples])
    checks.append(kit.Check("variance / law", kit.ratio_of_means(scores), kit.Band(0.65, 1.5), 1.0))
    law = [float(_expected(sample).mean()) for sample in samples]
    rows = [
        (str(s.cell), float(s["size"].mean()), expected, float(_squared_score(s).mean()))
        for s, expected in zip(samples, law, strict=True)
    ]
    sizes = kit.measured("measured", law, [kit.mean(s["size"]) for s in samples], joined=False)
    plot = kit.Plot(
        "The mean number of mislabelled rows in each cell, against the law's.",
        "n p₂ q₂",
        "mean of |S|",
        [sizes, kit.line("equality", sorted(law), sorted(law))],
        log="",
    )
    table = kit.Table("Settings", ("setting", "mean |S|", "law", "variance / law"), rows)
    ratios = [count / expected for _, count, expected, _ in rows]
    headline = f"the mean count is {min(ratios):.2f} to {max(ratios):.2f} times the law's"
    return kit.Evidence(checks, [table], plot, headline=headline)


CLAIM = STATEMENT.tested_by(
    _plan, _evaluate, kit.Inequality("squared standard score of |S| ≤ 25", _within_five_errors)
)
