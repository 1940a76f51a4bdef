"""A far start can leave a label a thin wedge of rows, however many its component has."""

from dataclasses import replace

import numpy as np
import pytest

from checks.bounds.bound import Bound
from checks.bounds.space import Space
from checks.challenge import places
from checks.core import textbook
from checks.core.cells import draw
from checks.core.process import Process

GIVEN = ["d = 6", "n = 3000", "r <= 2", "delta <= 0.9"]
MODELS = [Process(method="gd"), Process(k=3), Process(k=4)]


def starved_spaces(process, given=GIVEN):
    return places.within([Space(Bound("dist_after <= D", given, process=process), 1e6)]).starved


def mean_counts(cell):
    rng = np.random.default_rng(0)
    problems = (draw(cell, rng) for _ in range(60))
    labels = (textbook.nearest(each.X, each.y, each.start) for each in problems)
    return np.mean([np.bincount(each, minlength=cell.k) for each in labels], axis=0)


def drowned_cells(process, given, count):
    given = ["d = 6", "n = 3000", "r <= 2", "R <= 3*D", *given]
    [space] = starved_spaces(replace(process, named=("R",)), given)
    return list(filter(None, map(space.tidiest, space.scatter[:count])))


def highest(cell):
    return np.argmax(np.array(cell.places)[:, 1])


@pytest.mark.parametrize("process", MODELS)
def test_a_label_gets_one_row_or_d(process):
    for space, rows in zip(starved_spaces(process), (1, 6), strict=True):
        cells = space.scatter[:100]
        for cell in (f(cells, key=lambda each: each.delta) for f in (min, max)):
            assert mean_counts(space.tidiest(cell)).min() == pytest.approx(rows, rel=0.35)


@pytest.mark.parametrize("process", MODELS[:2])
def test_any_label_can_be_the_starved_one(process):
    cells = starved_spaces(process, ["d = 2", "n = 200", "r = 1"])[0].scatter[:30]
    assert {mean_counts(cell).argmin() for cell in cells} == set(range(process.k))


@pytest.mark.parametrize("process", [Process(k=3), Process(k=3, direction="aligned"), Process(k=6)])
@pytest.mark.parametrize("noise", ["sigma = 1e4*D", "sigma = 400*D"])
def test_loud_noise_leaves_a_flat_corner_d_rows(process, noise):
    cells = drowned_cells(process, ["delta <= 1e-5", noise], 3)
    counts = [mean_counts(cell)[highest(cell)] for cell in cells]
    assert np.mean(counts) == pytest.approx(6, rel=0.15)


def test_any_label_can_be_the_flat_corner_from_a_far_start():
    cells = drowned_cells(Process(k=3), ["delta = 0.2", "sigma = 1e4*D"], 12)
    counts = [mean_counts(cell)[highest(cell)] for cell in cells]
    assert counts == pytest.approx([6] * len(cells), rel=0.35)
    assert set(map(highest, cells)) == {0, 1, 2}


def test_the_wedge_is_kept_as_the_regressors_spread():
    _, space = starved_spaces(Process(k=3), [*GIVEN, "delta <= 0.501"])
    whole = replace(space, starve=None, narrowed=())
    far = [cell for cell in space.scatter if cell.gaps.max() > 100]
    for cell in map(space.tidiest, far[:3]):
        [moved] = whole.along(cell, whole.axes.index("spread"), np.log([30.0]))
        assert mean_counts(moved).min() == pytest.approx(6, rel=0.35)


@pytest.mark.parametrize(
    ("process", "given"),
    [
        (Process(k=3), ["delta <= 0.5"]),
        (Process(k=3, direction="aligned"), []),
        (Process(start="spectral"), []),
        (Process(), []),
        (Process(k=3), ["delta <= 0.5", "n >= 100*d", "sigma <= 10*D"]),
        (Process(steps=2), ["delta <= 0.5", "sigma >= 0"]),
    ],
)
def test_no_label_is_starved_without_a_far_start_or_loud_noise(process, given):
    assert not starved_spaces(process, given)
