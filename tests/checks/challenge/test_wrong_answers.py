"""Questions on which round-off, a flat landscape or a careless reading could mislead."""

import shlex
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from checks.bounds import racing
from checks.bounds.bound import Bound
from checks.bounds.judged import ROUND_OFF, Judged
from checks.bounds.search import Candidate, Task
from checks.bounds.shapes import spread_of
from checks.bounds.space import Space
from checks.challenge import attack, constant, edges, outcome, prose, question, settle
from checks.challenge.growth import Trend
from checks.cli import main
from checks.core.cells import Cell
from checks.core.errors import UsageError
from checks.core.experiment import Trial
from checks.core.hosting.subject import Subject
from checks.core.process import Process

pytestmark = pytest.mark.usefixtures("short_searches")

STEPS = "tests.benchmarks.generated"
NO_STRAYS = ("--direction", "along-gap", "--rows", "reused", "--rate", 0.3)


@pytest.mark.parametrize(
    ("bound", "steps", "outcome"),
    [
        ("dist_after <= 0.01**T*dist", 8, "refuted"),
        ("dist_after >= 0.05**T*dist", 8, "survived"),
        ("dist_after <= 0.01**T*dist", 11, "inconclusive"),
        ("dist_after >= 0.05**T*dist", 11, "inconclusive"),
        ("0.99*0.1**T*dist <= dist_after <= 1.01*0.1**T*dist", 8, "inconclusive"),
        ("error1 <= error2", 8, "inconclusive"),
    ],
)
def test_a_users_step_is_judged_across_its_round_off(challenge, bound, steps, outcome):
    """The error is exactly 0.1ᵀ dist."""
    options = ("--solver", f"{STEPS}:damped", "--steps", steps, "--at", "d=2 n=60 delta=1e-3")
    assert challenge(bound, [], *options, *NO_STRAYS)[1]["outcome"] == outcome


@pytest.mark.parametrize(
    ("bound", "outcome"),
    [
        ("dist_after <= dist", "refuted"),
        ("dist_after >= dist", "survived"),
        ("dist_after <= 50**T*dist", "inconclusive"),
        ("dist_after >= 50**T*dist", "inconclusive"),
    ],
)
def test_a_run_that_is_stopped_as_it_diverges_has_no_known_end(
    challenge, tmp_path, monkeypatch, bound, outcome
):
    """The error is about 100ᵀ D, but the run is stopped after 16 of its 25 steps."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text("def step(X, y, theta):\n    return 100 * theta")
    options = ("--solver", "mine.py:step", "--steps", 25, "--at", "d=2 n=20 delta=0.1")
    assert challenge(bound, [], *options, "--rate", 0.3)[1]["outcome"] == outcome


ONE_AT_A_TIME = f"""
import numpy as np
from {STEPS} import refit

OWN = np.random.default_rng(0)

def by_rng(X, y, theta, rng):
    return np.where(np.arange(2)[:, None] == rng.integers(2), refit(X, y, theta), theta)

def by_seed(X, y, theta, seed=None):
    return by_rng(X, y, theta, np.random.default_rng(seed))

def by_its_own(X, y, theta):
    return by_rng(X, y, theta, OWN)
