import math
import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from latex2mathml.converter import convert

from checks.bounds.bound import Bound, setting
from checks.bounds.rates import read_rate
from checks.catalogue import CLAIMS
from checks.core.cells import Cell
from checks.core.errors import UsageError
from checks.core.process import ONE_STEP

VALUES = setting(3, 100, (0.25, 0.75), 2.0, 0.1, 0.5) | {"dist_after": 0.03, "S": 7}
SEEDED = settings(derandomize=True, database=None, deadline=None, max_examples=200)


@pytest.mark.parametrize(
    ("typed", "small", "large"),
    [
        ("dist_after <= r*dist**2/D", 0.03, 0.06),
        ("  dist⁺ ≤ r · dist² ÷ D\n", 0.03, 0.06),
        ("r*dist^2/D ≥ dist_after", 0.03, 0.06),
        ("|S| < ½ × p₂ × n × δ", 7, 3.75),
        ("S =< pₘᵢₙ*√n + ln(n) − σ", 7, 2 + math.log(100)),
        ("-2^2 <= min(d, pmax, 9)*[1 + π]", -4, 0.75 * (1 + math.pi)),
        ("n⁻¹ <= √(4*D^2)/1e3", 0.01, 0.004),
    ],
)
def test_it_is_read_as_people_type_it(typed, small, large):
    assert Bound(typed).conclusion.sides(VALUES) == pytest.approx((small, large))


@pytest.mark.parametrize(
    ("typed", "complaint", "culprit"),
    [
        ("δ <= detla", "unknown name 'detla'; did you mean delta", "detla"),
        ("s <= n", "did you mean S", "s <="),
        ("S <= cos(n)", "unknown function 'cos'", "cos"),
        ("S <= n 2", "syntax error", "2"),
        ("S <= err", "unknown name 'err'", "err"),
        ("S <= n_2", "unknown name 'n_2'", "n_2"),
        (r"S \le C_{1} n", "unknown name 'C_.*--find", "C_"),
        (r"S \lesssim n", "hides a constant", r"\lesssim"),
        ("S <= 1e-999", "too small", "1e-999"),
        ("S <= (n + 1", "never closed", "(n"),
        ("S <= n # and more", "no meaning", "#"),
        ("S <= 20,000", "no commas", "20,"),
        ("S + 1", "expected an inequality", "S"),
        ("S <= log(n, 2)", "log takes one", "log"),
        ("S <= 9**9**9", "too large", "9**9**9"),
        ("S <= n**9**9", "exponent is too large", "9**9"),
        ("S <= n^n^n", "tower", "n^n^n"),
        ("S <= 1e999", "too large", "1e999"),
        ("S <= n/(1 - 1)", "division by zero", "1 - 1"),
        ("S <= sqrt(-1)", "undefined", "sqrt"),
        ("S <= " + "(" * 99 + "n" + ")" * 99, "too deep", "("),
        ("S <= " + "-" * 400 + "n", "too deep", "-"),
        ("S <= n.real", "no meaning", ".real"),
        ("S <= (n if d else 1)", "unknown name", "if"),
        ("S <= open(d)", "unknown function", "open"),
        ("S <= True", "unknown name", "True"),
    ],
    ids=lambda text: text[:20],
)
def test_a_message_points_at_the_cause(typed, complaint, culprit):
    with pytest.raises(UsageError, match=complaint) as refusal:
        _ = Bound(typed).conclusion
    shown, pointer = refusal.value.__notes__
    assert shown[pointer.index("^") :].startswith(culprit)


def test_a_long_text_an_equation_and_an_outcome_in_a_hypothesis_are_refused():
    for text, complaint in [("S <= " + "n+" * 300 + "1", "too long"), ("S = n", "equation")]:
        with pytest.raises(UsageError, match=complaint):
            _ = Bound(text).conclusion
    with pytest.raises(UsageError, match="uses the outcome S"):
        _ = Bound("S <= n", ["S >= 1"]).conditions


