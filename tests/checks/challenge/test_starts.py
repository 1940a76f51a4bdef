"""The law must not credit a start from the data with more than it can do."""

import pytest

from checks.bounds.bound import Bound
from checks.bounds.space import Space
from checks.challenge import population, settle, starts
from checks.core.process import Process

AMPLE = ["n >= 100*d", "r = 1"]


@pytest.fixture(autouse=True)
def small_samples(monkeypatch):
    monkeypatch.setattr(starts, "_TRIALS", 21)
    monkeypatch.setattr("checks.challenge.sizes._AFFORDABLE", 2e5)


def ask(question, text, given, initializer, steps):
    bound = Bound(text, [*AMPLE, *given], process=Process(steps=steps, start="spectral"))
    name = initializer and f"tests.benchmarks.known:{initializer}"
    with settle.driver(0, 1, initializer=name) as driver:
        return question(bound, driver)


@pytest.mark.parametrize(
    ("text", "given", "initializer", "steps", "is_doubted"),
    [
        ("dist_after <= D/5", ["R <= D"], "at_random", 11, True),
        ("dist_after <= D/5", ["R <= D"], "centred", 11, False),
        ("dist_after <= D/5", ["R <= D"], "hasty", 11, True),
        ("dist_after <= D/5", ["R <= D", "d <= 8"], "at_random", 11, False),
        ("dist_after <= 2*D", ["R <= D"], "at_random", 11, False),
        ("dist_after <= D/5", ["R <= D"], "at_random", 0, False),
        ("dist_after <= R/5", ["R <= 100*D"], "at_random", 11, True),
        ("dist_after <= D/5", ["R <= 30*D"], None, 11, True),
        ("dist_after <= D/5", ["R <= 0.6*D"], None, 11, False),
    ],
)
def test_a_blind_start_needs_a_limit_on_d(text, given, initializer, steps, is_doubted):
    assert bool(ask(starts.doubt_of, text, given, initializer, steps)) == is_doubted


def test_a_start_is_measured_where_it_is_hardest():
    given = [*AMPLE, "R <= 3*D", "sigma <= D"]
    space = Space(Bound("dist_after <= D", given, process=Process(start="spectral")), 1e5)
    cell = starts._hardest(space, space.scatter[0], 20)
    assert (cell.d, cell.n, cell.radius, cell.sigma) == (20, 2000, pytest.approx(3), 0)


@pytest.mark.usefixtures("short_searches")
def test_a_challenge_gives_that_doubt(challenge):
    options = ("--steps", 11, "--initializer", "tests.benchmarks.known:at_random", "--rate", 0.3)
    answer = challenge("dist_after <= D/5", [*AMPLE, "R <= D"], *options)[1]
    assert (answer["outcome"], "log d" in answer["cause"]) == ("inconclusive", True)


@pytest.mark.parametrize(("initializer", "least", "most"), [("shrunken", 0.05, 0.2), (None, 0, 0)])
def test_an_error_that_more_rows_leave_is_measured(initializer, least, most):
    assert least <= ask(starts.lasting_error, "dist <= D", ["R <= D"], initializer, 0) <= most


@pytest.mark.parametrize(("initializer", "is_doubted"), [("shrunken", True), ("centred", False)])
def test_the_law_starts_from_that_error(initializer, is_doubted):
    doubt = ask(population.doubt_of, "dist_after <= 20*D*sqrt(d/n)", ["R <= D"], initializer, 2)
    assert bool(doubt) == is_doubted
