import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from latex2mathml.converter import convert

from checks.bounds.bound import OUTCOME, SETTING, Bound, setting
from checks.errors import UsageError
from checks.trials.cells import Cell

VALUES = setting(3, 100, 0.25, 0.75, 2.0, 0.1, 0.5) | {"dist_after": 0.03, "S": 7}
SEEDED = settings(derandomize=True, database=None, deadline=None, max_examples=300)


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
        ("S <= 2n", r"product with \*", "n"),
        ("S <= log n", "syntax error", "n"),
        ("S <= (n + 1", "never closed", "(n"),
        ("S <= n # and more", "no meaning", "#"),
        ("S <= 20,000", "no commas", "S"),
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
        ("S <= n.real", "syntax error", "n.real"),
        ("S <= (n if d else 1)", "syntax error", "n if"),
        ("S <= open(d)", "unknown function", "open"),
        ("S <= True", "syntax error", "True"),
    ],
    ids=lambda text: text[:20],
)
def test_a_message_points_at_the_cause(typed, complaint, culprit):
    with pytest.raises(UsageError, match=complaint) as refusal:
        _ = Bound(typed).conclusion
    shown, pointer = refusal.value.__notes__
    assert shown[pointer.index("^") :].startswith(culprit)


def test_a_long_text_a_chain_and_an_outcome_in_a_hypothesis_are_refused():
    for text, complaint in [("S <= " + "n+" * 300 + "1", "too long"), ("0 <= S <= n", "one <=")]:
        with pytest.raises(UsageError, match=complaint):
            _ = Bound(text).conclusion
    with pytest.raises(UsageError, match="uses the outcome S"):
        _ = Bound("S <= n", ["S >= 1"]).conditions


WORDS = [*SETTING, *OUTCOME, *"+-*/^(),.<>=√²δ≤ 09e", "**", "<=", "log", "min", "not", "__import__"]


@SEEDED
@given(st.text() | st.lists(st.sampled_from(WORDS), max_size=12).map("".join), st.booleans())
def test_any_text_is_a_bound_or_a_usage_error(text, as_right_side):
    try:
        relation = Bound("S <= " * as_right_side + text).conclusion
    except UsageError as error:
        refusal = str(error)
    else:
        refusal = None
        assert relation.strain(VALUES).shape == ()
    assert refusal != ""


EXPRESSIONS = st.recursive(
    st.sampled_from([*SETTING, *OUTCOME, "2.0", "0.3"]),
    lambda inner: (
        st.builds("({}) {} ({})".format, inner, st.sampled_from("+-*"), inner)
        | st.builds("{} {} {}".format, inner, st.sampled_from("+-*"), inner)
        | st.builds("max({}, -{}**2) / D".format, inner, inner)
    ),
    max_leaves=6,
)


@SEEDED
@given(EXPRESSIONS, EXPRESSIONS)
def test_the_arithmetic_is_pythons_and_the_strain_follows_it(left, right):
    bound = Bound(f"{left} <= {right}")
    small, large = (eval(side, dict(VALUES)) for side in (left, right))
    assert bound.conclusion.sides(VALUES) == pytest.approx((small, large))
    if not math.isclose(small, large, abs_tol=1e-6):
        assert bound.conclusion.holds(VALUES) == (small < large)
    assert convert(bound.mathematics.strip("$")).startswith("<math")


def test_one_text_gives_the_mathematics_the_hypotheses_and_the_replay():
    bound = Bound("dist_after**2 <= K / 2 * (r - (d - 1))", ["2 < d <= C1"], {"K": 6, "C1": 4})
    assert bound.mathematics == (
        r"$(\mathrm{dist}^+)^{2} \le (K / 2) \, (r - (d - 1))$ (we take $K = 6$)"
    )
    assert bound.inequality.text == "dist_after**2 <= 6 / 2 * (r - (d - 1))"
    assert [bound.unmet(Cell(d, 99)) for d in (2, 3, 4)] == [["2 < d <= 4"], [], []]
    assert bound.unmet(Cell(3, 99, k=3, sigma=0.1)) == ["no noise", "two components"]