NAMES = [*ONE_STEP.settings, "dist_after", "S"]
WORDS = [*NAMES, *"+-*/^(),.<>=√²δ≤ 09e", "**", "<=", "log", "min", "not", "__import__"]
WORDS += [*"{}|$_\\⁺½⌈⌉%", r"\frac", r"\sqrt[", r"\mathrm", " and ", "K", "K=", "1,000", "^+"]


@SEEDED
@given(st.text() | st.lists(st.sampled_from(WORDS), max_size=12).map("".join), st.booleans())
def test_any_text_is_a_bound_or_a_usage_error(text, as_right_side):
    try:
        relation = Bound("S <= " * as_right_side + text).conclusion
    except UsageError as error:
        refusal = str(error)
    else:
        refusal = None
        assert relation.ratio(VALUES).shape == ()
    assert refusal != ""


EXPRESSIONS = st.recursive(
    st.sampled_from([*NAMES, "2.0", "0.3", "d/2e-7", "n/1e6"]),
    lambda inner: (
        st.builds("({}) {} ({})".format, inner, st.sampled_from("+-*"), inner)
        | st.builds("{} {} {}".format, inner, st.sampled_from("+-*"), inner)
        | st.builds("max({}, -{}**2) / D".format, inner, inner)
        | st.builds("abs({}) / r * d".format, inner)
    ),
    max_leaves=6,
)


@SEEDED
@given(EXPRESSIONS, EXPRESSIONS)
def test_the_arithmetic_is_pythons_and_the_ratio_follows_it(left, right):
    bound = Bound(f"{left} <= {right}")
    small, large = (eval(side, dict(VALUES)) for side in (left, right))
    assert bound.conclusion.sides(VALUES) == pytest.approx((small, large))
    if not math.isclose(small, large, abs_tol=1e-6):
        assert bound.conclusion.holds(VALUES) == (small < large)
    assert convert(bound.mathematics.strip("$")).startswith("<math")
    for written in (bound.mathematics, bound.understood(bound.text)):
        assert Bound(written).conclusion.sides(VALUES) == pytest.approx((small, large))


def test_one_text_gives_the_mathematics_the_hypotheses_and_the_replay():
    bound = Bound("dist_after**2 <= K / 2 * (r - (d - 1))", ["2 < d <= C1"], {"K": 6, "C1": 4})
    assert bound.mathematics == (
        r"$(\mathrm{dist}^+)^{2} \le (K / 2) \, (r - (d - 1))$ (we take $K = 6$)"
    )
    assert bound.inequality.text == "dist_after**2 <= 6 / 2 * (r - (d - 1))"
    assert [bound.unmet(Cell(d, 99)) for d in (2, 3, 4)] == [["2 < d <= 4"], [], []]
    assert bound.unmet(Cell(3, 99, k=3, sigma=0.1)) == ["no noise", "two components"]