"""


@pytest.mark.parametrize("name", ["by_rng", "by_seed", "by_its_own"])
@pytest.mark.parametrize(("steps", "outcome"), [(2, "refuted"), (12, "survived")])
def test_a_random_step_is_taken_every_time_with_new_choices(
    challenge, tmp_path, name, steps, outcome
):
    """Each step refits one component, so a run is exact but for a chance of 2 / 2ᵀ."""
    (tmp_path / "mine.py").write_text(ONE_AT_A_TIME)
    options = ("--solver", f"{tmp_path}/mine.py:{name}", "--steps", steps, *NO_STRAYS)
    answer = challenge("dist_after <= 1e-8*D", [], *options, "--at", "d=2 n=60 delta=0.01")[1]
    assert answer["outcome"] == outcome


@pytest.mark.parametrize(
    ("solver", "outcome"),
    [("mixreg:am", "survived"), ("mine.py:am", "survived"), ("mine.py:wrapped", "inconclusive")],
)
def test_only_our_own_am_is_known_to_be_exact(challenge, tmp_path, monkeypatch, solver, outcome):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text(
        "import functools\nfrom mixreg import am\n"
        "wrapped = functools.wraps(am)(lambda X, y, theta: am(X, y, theta))"
    )
    options = ("--solver", solver, "--at", "d=2 n=60 delta=1e-3", *NO_STRAYS)
    assert challenge("dist_after <= 0", [], *options)[1]["outcome"] == outcome


def test_round_off_follows_the_true_norms(challenge):
    options = ("--k", 3, "--rate", 0.3, "--at", "d=3 n=300 delta=1e-6 places=0,0/1e-7,0/1,0")
    assert challenge("dist_after <= 0", [], *options)[1]["outcome"] == "survived"
    by_a_user = challenge("dist_after <= 1e-11*D", [], *options, "--solver", f"{STEPS}:refit")
    assert by_a_user[1]["outcome"] == "inconclusive"


def test_a_chance_that_is_only_computed_refutes_nothing(challenge):
    at = "d=2 n=1e40 delta=0.5 direction=0,179.99957745,0,1,1"
    near = challenge("S <= p2*n*delta + 100*sqrt(p2*n*delta)", [], "--at", at)[1]
    assert (near["outcome"], near["worst"]["exact_rate"]) == ("inconclusive", None)
    assert challenge("S <= 0.99999*p2*n*delta", [], "--at", at)[1]["outcome"] == "refuted"


@pytest.mark.parametrize(
    ("bound", "given", "doubt"),
    [
        # The error is 1e-6 dist, which breaks this bound only where it is under 1e-12 D.
        ("dist_after <= 2*delta*dist", "delta <= 0.01", "round-off would decide"),
        ("dist_after <= 2*delta*dist", "1e-4 <= delta <= 0.01", "None"),
        ("floor(dist_after/D) <= 1", "1e-3 <= delta <= 0.01", "no difference"),
    ],
)
def test_a_search_says_what_it_could_not_see(bound, given, doubt):
    process = Process(steps=6, rows="reused", method="solver", direction="along-gap")
    space = Space(Bound(bound, ["n = 60", "d = 2", "r = 1", given], process=process), size=1e4)
    with settle.driver(0, 1, f"{STEPS}:damped") as driver:
        driver.search([Task(space, "ratio", 1)])
    assert doubt in str(outcome.doubt_of(space, driver.searches))


def test_a_run_that_ends_exact_shows_how_near_it_came():
    paths = np.array([[0.001, 0, 0], [0.1, 0, 0], [0.1, 1e-4, 0], [0.1, 0.01, 0], [0.1, 0.1, 0.1]])
    assert np.all(np.diff(racing._lateness(Cell(2, 100), paths)) > 0)


def test_the_corner_has_the_fewest_rows_and_the_furthest_start():
    given = ["n >= 6*d", "d >= 50", "r = 1", "delta <= 0.3"]
    space = Space(Bound("dist_after <= 0", given, process=Process(steps=6)), 1e5, at_corner=True)
    assert {(cell.n - 6 * cell.d, round(cell.delta, 6)) for cell in space.scatter} == {(0, 0.3)}


def test_the_corner_is_judged_whatever_the_search_finds(challenge, monkeypatch):
    monkeypatch.setattr(attack, "follow", lambda space, aim, found, driver: Trend(found, 0, {}))
    monkeypatch.setattr(attack, "_EFFORTS", (0.3, 0.3, 0.3))
    given = ["60 <= n <= 200 and d = 2 and r = 1 and delta <= 0.01"]
    bound = "dist_after <= dist*2000/n"  # It comes nearest with the most rows.
    answer = challenge(bound, given, "--method", "gd", *NO_STRAYS)[1]
    judged = [each["setting"] for each in (answer["worst"], *answer["others"])]
    assert (60, 0.01) in [(each["n"], each["delta"]) for each in judged]


@pytest.mark.parametrize("k", [3, 5])
def test_the_spread_of_the_regressors_is_searched_and_kept(k):
    space = Space(Bound("dist_after <= D", process=Process(k=k)), size=1e4)
    widest = max(space.scatter, key=spread_of)
    assert spread_of(widest) > 3000
    (moved,) = space.along(widest, space.axes.index("D"), np.array([1.0]))
    assert spread_of(moved) == pytest.approx(spread_of(widest), rel=0.01)


def test_only_a_start_from_the_data_is_matched_again_at_the_end():
    def errors(process, cell):
        trial = Trial(cell, np.random.default_rng(0), Subject())
        problem = replace(process.begin(trial), start=trial.arrays["truth"])
        return process.record(trial, problem, [(problem, problem.truth[::-1])])["errors"].max()

    assert errors(Process(method="gd", start="spectral"), Cell(3, 300, 0)) == 0
    assert errors(Process(method="gd"), Cell(3, 300)) == pytest.approx(1)


@pytest.mark.parametrize(
    ("at", "complaint"),
    [
        ("d=2 n=60 delta=0.1 direction=opposed", "different errors"),
        ("d=2 n=60 delta=0.1 errors=0,1/0,1/1,0", "different errors"),
        ("d=2 n=60 delta=0.1 n=90", "twice"),
        ("d=2 n=60 delta=0.1 R=3", "mentions R"),
        ("d=2 n=60 delta=0.1 places=0,0/1e-14,0/1,0", "round-off would give labels"),
    ],
)
def test_a_setting_that_cannot_mean_what_it_says_is_refused(challenge, at, complaint):
    status, said = challenge("dist_after <= D", [], "--k", 3, "--direction", "aligned", "--at", at)
    assert (status, complaint in said) == (2, True)


def test_a_bound_that_mentions_the_norm_frees_the_regressors(challenge, tmp_path):
    (tmp_path / "mine.py").write_text("def centring(X, y, theta): return theta - theta.mean(0)")
    options = ("--steps", 1, "--solver", f"{tmp_path}/mine.py:centring")
    answer = challenge("dist_after <= 3*dist", ["R <= 10*D", "delta >= 0.1"], *options)[1]
    no_noise, orientation = answer["assumed"]
    assert (answer["outcome"], no_noise) == ("refuted", "sigma = 0")
    assert "nothing is sparse" in orientation
    assert main([*shlex.split(answer["rerun"])[1:], "--jobs", "1"]) == 1


@pytest.mark.parametrize(
    ("given", "find", "at", "named", "is_the_norm"),
    [
        (["R = 2"], [], None, ("T",), True),
        (["R = 2"], [], None, (), False),
        (["R/D = 2"], [], None, (), True),
        (["R = 2"], [], "d=2 n=60 delta=0.1 R=2", (), True),
        ([], ["R"], None, ("T",), False),
        (["R = 2"], [], "d=2 n=60 delta=0.1", ("T",), False),  # As `--find R` writes its rerun.
    ],
)
def test_r_may_still_be_a_users_constant(given, find, at, named, is_the_norm):
    space, _ = question.read(
        "dist_after <= R*dist", given, find, at=at, process=Process(named=named)
    )
    assert ("R/D" in space.axes) == is_the_norm


def test_a_value_of_r_that_nothing_uses_is_the_norm():
    space, _ = question.read("dist_after <= dist", ["R = 10*D"])
    assert space.scatter[0].radius == pytest.approx(10)


def test_a_constant_is_not_found_inside_another_name(challenge):
    options = ("--find", "a", "--at", "d=2 n=1e15 delta=1e-9")
    answer = challenge("S <= a*n", ["delta <= 0.5"], *options)[1]
    assert "The least constant that survives is a = 3.2" in " ".join(prose.prose(answer))


@pytest.mark.parametrize("rate", ["delta", "R/100"])
def test_a_rate_may_use_only_what_the_setting_has(rate, capsys):
    assert main(["probe", "--d", "2", "--n", "100", "--start", "spectral", "--rate", rate]) == 2
    assert "--rate can" in capsys.readouterr().err


def test_a_hung_step_is_not_sent_to_a_flag_that_is_missing(challenge, tmp_path, monkeypatch):
    monkeypatch.setattr(Subject.__init__, "__defaults__", (None, None, None, 0.2, None))
    (tmp_path / "mine.py").write_text("def step(X, y, theta): sum(range(10**13))")
    options = ("--solver", f"{tmp_path}/mine.py:step", "--at", "d=2 n=60 delta=0.1")
    cause = challenge("dist_after <= D", [], *options)[1]["cause"]
    assert ("hung" in cause, "--timeout" in cause) == (True, False)


@pytest.mark.parametrize(
    ("text", "hypothesis", "goes_on"),
    [
        ("dist_after <= C*dist", "n >= 100*d", True),
        ("dist_after <= C*dist**4*log(1/delta)", "n >= 100*d", True),
        ("dist_after <= C*dist", "delta >= 1e-12", False),
        ("dist_after <= C*(dist + 1e-12*D)", "n >= 100*d", False),
    ],
)
def test_a_rise_refutes_every_constant_only_if_nothing_stops_it(text, hypothesis, goes_on):
    given = [hypothesis, "sigma = 0.1*D", "delta <= 0.1"]
    space, _ = question.read(text, given, ["C"], process=Process(steps=2))
    bound = constant.leave_open(space.bound, space.scatter)
    cell = Cell(2, 200, separation=1.0, sigma=0.1, direction="aligned", layout="opposite")
    worst = [Candidate(1, 1 / x, replace(cell, delta=x), 100) for x in (1e-3, 1e-5, 1e-7)]
    assert edges.goes_on(bound, Trend(worst, np.inf, {"delta": "delta → 0"})) == goes_on


@pytest.mark.parametrize(
    ("text", "largest", "goes_on"),
    [
        ("dist_after <= C*D", 0.5, False),
        ("dist_after <= C*D", 500, True),
        ("dist_after <= C*D/n", 0.5, True),
        ("C*dist_after >= D", 500, False),
    ],
)
def test_errors_may_level_off_unless_they_have_run_away(text, largest, goes_on):
    space, _ = question.read(text, ["delta = 0.01"], ["C"], process=Process(steps=2))
    bound = constant.leave_open(space.bound, space.scatter)
    cell = Cell(2, 200, 0.01, separation=1.0, direction="aligned", layout="opposite")
    worst = [Candidate(1, largest * n / 1e5, replace(cell, n=n), 100) for n in (1000, 10**4, 10**5)]
    assert edges.goes_on(bound, Trend(worst, np.inf, {"n": "n → ∞"})) == goes_on


def test_the_largest_setting_that_a_search_tries_can_be_rerun():
    process, setting = Process(k=8, steps=50), "d=2 n={} delta=0.1"
    assert question.read("dist_after <= D", [], at=setting.format(160_000), process=process)[1]
    with pytest.raises(UsageError, match="too large"):
        question.read("dist_after <= D", [], at=setting.format(8_000_000), process=process)


def test_a_component_with_d_rows_is_judged_whatever_the_search_finds(challenge):
    """With fewer rows the error is always near R, which outshines the rare, far larger ones."""
    given = ["d = 40", "delta = 0.3", "r = 1", "R <= 2*D"]
    answer = challenge("dist_after <= 1e6*D", given, "--k", 3, "--rate", 0.3)[1]
    rows = [each["setting"]["n"] for each in (answer["worst"], *answer["others"])]
    assert any(108 <= n <= 132 for n in rows)


def test_the_rerun_of_a_broken_trial_keeps_its_setting(challenge, tmp_path):
    (tmp_path / "mine.py").write_text("def step(X, y, theta): return theta / (len(y) != 77)")
    options = ("--solver", f"{tmp_path}/mine.py:step", "--at", "d=2 n=77 delta=0.1")
    answer = challenge("dist_after <= D", [], *options)[1]
    assert ("broke" in answer["cause"], "n=77" in answer["rerun"]) == (True, True)


def test_runs_that_end_exact_are_judged_among_the_largest_problems_too(challenge):
    given = ["n >= 30*d", "r = 1", "delta <= 0.01"]
    options = ("--steps", 4, "--rows", "reused", "--rate", 0.3)
    answer = challenge("dist_after <= 1e-9*D", given, *options)[1]
    assert max(each["setting"]["d"] for each in (answer["worst"], *answer["others"])) > 80


@pytest.mark.parametrize(("heights", "is_a_trend"), [((1, 2, 4), True), ((3, 2, 4), False)])
def test_the_worst_of_separate_searches_must_rise_twice(heights, is_a_trend):
    ray = edges.Ray("n", True, [Cell(2, n) for n in (100, 1000, 10_000)], unrelated=True)
    ratios = np.outer(heights, np.linspace(0.9, 1.1, 40))
    assert bool(edges._trend(Bound("dist_after <= D", []), ray, ratios)) == is_a_trend


def said(challenge, *question):
    return " ".join(prose.prose(challenge(*question)[1]))


def test_trials_that_round_off_decides_are_counted(challenge):
    options = ("--solver", f"{STEPS}:damped", "--steps", 15, *NO_STRAYS)
    at = ("--at", "d=2 n=200 delta=0.001")
    text = said(challenge, "dist_after <= 0.01**T*dist", [], *options, *at)
    assert "Undecided in" in text
    assert "if round-off favours the bound" in text


def test_a_tie_that_breaks_a_strict_bound_is_called_one(challenge):
    text = said(challenge, "dist_after < 0", [], "--at", "d=2 n=200 delta=1e-6")
    assert "the two sides are equal in over 1% of trials" in text


def test_a_setting_of_three_components_is_shown_whole_and_without_round_off(challenge):
    options = ("--k", 3, "--rate", 0.3, "--at", "d=3 n=300 delta=0.1")
    text = said(challenge, "dist_after <= D", [], *options)
    assert "in the direction aligned" in text
    assert "e-1" not in text


def test_noise_in_a_setting_is_refused_with_the_way_to_allow_it(challenge):
    status, refusal = challenge("dist_after <= D", [], "--at", "d=2 n=50 delta=0.1 sigma=0.1")
    assert (status, '--given "sigma >= 0"' in refusal) == (2, True)


@pytest.mark.parametrize(
    ("k", "given"),
    [
        (3, "p_min = 0.2 and p_max = 0.5"),
        (4, "p_min = 0.1 and p_max = 0.4"),
        (5, "r = 3 and p_min = 0.1"),
        (8, "r = 4 and p_max = 0.2"),
        (4, "p1 = 0.4 and p3 = 0.05"),
    ],
)
def test_two_hypotheses_on_many_shares_are_met(k, given):
    space, _ = question.read("dist_after <= D", [given], process=Process(k=k))
    assert len(space.scatter) > 20


@pytest.mark.parametrize(("method", "is_a_trend"), [("gd", True), ("am", False)])
def test_an_error_that_rises_out_of_round_off_is_a_trend_unless_a_law_covers_it(method, is_a_trend):
    process = Process(steps=100 if method == "gd" else 1, rows="reused", method=method)
    bound = Bound("dist_after <= dist", process=process)
    near, middle = Cell(2, 400, 1e-7, direction="aligned"), Cell(2, 400, 1e-6, direction="aligned")
    ray = edges.Ray("p1/p2", False, [near, middle, Cell(2, 900, 0.1, 0.02, direction="aligned")])
    ratios = edges._measure(bound, ray, 20, np.random.default_rng(0), Subject())
    assert not ratios[0].any()
    assert bool(edges._trend(bound, ray, ratios)) == is_a_trend


@pytest.mark.parametrize(
    ("broken", "undecided", "is_blamed"),
    [(40, 1, False), (40, 41, True), (0, 1, False), (20, 15, True)],
)
def test_round_off_is_blamed_only_where_it_is_the_cause(broken, undecided, is_blamed):
    bound, cell = Bound("dist_after <= 1e-9*D"), Cell(2, 100, 0.1)
    errors = np.repeat([1.0, 1e-9, 0], [broken, undecided, 5000 - broken - undecided])
    columns = {"errors": np.c_[errors, errors], "round_off": np.full((5000, 2), 1e-12)}
    judged = Judged.of(bound, [SimpleNamespace(cell=cell, columns=columns)])
    assert (judged.doubt == ROUND_OFF) == is_blamed


@pytest.mark.parametrize(("limit", "rises"), [("d >= 2", {"d": "d → ∞"}), ("d <= 9", {})])
def test_noise_at_the_worst_setting_does_not_hide_a_rise(limit, rises):
    """The step refits eight coordinates, so it leaves more of the start's error as d grows."""
    given = [limit, "n = 100*d", "r = 1", "D = 1", "1e-6 <= delta <= 1e-3", "1e-4 <= sigma <= 0.01"]
    process = Process(steps=8, rows="reused", method="solver")
    space = Space(Bound("dist_after <= dist + 9*sigma", given, process=process), size=1e5)
    noisy = Cell(2, 200, 1e-6, 0.5, 1.0, "aligned", sigma=0.01, layout="opposite")
    with settle.driver(0, 1, "tests.benchmarks.known:by_blocks") as driver:
        assert edges.follow(space, [Candidate(0, 0.5, noisy, 100)], driver).directions == rises


def test_an_exact_run_is_said_to_tie_with_a_bound_of_zero(challenge):
    answer = challenge("dist_after <= 0", [], "--at", "d=2 n=60 delta=1e-3", *NO_STRAYS)[1]
    assert "the two sides are equal in 30% of trials or more" in " ".join(prose.prose(answer))


@pytest.mark.parametrize(("floor", "is_said"), [("1e-20*D", True), ("dist/2", False)])
def test_a_refutation_says_if_it_rests_on_exact_arithmetic(challenge, floor, is_said):
    answer = challenge(f"dist_after >= {floor}", [], "--at", "d=2 n=60 delta=1e-3", *NO_STRAYS)[1]
    assert answer["outcome"] == "refuted"
    assert any("exact arithmetic" in each for each in answer["assumed"]) == is_said


def test_a_constant_from_real_trials_at_one_setting_is_not_called_the_least(challenge):
    options = ("--find", "C", "--steps", 2, "--rate", 0.3, "--at", "d=2 n=24 delta=0.3 sigma=0.1")
    answer = challenge("dist_after <= C*sigma", [], *options)[1]
    assert "a smaller C may do too" in " ".join(prose.prose(answer))
