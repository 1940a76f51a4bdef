"""On designs that trap a search, `fit` mostly finds the best fit. A substitute is only scored."""

from dataclasses import replace
from functools import partial

from checks import toolkit as kit
from checks.gate.fits.decision import evaluate_fits, plan_fits, second_look, share_good
from checks.gate.fits.problems import HARD, OWN_DESIGN
from checks.gate.fits.scoring import against_loss, against_the_truth_as_recorded

# The few fits of the quick profile can show no more. The finding gives the share that was seen.
_LEAST_SHARE = 0.6
# A family with a lower share gets fresh fits, of which about 35 must be good to show the last
# share. More fits would show it of a poorer family, so every run takes the same number.
_SUSPECT_SHARE = 0.9
_FRESH_FITS = 40
_LEAST_AFTER_A_MISS = 0.5

STATEMENT = kit.Statement(
    id="fit-hard-families",
    title="On hard designs, most whole fits match one that starts from the truth",
    kind="behaviour",
    in_gate=True,
    place="Beyond the paper",
    part="code",
    statement=(
        f"Taken together, at least {_LEAST_SHARE:.0%} of fits come within 2% of one that starts "
        "from the truth, on problems composed at random and on these named cases of them: "
        f"{', '.join(HARD)}."
    ),
    protocol=(
        "Compose problems from kinds of column, share, regressor and noise; give some of them "
        "rounding, outliers or rare levels; and draw each named family too. "
        "Compare the losses, or for EM on a composed problem the likelihoods. A family "
        "that mixreg misses in over a tenth of its draws gets fresh ones, and must then be "
        "solved in most of them. A substitute is only scored."
    ),
    reason="The search goes on until independent starts agree and no move improves their fit.",
    measures="fitter",
    gates_substitutes=False,
)


def _plan(profile: kit.Profile) -> list[kit.Experiment]:
    plan = partial(plan_fits, cell=OWN_DESIGN, cost=100)
    experiments = []
    for family in HARD:
        experiments += plan(
            family,
            partial(against_loss, family=family),
            by_each_method=profile.pick(quick=1, paper=40),
            # A substitute's score is read family by family, so it needs a few draws of each.
            by_a_substitute=profile.pick(quick=6, paper=80),
        )
    draws = profile.pick(quick=8, paper=100)
    experiments += plan(
        "composed at random",
        against_the_truth_as_recorded,
        by_each_method=draws,
        by_a_substitute=2 * draws,
    )
    return experiments


def _look_again(profile: kit.Profile, samples: list[kit.Sample]) -> list[kit.Experiment]:
    """Plan fresh fits for mixreg alone, since a substitute is only scored."""
    suspects = [sample for sample in samples if share_good(sample).value < _SUSPECT_SHARE]
    return [replace(second_look(each, _FRESH_FITS), substitute_trials=0) for each in suspects]


CLAIM = STATEMENT.tested_by(
    _plan,
    partial(
        evaluate_fits,
        good="within 2% of one from the truth",
        least=_LEAST_SHARE,
        least_again=_LEAST_AFTER_A_MISS,
    ),
    kit.Inequality("the fit's misfit ≤ 1.02 × the misfit reached from the truth", kit.SIDES.sides),
    follow_up=_look_again,
)