# Each spelling, then what is understood.
SPELLINGS = r"""
$\mathsf{dist}^+ \leq \frac{1}{2}\mathsf{dist}$.  ::  dist_after <= 1/2*dist
\[ \operatorname{dist}^{+} - \tfrac12 {\rm dist} \leqslant 0, \]  ::  dist_after - 1/2*dist <= 0
|\mathcal{S}| &\le 2 p_2 n_1 \,\, \delta \\  ::  S <= 2*p2*n*delta
S ≤ 2p₂nδ + 12 log n  ::  S <= 2*p2*n*delta + 12*log(n)
𝑆 ≤ 2𝑛𝛿  ::  S <= 2*n*delta
n \geq 10\,000 d/p_{\min} \text{ and } d > 2  ::  n >= 10000*d/p_min and d > 2
np_\text{min} \ge 1{,}000d, \quad r<2; D=1  ::  n*p_min >= 1000*d and r < 2 and D = 1
(d >= 2) and (n >= 1_000) && delta <= 5%  ::  d >= 2 and n >= 1000 and delta <= 0.05
\delta \ge \max\{p_1,p_2\} \sqrt{\log n / n}  ::  delta >= max(p1, p2)*sqrt(log(n)/n)
\delta \le \min\left\lbrace 1,100 \right\rbrace  ::  delta <= min(1, 100)
S <= \log^2 n + \log n^2 + log(n)^2  ::  S <= log(n)**2 + log(n**2) + log(n)**2
S <= \log\log n \cdot d + \log_2 n  ::  S <= log(log(n))*d + log(n)/log(2)
S <= \sqrt[3]{n} + √d/n + \frac\pi2  ::  S <= n**(1/3) + sqrt(d)/n + pi/2
|S - nδ| <= 3|d - 2|  ::  abs(S - n*delta) <= 3*abs(d - 2)
\lfloor n/2 \rfloor <= S <= ⌈nδ⌉  ::  floor(n/2) <= S <= ceil(n*delta)
S <= ne^{-d} + 2e-3 + 2e + \tan^{-1} δ  ::  S <= n*e**(-d) + 0.002 + 2*e + atan(delta)
dist^+ <= r^2δ(1 + δ) 10^{-3}  ::  dist_after <= r**2*delta*(1 + delta)*10**(-3)
dist⁺² ≤ dist³ n⁻¹ᐟ²  ::  dist_after**2 <= dist**3*n**(-1/2)
\mathrm{dist\_after} < 1.5 \times 10^{3} σ  ::  dist_after < 1.5*10**3*sigma
\mathsf{dist}^2(\theta_1^+,\theta_2^+) \le \|\theta^*_1-\theta_2^* \|  ::  dist_after**2 <= D
S <= \mathsf{dist}(\theta_1,\theta_2)^{3}  ::  S <= dist**3
\mathsf{dist}(\theta^{(t+1)}_1,\theta_2^{(t + 1)}) \le 1  ::  dist_after <= 1
S \le \mathsf{dist}(\theta^{(t)}_1,\theta^{(t)}_2)^2  ::  S <= dist**2
dist_{t+1} \le dist_t^2 + dist_{t} + dist_t+1  ::  dist_after <= dist**2 + dist + dist + 1
\mathrm{dist}^{(t+1)} \le \#\mathcal{S} \, \mathrm{dist}^{(t)}  ::  dist_after <= S*dist
S <= Lm, where L = \log n and m = np_1  ::  S <= log(n)*(n*p1)
$S \le C_{1} \eta$ (we take $C_{1} = 4$, $\eta = 2$)  ::  S <= 4*2
"""


@pytest.mark.parametrize("line", SPELLINGS.strip().splitlines())
def test_mathematics_is_read_as_papers_write_it(line):
    typed, understood = line.split("  ::  ")
    assert Bound(typed).understood(typed) == understood


@pytest.mark.parametrize(
    ("typed", "first", "second"),
    [
        ("dist^+ - dist/2 <= 0", "dist_after - dist", "dist**("),
        ("S <= (n - d)^+ - 1", "max(x, 0)", "x**"),
        ("S <= max(1,000, d)", "1000", "1, 000"),
        ("S <= min(n, 2,500)", "2500", "2, 500"),
        ("S <= 1/2n", "1/(2*n)", "1/2*n"),
        (r"S <= n/d \log n", "n/(d*log(n))", "n/d*log(n)"),
        (r"S <= \log 2n", "log(2)*n", "log(2*n)"),
        (r"S <= \log_2 n d", "log(n)/log(2)*d", "log(n*d)/log(2)"),
        (r"S <= \log^2 n/d", "log(n)**2/d", "log(n/d)**2"),
        (r"S <= \log n/d", "log(n)/d", "log(n/d)"),
        ("S <= √nδ", "sqrt(n)*delta", "sqrt(n*delta)"),
        ("S <= e^-2d", "e**(-2)*d", "e**(-2*d)"),
        ("S <= n^1/2", "x**(1/2)", "(x**1)/2"),
        ("0 < S, d < 9", "both limits", "one for each"),
        ("S <= 2½", "2*(1/2)", "2 + 1/2"),
    ],
)
def test_a_spelling_with_two_readings_is_refused_with_both(typed, first, second):
    with pytest.raises(UsageError, match="two readings") as refusal:
        _ = Bound(typed).conclusion
    assert first in str(refusal.value)
    assert second in str(refusal.value)


