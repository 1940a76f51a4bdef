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

_USUALLY, _NEARLY_ALWAYS = 6, 12

_CELLS = [
    kit.Cell(50, 400),
    kit.Cell(20, 400, separation=1e-6, direction="aligned"),
    kit.Cell(20, 1000, 0.15, p1=0.2, separation=1e6),
    kit.Cell(20, 600, k=3),
    kit.Cell(10, 1000, 0.2, k=5),
    kit.Cell(5, 5000),
]


def _plan(profile: kit.Profile) -> list[kit.Experiment]:
    experiments = [kit.Experiment(kit.am_path, cell, profile.trials(120)) for cell in _CELLS]
    larger = [
        kit.Experiment(kit.am_path, cell, 100)
        for cell in (kit.Cell(300, 6000), kit.Cell(20, 100_000, 0.2))
    ]
    return profile.sweep(experiments, larger)


def _evaluate(samples: list[kit.Sample]) -> kit.Evidence:
    def exact_within(
        limit: int, where: str, among: list[kit.Sample], at_least: float
    ) -> kit.Traced:
        name = f"share exact within {limit} steps{where}"
        return kit.share_meeting(name, kit.within_steps(limit), among, at_least=at_least)

    checks = [exact_within(_NEARLY_ALWAYS, "", samples, 0.97)]
    checks += [exact_within(_USUALLY, f", {sample.cell}", [sample], 0.5) for sample in samples]
    steps = {str(sample.cell): kit.steps_to(sample["path"]) for sample in samples}
    rows = [
        (cell, len(n), int(n.min()), float(n.mean()), int(n.max())) for cell, n in steps.items()
    ]
    plot = kit.Plot(
        "The error at each step: the median, and the middle 80% of trials.",
        "step",
        "δ",
        [kit.median_path(str(s.cell), s["path"], colour) for colour, s in enumerate(samples[:6])],
        log="y",
    )
    table = kit.Table("Steps", ("cell", "trials", "fewest", "mean", "most"), rows)
    means = kit.span((float(each.mean()) for each in steps.values()), ".1f")
    exact = kit.span(checks[:1], ".1%")
    headline = f"{means} steps on average; {exact} exact within {_NEARLY_ALWAYS}"
    finding = f"It takes {means} steps on average."
    return kit.Evidence(checks, [table], plot, headline=headline, finding=finding)


CLAIM = STATEMENT.tested_by(_plan, _evaluate, kit.within_steps(_NEARLY_ALWAYS))
