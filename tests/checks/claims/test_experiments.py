from dataclasses import replace

import numpy as np
import pytest

from checks.claims.catalogue import select
from checks.claims.experiments import figure_3, protocol, published, runs, table_1_times
from checks.claims.experiments.figure import Quantity
from checks.core.cells import errors
from checks.core.experiment import Profile, Sample, Trial
from checks.core.hosting.subject import Subject
from checks.runner.judge import judge
from checks.runner.options import RunOptions
from mixreg import gd
from tests.checks.claims.worlds import claims_in, noise, trajectories


def falling(factor, exponent=1.0, steps=75):
    """Errors for 200 trials that start at 1."""
    path = [np.ones(200)]
    for jitter in noise((steps, 200)):
        path.append(np.maximum(factor * path[-1] ** exponent * jitter, 1e-16))
    return np.transpose(path)


def races(factor, exponent=1.0):
    sizes = np.repeat(falling(factor, exponent)[:, None], len(runs.STEP_SIZES), axis=1)
    return lambda cell: {"AM": falling(0.1), "GD": sizes}


def paths(factor, exponent=1.0):
    return lambda cell: {"path": falling(factor, exponent, 15) / cell.separation}


def times(ratios):
    """GD's time over AM's, for each implementation in turn."""
    ways = dict(zip(table_1_times.WAYS, ratios, strict=True))
    return lambda cell: {
        f"{method}, {way}": noise() * (ratio if method == "GD" else 1)
        for method in ("AM", "GD")
        for way, ratio in ways.items()
    }


def judged(claim, world, profile="quick"):
    samples = [Sample(each, world(each.cell)) for each in claim.plan(Profile(profile))]
    return judge(claim, RunOptions(), samples)


WORLDS = {
    "figure-3a": (trajectories(1, 0.95), "fail"),
    **dict.fromkeys(("figure-3b", "figure-3c"), (paths(0.3), "fail")),
    "figure-4a": (paths(0.5, 1.8), "pass"),
    "figure-4b": (races(0.95), "fail"),
    "figure-4c": (races(0.8, 1.6), "fail"),
    "table-1-iterations": (races(0.2), "fail"),
    "table-1-wall-clock": (times([0.5] * 4), "fail"),
}


@claims_in(WORLDS)
def test_the_paper_profile_finds_a_published_number_for_each_size(claim):
    result = judged(claim, WORLDS[claim.id][0], "paper")
    as_published = WORLDS[claim.id][1] == "pass"
    assert (result.error, result.numbers) == (None, "reproduced" if as_published else "differ")


def test_figure_3a_fails_on_a_slow_tail_that_the_mean_hides():
    (claim,), exact_after = select(["figure-3a"]), np.resize([4, 4, 9], 600)
    slow = np.where(np.arange(16) < exact_after[:, None], 0.3 * 0.5 ** np.arange(16), 1e-16)
    samples = [Sample(each, {"path": slow}) for each in claim.plan(Profile("quick"))]
    result = judge(claim, RunOptions(), samples)
    assert result.verdict == "fail"
    unmet = [each.name for each in result.measurements if each.verdict != "pass"]
    assert unmet == ["share exact within 7 steps"]


@pytest.mark.parametrize(
    ("number", "stated", "numbers"),
    [
        (0.2, protocol.AVERAGED, "reproduced"),
        (1.2, protocol.AVERAGED, "differ"),  # One trial could give it, but the caption says twenty.
        (1.2, protocol.UNCOUNTED, "reproduced"),
        (2.5, protocol.UNCOUNTED, "differ"),
    ],
)
def test_numbers_are_judged_under_the_stated_protocol(number, stated, numbers):
    drawn = Quantity("x", lambda sample, picks: sample["x"][picks].mean(axis=1), lambda _: number)
    figure = replace(figure_3.PANEL_B, choices=[stated], quantities=[drawn])
    (claim,), x = select(["figure-3b"]), np.random.default_rng(0).normal(size=200)
    result = judged(
        replace(claim, evaluate=figure.evaluate), lambda c: paths(0.5, 1.8)(c) | {"x": x}
    )
    assert (result.verdict, result.numbers) == ("pass", numbers)
    assert (figure.explanation in result.finding) == (numbers == "differ")


@pytest.mark.parametrize(
    ("ratios", "numbers"),
    [([9, 7, 0.7, 0.1], "depend"), ([9, 9, 9, 9], "reproduced"), ([4, 3, 2, 2], "differ")],
)
def test_times_reproduce_only_if_no_implementation_says_otherwise(ratios, numbers):
    result = judged(table_1_times.CLAIM, times(ratios))
    assert (result.verdict, result.numbers) == ("pass", numbers)
    assert ("faster" in result.caveat) == (min(ratios) < 1)


def test_series_that_share_their_digits_are_reported():
    assert set(published.repeated("3b")) == {"d=1000", "d=2000"}
    assert set(published.repeated("4a")) == set(published.coordinates("4a"))
    assert "the same 10 coordinates as the series d=500" in published.repeated("4a")["σ=0.1"]


@pytest.fixture
def theirs():
    return protocol.draw(
        Trial(protocol.gaussian_cell(50), np.random.default_rng(0), Subject()), False
    )


def test_the_inferred_start_is_the_plotted_one(theirs):
    plotted = published.coordinates("4c")["d=50"][:, 0].max()
    assert np.log(errors(theirs.start, theirs.truth)) == pytest.approx([plotted] * 2, abs=1e-8)


def test_every_way_of_writing_a_step_gives_the_same_one(theirs):
    for method in ("AM", "GD"):
        first, *others = (table_1_times.step(theirs, method, way) for way in table_1_times.WAYS)
        np.testing.assert_allclose(others, [first] * 3, atol=1e-10)
    ours = next(gd(theirs.X, theirs.y, theirs.start, step_size=runs.STEP_SIZES[0] / 2))
    assert runs.descend(theirs, 1)[0, 1] == pytest.approx(errors(ours, theirs.truth).max())