def test_every_bound_of_the_catalogue_pastes_back():
    modules = [each for name, each in sys.modules.items() if name.startswith("checks.paper.")]
    bounds = [x for module in modules for x in vars(module).values() if isinstance(x, Bound)]
    assert len(bounds) >= 8
    assert sum(any(each.mathematics in claim.statement for claim in CLAIMS) for each in bounds) >= 8
    for bound in bounds:
        pasted = Bound(bound.mathematics, bound.hypotheses)
        assert pasted.conclusion.sides(VALUES) == bound.conclusion.sides(VALUES)
        for (_, ours), (_, theirs) in zip(bound.conditions, pasted.conditions, strict=True):
            assert theirs.sides(VALUES) == ours.sides(VALUES)


@pytest.mark.parametrize(
    ("text", "hypotheses", "complaint"),
    [
        ("S <= n", ["<".join("d" * 100) + f"+{i}" for i in range(20)], "too long"),
        ("S <= n", ["<".join("d" * 60)], "too many comparisons"),
        ("S <= n", ["detla = 0.1"], "nothing uses it"),
        ("S <= K", ["K = 1", "K = 2"], "two values"),
        ("S <= K", ["K = L", "L = K"], "circle"),
        ("S <= n and d >= 3", [], "--given"),
    ],
)
def test_texts_that_make_no_sense_together_are_refused(text, hypotheses, complaint):
    with pytest.raises(UsageError, match=complaint):
        _ = Bound(text, hypotheses).conclusion


@pytest.mark.parametrize(
    ("text", "holds"),
    [
        ("0 >= exp(-n**2)", False),
        ("dist_after**300 <= dist_after**299 / 100", False),
        ("n**200 * S <= n**201", True),
        ("min(delta**299 / n**99, 1) > 0", True),
        ("ceil(exp(-n**2)) >= 1", True),
        ("log(exp(n**2) - 1) >= n**2 + 1", False),
        ("1e20 + dist_after <= dist/10 + 1e20", False),
        ("ceil(0.07 * n) <= S", True),
        ("log(delta) <= log(dist_after)", False),
        ("6 < S < 7", False),
        ("6 < S <= 7", True),
    ],
)
def test_underflow_overflow_and_round_off_decide_nothing(text, holds):
    assert Bound(text).conclusion.holds(VALUES) == holds


@pytest.mark.parametrize("text", ["0", "1", "-0.1", "S/n", "often", "n <= 3", ""])
def test_a_rate_is_a_probability(text):
    with pytest.raises(UsageError, match="--rate"):
        read_rate(text)


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        (r"S \lesssim n \delta + 1", "S <= C*(n*delta + 1)"),
        ("1 <= S ≳ n", "1 <= S and S >= C*n"),
        (r"dist_after = \mathcal{O}\left(dist^2\right)", "dist_after <= C*dist**2"),
        ("dist_after <= dist/2 + O(σ)", "dist_after <= dist/2 + C*sigma"),
        (r"S = \Omega(n)", "S >= C*n"),
        (r"\|\theta_2^{(T)} - \theta^*_2\|_2 ≲ dist_0", "error2 <= C*dist"),
    ],
)
def test_a_hidden_constant_is_put_where_it_belongs(typed, meant):
    bound = Bound(typed, constants={"C": 1}, hidden="C")
    assert bound.understood(typed) == meant
