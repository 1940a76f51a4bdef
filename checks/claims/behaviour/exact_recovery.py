"""Without noise, AM lands on the truth in a few steps."""

from checks.evidence import rates
from checks.evidence.claim import Claim, Evidence
from checks.evidence.exhibits import Plot, Table
from checks.stats.estimates import mean, share
from checks.stats.paths import steps_to
from checks.stats.verdicts import Band, Check
from checks.trials.cells import Cell
from checks.trials.experiment import Experiment, Profile, Sample, pooled
from checks.trials.observe import am_path

_LIMIT = 12
_TYPICAL = Band(high=6.0)

_CELLS = [
    Cell(50, 400),
    Cell(20, 400, separation=1e-6, direction="aligned"),
    Cell(20, 1000, 0.15, p1=0.2, separation=1e6),
    Cell(20, 600, k=3),
    Cell(10, 1000, 0.2, k=5),
    Cell(5, 5000),
]


def _plan(profile: Profile) -> list[Experiment]:
    experiments = [Experiment(am_path, cell, profile.trials(120)) for cell in _CELLS]
    larger = [Experiment(am_path, cell, 100) for cell in (Cell(300, 6000), Cell(20, 100_000, 0.2))]
    return profile.sweep(experiments, larger)


def _weigh(samples: list[Sample]) -> Evidence:
    recovered = share(steps_to(pooled(samples, "path")) <= _LIMIT)
    steps = {str(sample.cell): steps_to(sample["path"]) for sample in samples}
    checks = [Check(f"share exact within {_LIMIT} steps", recovered, Band(low=0.97))]
    checks += [Check(f"mean steps, {cell}", mean(each), _TYPICAL) for cell, each in steps.items()]
    rows = [(cell, len(each), int(each.min()), int(each.max())) for cell, each in steps.items()]
    plot = Plot(
        "The mean error at each step, up to the last step at which some trial is not yet exact.",
        "step",
        "δ",
        [rates.path_series(str(s.cell), s, colour) for colour, s in enumerate(samples[:6])],
        log="y",
    )
    return Evidence(checks, [Table("Steps", ("cell", "trials", "fewest", "most"), rows)], plot)


CLAIM = Claim(
    id="exact-recovery",
    title="AM recovers the regressors exactly, in a few steps",
    kind="behaviour",
    place="Section 5",
    statement=r"Without noise, AM reaches $\delta \le 10^{-10}$ in a few steps.",
    protocol="Count the steps, across sizes, units, proportions and numbers of components.",
    reason=r"When $n \delta$ nears 1 no row is mislabelled, and the next step is exact.",
    plan=_plan,
    weigh=_weigh,
    inequality=rates.within_steps(_LIMIT),
)
