"""The appendix's arithmetic, redone with intervals that cover all of its hypotheses.

Counts are in units of M, the component's expected rows. That loses nothing, because each tail bound
scales with its arguments.
"""

import math
from functools import partial
from importlib.resources import files
from itertools import pairwise

import numpy as np
import pytest
import scipy
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from mpmath import iv

from checks.bounds.sampler import sample
from checks.core import proof
from checks.core.cells import Cell
from checks.core.experiment import Experiment
from checks.core.proof import binomial_above as B
from checks.core.proof import chi_square_above as U
from checks.core.proof import chi_square_below as V
from checks.paper import lemma_1, theorem_1, theorem_2, theorem_3
from checks.paper.proof import step_bound
from checks.paper.proof.proof_steps import places_in_the_laws, steps_of_the_proof
from checks.paper.remarks import headline
from checks.runner.batches import run_experiment

APPENDIX = files("checks.report").joinpath("templates/appendix.tex").read_text("utf-8")
SEEDED = settings(derandomize=True, database=None, deadline=None, max_examples=60)
L = iv.mpf([0, "0.002"])  # Every L / M that m ≥ 500 L allows.


def printed(number):
    """Return a constant of the appendix, as an interval that holds its exact value."""
    assert number in APPENDIX
    return iv.mpf(number)


def up_to(limit):
    return iv.mpf([0, limit.b])


def at_least(limit):
    return iv.mpf([limit.a, iv.inf])


def is_zero(expression):
    return sympy.simplify(sympy.nsimplify(expression, rational=True)) == 0


def test_each_tail_bound_scales_with_its_arguments():
    k, level, M = sympy.symbols("k L M", positive=True)
    for bound in (B, U, V, proof.binomial_below):
        assert is_zero(bound(M * k / 2, M * level) - M * bound(k / 2, level))
    scaled = proof.singular_value_below(M * k, M, M * level)
    assert is_zero(scaled - sympy.sqrt(M) * proof.singular_value_below(k, 1, level))


def test_the_chance_of_a_stray_is_convex_and_so_lies_below_its_chords():
    delta = sympy.Symbol("delta")
    curvature = sympy.diff(sympy.atan(delta / (1 - delta)), delta, 2)
    assert is_zero(curvature - 2 * (1 - 2 * delta) / (delta**2 + (1 - delta) ** 2) ** 2)
    assert (proof.stray_chance(0), proof.stray_chance(0.5)) == (0, pytest.approx(0.5))
    assert proof.stray_chance(0.1) < printed("0.71") / 10


def test_the_rows_and_the_eigenvalue_of_step_7():
    assert 3 / iv.log(proof.TAIL_BOUNDS) < printed("1.09")
    three = printed("1.09") * L
    assert B(up_to(printed("0.071")), L) < printed("0.089")
    assert U(3 * up_to(printed("0.089")), L) < printed("0.318")
    assert proof.binomial_below(1, L) > printed("0.936")
    singular = proof.singular_value_below(at_least(printed("0.936")), three, L)
    assert singular > 0
    assert singular**2 - printed("0.318") > printed("0.417")
    assert printed("0.936") - printed("0.089") > printed("0.847") - 1e-12
    rows = at_least(printed("0.847"))
    assert V(rows - up_to(iv.mpf("0.5")), L) > printed("0.294")
    assert V(rows, L) > printed("0.764")
    assert U(three, L) / printed("0.417") < printed("0.025")


def test_the_mass_of_the_strays_at_every_mix_of_distance_and_chance():
    # Scale so that M r δ + L = 1.
    for ends in pairwise(np.linspace(0, 1, 201)):
        mix = iv.mpf(ends)
        assert U(3 * B(printed("0.71") * mix, 1 - mix), 1 - mix) < printed("8.1")
    assert iv.sqrt(1.5) + 1 < printed("2.225")
    assert printed("2.13") + printed("2.225") ** 2 + 1 < printed("8.1")


def test_the_inequalities_that_are_squares():
    k, level = sympy.symbols("k L", positive=True)
    root_k, root_l = sympy.sqrt(k), sympy.sqrt(level)
    assert is_zero(2 * k + 3 * level - U(k, level) - (root_k - root_l) ** 2)
    # A mean of k / 2 keeps a rounded √2 out of the algebra.
    assert is_zero((root_k + root_l) ** 2 / 2 - B(k / 2, level) - level / 6)
    assert is_zero(k + 5 * level / 6 - B(k / 2, level) - (root_k - root_l) ** 2 / 2)


def test_the_constants_of_the_theorem():
    ratio = printed("8.1") / printed("0.417")
    assert 2 * ratio < printed("39")
    assert 2 * iv.sqrt(ratio) < printed("8.84")
    assert 4 * printed("8.1") / printed("0.294") < printed("111")
    assert 3 / printed("0.764") < 4
    for inside, outside, total, constant in (("8.84", 111, "222", 15), ("39", 444, "2240", 50)):
        square = (printed(inside) + iv.sqrt(outside * printed("0.025"))) ** 2 + outside
        assert square < printed(total) < constant**2


