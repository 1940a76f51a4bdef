"""What is nearest to failing must not hide the rest of a bound from the search."""

from types import SimpleNamespace

import pytest

from checks.bounds.bound import Bound
from checks.bounds.space import Space
from checks.challenge import attack, hidden
from checks.challenge.outcome import Attack
from checks.core.cells import Cell

HARMLESS, HARMFUL = (Cell(2, 1000, x, 0.5, 1.0, "aligned", layout="opposite") for x in (1e-3, 0.3))


def test_each_inequality_keeps_the_noise_of_the_whole():
    lower, upper = hidden.inequalities(Bound("sigma <= dist_after <= 2*D"))
    values = {"sigma": 1.0, "dist_after": 4.0, "D": 1.0}
    assert [each.conclusion.ratio(values) for each in (lower, upper)] == pytest.approx([0.25, 2])
    assert upper.noisy
    assert hidden.inequalities(Bound("dist_after <= 2*D")) == []


@pytest.mark.parametrize(
    ("cell", "doubt", "outcome"),
    [(HARMFUL, None, "refuted"), (HARMLESS, "Why.", "inconclusive"), (HARMLESS, None, "survived")],
)
def test_the_second_inequality_must_survive_alone(challenge, monkeypatch, cell, doubt, outcome):
    def in_waves(space, driver, hints):
        if getattr(space.bound, "number", None) == 1:
            return Attack([driver.judge(space.bound, cell)], doubt)
        return Attack([driver.judge(space.bound, HARMLESS)])

    monkeypatch.setattr(attack, "_in_waves", in_waves)
    assert challenge("0 <= S <= 20", ["n = 1000"])[1]["outcome"] == outcome


@pytest.mark.usefixtures("short_searches")
def test_a_constant_does_not_hide_a_rise_of_the_other_inequality(challenge):
    given = ["delta <= 0.1", "n*p2*delta >= 1e6", "D >= 1"]
    answer = challenge("S <= C*n and S <= 1e80", given, "--find", "C")[1]
    assert (answer["outcome"], answer["best_constant"]) == ("inconclusive", None)


@pytest.mark.parametrize(
    ("text", "given", "ratio", "count"),
    [
        ("dist_after <= 9*sigma", [], 1.0, 1),
        ("dist_after <= 9*sigma", [], 0.9, 0),
        ("dist_after <= 9*sigma", ["sigma = 0"], 1.0, 0),
        ("dist_after <= 0", [], 1.0, 0),
        ("0 <= dist_after <= 9*sigma", [], 1.0, 4),
    ],
)
def test_a_tie_with_no_noise_hides_the_noisy_settings(text, given, ratio, count):
    survival = Attack([SimpleNamespace(quantile=ratio, cell=HARMLESS)])
    parts = hidden.parts(Space(Bound(text, given)), survival)
    assert len(parts) == count
    assert all(each.unmet(HARMLESS) for each in parts[-1:])
