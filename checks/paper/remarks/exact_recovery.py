"""Without noise, AM lands on the truth in a few steps."""

from checks import toolkit as kit

STATEMENT = kit.Statement(
    id="exact-recovery",
    title="From a near start, AM is exact in a few steps",
    kind="behaviour",
    in_gate=True,
    place="Section 5",
    part="algorithm",
    name="Exact recovery",
    statement=r"From a near start, noiseless AM reaches $\delta \le 10^{-10}$ in a few steps.",
    protocol="Count the steps, across sizes, units, proportions and numbers of components.",
    reason=r"When $n \delta$ nears 1 no row is mislabelled, and the next step is exact.",
)

_FEW_STEPS = 6  # Half of the trials in each cell must be exact by then.
_AMPLE_STEPS = 12  # Nearly all the trials must be exact by then.

_CELLS = [
    kit.Cell(d=50, n=400),
    kit.Cell(d=20, n=400, separation=1e-6, direction="aligned"),
    kit.Cell(d=20, n=1000, delta=0.15, p1=0.2, separation=1e6),
    kit.Cell(d=20, n=600, k=3),
    kit.Cell(d=10, n=1000, delta=0.2, k=5),
    kit.Cell(d=5, n=5000),
]


def _plan(profile: kit.Profile) -> list[kit.Experiment]:
    experiments = [kit.Experiment(kit.am_path, cell, profile.trials(120)) for cell in _CELLS]
    larger = [
        kit.Experiment(kit.am_path, cell, trials=100)
        for cell in (kit.Cell(d=300, n=6000), kit.Cell(d=20, n=100_000, delta=0.2))
    ]
    return profile.sweep(experiments, larger)


def _plot(samples: list[kit.Sample]) -> kit.Plot:
    shown = samples[: len(_CELLS)]  # The paper profile's larger cells are left out.
    series = [
        kit.median_path(str(sample.cell), sample["path"], colour)
        for colour, sample in enumerate(shown)
    ]
    caption = "The error at each step: the median, and the middle 80% of trials."
    return kit.Plot(caption, "step", "δ", series, log="y")


def _evaluate(samples: list[kit.Sample]) -> kit.Evidence:
    exact_at_last = kit.share_exact(_AMPLE_STEPS, samples, at_least=0.97)
    exact_soon = [
        kit.share_exact(_FEW_STEPS, [sample], at_least=0.5, where=f", {sample.cell}")
        for sample in samples
    ]
    steps_in = {str(sample.cell): kit.steps_to(sample["path"]) for sample in samples}
    rows = [
        (cell, len(steps), int(steps.min()), float(steps.mean()), int(steps.max()))
        for cell, steps in steps_in.items()
    ]
    means = kit.span((float(steps.mean()) for steps in steps_in.values()), ".1f")
    share = kit.span([exact_at_last], ".1%")
    return kit.Evidence(
        [exact_at_last, *exact_soon],
        tables=[kit.Table("Steps", ("cell", "trials", "fewest", "mean", "most"), rows)],
        plot=_plot(samples),
        headline=f"{means} steps on average; {share} exact within {_AMPLE_STEPS}",
        finding=f"It takes {means} steps on average.",
    )


CLAIM = STATEMENT.tested_by(_plan, _evaluate, kit.within_steps(_AMPLE_STEPS))
