import re

import numpy as np
import pytest

from checks.catalogue import select
from checks.core.cells import errors
from checks.core.claim import Evidence
from checks.core.experiment import Experiment, Sample, Trial
from checks.core.hosting.subject import Subject
from checks.paper.experiments import protocol, published, runs, table_1_times
from mixreg import gd
from tests.checks.worlds import WORLDS, result_in, times


@pytest.mark.parametrize("claim", select(["figure", "table"]), ids=lambda claim: claim.id)
def test_the_paper_profile_finds_a_published_number_for_each_size(claim):
    result = result_in(WORLDS[claim.id].world, claim, "paper")
    as_published = WORLDS[claim.id].verdict == "pass"
    assert (result.error, result.numbers) == (None, "reproduced" if as_published else "differ")


def test_figure_3a_fails_on_a_slow_tail_that_the_mean_hides():
    (claim,), exact_after = select(["figure-3a"]), np.resize([4, 4, 9], 600)
    slow = np.where(np.arange(16) < exact_after[:, None], 0.3 * 0.5 ** np.arange(16), 1e-16)
    result = result_in(lambda cell: {"path": slow}, claim)
    assert result.verdict == "fail"
    unmet = [each.name for each in result.measurements if each.verdict != "pass"]
    assert unmet == ["share exact within 7 steps"]


@pytest.mark.parametrize(
    ("figure", "offset", "numbers"),
    [
        ("Figure 3(b)", 0.02, "reproduced"),
        ("Figure 3(b)", 0.12, "differ"),  # One trial could give it, but the caption says twenty.
        ("Figure 4(c)", 0.12, "reproduced"),
        ("Figure 4(c)", 0.25, "differ"),
    ],
)
def test_numbers_are_judged_under_the_stated_protocol(figure, offset, numbers):
    theirs = published.NUMBERS[figure]["plotted slope"]["d=250"]
    slopes = np.random.default_rng(0).normal(theirs - offset, 0.1, 200)
    sample = Sample(Experiment(runs.race, protocol.gaussian_cell(250), 200), {"slope": slopes})
    estimators = {"plotted slope": lambda sample, picks: sample["slope"][picks].mean(axis=1)}
    evidence = published.with_numbers(Evidence([]), figure, [sample] * 2, estimators, "Perhaps.")
    assert evidence.numbers == numbers
    assert ("Perhaps." in evidence.notes) == (numbers == "differ")
    quoted = re.search(r"ours (\S+), the paper's (\S+);", evidence.headline).groups()
    assert list(map(float, quoted)) == pytest.approx([slopes.mean(), theirs], abs=0.006)


@pytest.mark.parametrize(
    ("ratios", "numbers"),
    [([9, 7, 0.7, 0.1], "depend"), ([9, 9, 9, 9], "reproduced"), ([4, 3, 2, 2], "differ")],
)
def test_times_reproduce_only_if_no_implementation_says_otherwise(ratios, numbers):
    result = result_in(times(ratios), table_1_times.CLAIM)
    assert (result.verdict, result.numbers) == ("pass", numbers)
    assert ("AM can be slower" in result.caveat) == (min(ratios) < 1)


def ordinates(figure, series):
    return np.array(published.COORDINATES[f"Figure {figure}"][series])[:, 1]


def slope(points):
    return np.polyfit(*np.transpose(points), 1)[0]


@pytest.mark.parametrize(
    ("figure", "quantity", "read"),
    [
        ("3(a)", "steps until exact", lambda points: sum(y > 1e-10 for _, y in points)),
        ("3(a)", "error after 3 steps", lambda points: points[3][1]),
        ("3(b)", "plotted slope", lambda points: slope(points[-4:])),
        ("3(b)", "error after 3 steps", lambda points: np.exp(points[-2][1])),
        ("3(c)", "plotted slope", slope),
        ("4(b)", "last error", lambda points: dict(points)[48]),
        ("4(b)", "error at iteration 24", lambda points: dict(points)[24]),
        ("4(c)", "plotted slope", slope),
    ],
)
def test_the_numbers_are_those_of_the_plotted_coordinates(figure, quantity, read):
    numbers, plotted = (x[f"Figure {figure}"] for x in (published.NUMBERS, published.COORDINATES))
    expected = {series: read(plotted[series]) for series in numbers[quantity]}
    assert numbers[quantity] == pytest.approx(expected, rel=5e-4)


def test_what_the_notes_say_of_shared_digits_is_so():
    def shared(series, other):
        ours, others = ([f"{y:.12g}"[-5:] for y in ordinates(*each)] for each in (series, other))
        return sum(ending in others for ending in ours)

    plotted = published.COORDINATES
    assert plotted["Figure 4(a)"]["σ=0.1"] == plotted["Figure 3(b)"]["d=500"]
    assert np.isin(ordinates("4(b)", "d=100"), ordinates("4(b)", "d=50")).sum() == 28
    assert shared(("3(c)", "d=500"), ("3(c)", "d=250")) == 10
    assert shared(("3(b)", "d=2000"), ("3(b)", "d=250")) >= 3
    for series in [("3(b)", "d=1000"), ("4(a)", "σ=0.2"), ("4(a)", "σ=0.25")]:
        assert shared(series, ("3(b)", "d=500")) >= 3


@pytest.fixture
def theirs():
    return protocol.draw(
        Trial(protocol.gaussian_cell(50), np.random.default_rng(0), Subject()), False
    )


def test_the_inferred_start_is_the_plotted_one(theirs):
    plotted = published.COORDINATES["Figure 4(c)"]["d=50"][0][0]
    assert np.log(errors(theirs.start, theirs.truth)) == pytest.approx([plotted] * 2, abs=1e-8)


def test_every_way_of_writing_a_step_gives_the_same_one(theirs):
    for method in ("AM", "GD"):
        first, *others = (table_1_times.step(theirs, method, way) for way in table_1_times.WAYS)
        np.testing.assert_allclose(others, [first] * 3, atol=1e-10)
    ours = next(gd(theirs.X, theirs.y, theirs.start, step_size=runs.STEP_SIZES[0] / 2))
    assert runs.descend(theirs, 1)[0, 1] == pytest.approx(errors(ours, theirs.truth).max())