def test_the_constants_of_the_corollaries():
    assert 5 / 6 * 10 <= 9
    assert (2 * 15**2, 2 * 50, 11 * 500, 11 * 1800, 4 * 450) == (450, 100, 5500, 19800, 1800)
    u = up_to(1 / iv.mpf(150) + 1 / iv.mpf(500))
    assert 50 * iv.sqrt(u * (u + 1 / iv.mpf(500))) < printed("0.49")
    # n / log n falls and then rises, so its ends bound it: n ≥ 2 m ≥ 11,000 log n needs n > 1e5.
    assert max(n / math.log(n) for n in (2, 10**5)) < 11_000
    # T ≤ (log log n / log 1.5 + 1) + (24 log n / log 4 + 1) + 1, and log x ≤ x / e.
    log_n = at_least(iv.log(10**5))
    assert 1 / (iv.e * iv.log(1.5)) + 24 / iv.log(4) + 3 / log_n < printed("21")
    assert 16 * 21 + 1 / log_n < 19800


@pytest.mark.parametrize(
    ("statement", "formula"),
    [
        (step_bound.STATEMENT, r"m \ge \max(2d, 500 L)"),
        (lemma_1.AS_AMENDED, r"2 p_2 n \delta + 9 \log n"),
        (theorem_1.AS_AMENDED, r"450 \, r \, \mathrm{dist}^3 / D"),
        (theorem_2.STATEMENT, r"\delta \le p_{\min} / 150"),
        (theorem_3.AS_AMENDED, r"100 \, r \, \mathrm{dist}^2 / D"),
        (headline.STATEMENT, r"r \delta \le 1/1800"),
    ],
)
def test_a_claim_quotes_the_appendix(statement, formula):
    assert formula in statement.proved.statement
    assert formula in APPENDIX.partition(rf"\textbf{{{statement.proved.name}")[2][:400]


def powers(low, high):
    return st.floats(low, high).map(lambda power: 10**power)


@SEEDED
@given(powers(0, 6), powers(-6, -0.302), powers(-9, -1), powers(0.45, 3), powers(0, 6))
def test_the_ceiling_that_is_computed_lies_under_the_closed_form(d, p1, delta, level, room):
    d, r = round(d), (1 - p1) / p1
    m = room * max(2 * d, 500 * level)
    u = r * delta + level / m
    ceiling = proof.ceiling(d, m / p1, p1, delta, math.log(16) - level)
    assert 0 < ceiling <= delta * math.sqrt(u) * min(15, 50 * math.sqrt(u + d / m))


@pytest.mark.parametrize("n", [10**6, 10**9, 10**15, 10**30])
def test_the_ceiling_reaches_exactness_in_the_headlines_steps(n):
    level, delta = 11 * math.log(n), 1 / 1800
    first = math.ceil(math.log(math.log(n), 1.5))
    for _ in range(first + math.ceil(24 * math.log(n) / math.log(n / 2 / (450 * level)))):
        delta = max(proof.ceiling(n // 4, n, 0.5, delta, math.log(16) - level), 1e-140)
    assert math.log(delta) <= max(-12 * math.log(n), math.log(1e-140))


@SEEDED
@given(
    powers(0.31, 3), powers(-2, -0.302), powers(-5, -1), powers(0.5, 5), st.sampled_from([0, 180])
)
def test_steps_stay_under_the_ceiling(d, p1, delta, room, twist):
    n = round(room * (d + 200) / p1)
    cell = Cell(round(d), n, delta, p1, 1.0, (90, 90, twist), layout="opposite")
    errors = sample(cell, 300, np.random.default_rng(0), 32)["errors"].max(axis=1)
    assert (errors > proof.ceiling(cell.d, n, p1, delta, math.log(0.1))).mean() < 0.1


def test_there_is_no_ceiling_without_rows_or_from_afar():
    rate = math.log(0.01)
    assert proof.ceiling(250, 1500, 0.5, 0.14, rate) is None
    assert proof.ceiling(2, 30, 0.5, 0.01, rate) is None
    assert [proof.ceiling(2, 10**15, 0.5, delta, rate) for delta in (0.37, 0.5, 3)] == [None] * 3


def test_the_laws_are_exact_where_a_degree_of_freedom_would_show():
    run = partial(steps_of_the_proof, anywhere=False)
    few_rows = Experiment(run, Cell(30, 76, 0.3, separation=1.0, direction="aligned"), 1500)
    for name, places in places_in_the_laws(run_experiment(few_rows, "test", 0)).items():
        assert scipy.stats.kstest(places, "uniform").pvalue > 1e-4, name


def test_the_exact_tail_finds_a_lemma_that_is_false():
    n = 10**6
    assert lemma_1.worst_tail(n, 2, 9 * math.log(n)) < n**-10.0
    assert lemma_1.worst_tail(n, 2, 3 * math.log(n)) > n**-10.0
    # With 2 rows to spare, the worst is a mean just under 1, which gives four or more in 1.9%.
    assert lemma_1.worst_tail(n, 2, 2) == pytest.approx(scipy.stats.poisson.sf(3, 1), rel=1e-4)
