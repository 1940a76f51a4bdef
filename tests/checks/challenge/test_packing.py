"""With a limit on R and few dimensions, only a tight packing of the regressors fits."""

from dataclasses import replace

import numpy as np
import pytest

from checks.bounds.bound import Bound
from checks.bounds.packing import tightest
from checks.bounds.space import narrowest
from checks.challenge import question
from checks.core.cells import Cell, least_separation
from checks.core.errors import UsageError
from checks.core.process import Process

OCTAHEDRON = "1,0,0/-1,0,0/0,1,0/0,-1,0/0,0,1/0,0,-1"


@pytest.mark.parametrize(
    ("k", "d", "radius"),
    [(5, 2, 0.5 / np.sin(np.pi / 5)), (7, 2, 1), (6, 3, 0.5**0.5), (8, 6, 0.5**0.5)],
)
def test_known_packings_are_found(k, d, radius):
    points = tightest(k, d)
    assert np.linalg.norm(points, axis=1).max() / least_separation(points) == pytest.approx(
        radius, rel=1e-4
    )


# Five corners of an octahedron fit only if they are not centred.
@pytest.mark.parametrize(("k", "radius"), [(5, 0.72), (6, 0.72), (10, 0.95)])
def test_hypotheses_that_only_a_packing_meets_have_settings(k, radius):
    given = ["d <= 3", f"R <= {radius}*D"]
    cells = narrowest(Bound("dist_after <= D", given, process=Process(k=k, named=("R",)))).scatter
    assert len(cells) > 10
    for cell in cells:
        assert least_separation(cell.regressors) == pytest.approx(1)
        assert np.linalg.norm(cell.regressors, axis=1).max() <= radius * (1 + 1e-6)


def test_places_are_centred_if_there_is_room():
    cell = Cell(2, 9, k=3, places=((-1, 0), (1, 0), (0.96, 0.28)))
    centred = replace(cell, radius=9).regressors
    assert centred[:, 0].mean() == pytest.approx(0)
    assert replace(cell, radius=3.6).regressors[0, 0] == pytest.approx(-1 / np.hypot(0.04, 0.28))
    assert not replace(cell, radius=3.5).can_be_drawn


@pytest.mark.parametrize("find", [[], ["C"]])
def test_a_setting_that_the_search_cannot_find_may_be_given(challenge, find):
    given = ["d = 3", "R <= 0.70711*D"]
    with pytest.raises(UsageError) as refusal:
        question.read("dist_after <= D", given, process=Process(k=6))
    assert "--at" in refusal.value.__notes__[-1]
    at = f"d=3 n=600 delta=0.1 R=0.70711 places={OCTAHEDRON}"
    options = ["--k", 6, "--rate", 0.5, "--at", at, *(["--find", "C"] if find else [])]
    text = "dist_after <= C*D" if find else "dist_after <= D"
    assert challenge(text, given, *options)[1]["outcome"] == "survived"
