"""Figure 4(a): with noise, the optimization error has a slope of 1.8 to 1.85.

Each plotted series shares its digits with one of Figure 3(b), so the text's slope is judged.
"""

from dataclasses import replace
from functools import partial

from checks.claims.experiments import protocol, published, runs, spread
from checks.claims.experiments.protocol import Part
from checks.claims.experiments.spread import MEAN, ONE, Number
from checks.evidence import rates
from checks.evidence.claim import Evidence, Statement
from checks.stats.verdicts import Verdict
from checks.trials.experiment import Experiment, Profile, Sample, in_role

_SIGMAS, _SLOPE, _STEPS = (0.1, 0.2, 0.25), 1.8, 50
_PARTS = (
    *protocol.GAUSSIAN,
    Part("d = 250, and σ = 0.1, 0.2 and 0.25", "printed", "the caption"),
    Part(f"the error is the distance to iterate {_STEPS}", "printed", "the text"),
    Part("a least-squares slope over the first four steps", "inferred", "as in Figure 3(b)"),
    protocol.UNCOUNTED,
)

STATEMENT = Statement(
    id="figure-4a",
    title="With noise the slope is 1.8 to 1.85",
    kind="experiment",
    place="Figure 4(a)",
    part="experiments",
    name="Figure 4(a)",
    statement=(
        r"With noise, at $d = 250$ and $n = 6d$, the optimization error has a slope of 1.8 to 1.85."
    ),
    protocol=protocol.describe(
        _PARTS,
        f"{spread.RULE} The number judged is the text's {_SLOPE}, as a mean over the three levels "
        "of noise.",
    ),
    expected=Verdict.FAIL,
    reason=(
        "Not reproduced under either reading. With noise some labels keep changing, which lowers "
        "the slope."
    ),
    measures=None,
)


def _plan(profile: Profile) -> list[Experiment]:
    cells = {protocol.gaussian_cell(250, sigma): profile.pick(70, 400) for sigma in _SIGMAS}
    return protocol.plan(partial(runs.am_run, steps=_STEPS), cells, cost=2)


def _weigh(samples: list[Sample]) -> Evidence:
    plotted = []
    for sample in in_role(samples, ""):
        label = f"σ={sample.cell.sigma:g}"
        spreads = spread.repeat(sample, runs.four_step_slope)
        plotted.append(Number(label, published.slope("4a", label, 4), spreads))
    text = Number("mean over σ", _SLOPE, spread.averaged([each.spreads for each in plotted]))
    ours = spread.our_own(samples, runs.four_step_slope)
    evidence = spread.evidence(
        "slope",
        [text, *plotted],
        figure="4a",
        parts=_PARTS,
        ours=f"a slope of {ours:.2f} for the {MEAN} at {plotted[0].label}",
        notes=[
            "The plotted series are shown, and not judged. At one level of noise, a rare single "
            "trial does reach their slope; the text claims it at all three."
        ],
        finding=(
            f"Published: {_SLOPE} to 1.85 at three noise levels. Averaged over them, our 95% range "
            f"is {text.spreads[ONE]:.2f} for one trial and {text.spreads[MEAN]:.2f} for the "
            f"{MEAN}. The plotted series share digits with noiseless Figure 3(b)."
        ),
    )
    return replace(evidence, checks=spread.checks("slope", [text]))


CLAIM = STATEMENT.tested_by(_plan, _weigh, rates.CONTRACTS)
