import numpy as np
import pytest

from checks.bounds.axes import WIDEST
from checks.bounds.bound import Bound, values_at
from checks.bounds.space import Space, narrowest
from checks.challenge.question import read_setting, write_setting
from checks.core.cells import Cell
from checks.core.errors import UsageError
from checks.core.process import Process

STEP = "dist_after <= dist"


@pytest.mark.parametrize(
    "given",
    [
        ["n >= 100*d/p_min", "delta <= 0.1*p_min"],
        ["delta <= 1e-4", "delta >= sqrt(log(n)/n)"],
        ["d = 20", "n = 6*d", "r <= 1", "dist = 0.3", "D >= 7", "D <= 7"],
        ["2 < d < 4", "delta < 0.5", "n - 10*d >= 0", "log(p2) <= -9"],
        ["sigma >= 0.1*D", "sigma <= dist", "n = 1e9", "p1 = 0.37"],
        ["sigma <= 0"],
    ],
    ids=" & ".join,
)
def test_thin_spaces_are_found_and_their_settings_meet_the_hypotheses(given):
    space = Space(Bound(STEP, given))
    cells = space.cells(space.random(200, np.random.default_rng(0)))
    tidy = [space.tidy(cell) for cell in cells if cell]
    assert sum(map(bool, tidy)) >= 5
    assert [space.bound.unmet(cell) for cell in tidy if cell] == [[]] * sum(map(bool, tidy))


def test_settings_on_an_edge_are_kept_where_the_second_share_has_few_digits():
    space = Space(Bound(STEP, ["p2 <= 1e-12", "p2*n*delta >= 1e8", "delta < 0.5"]), extent=WIDEST)
    for p2 in np.geomspace(1e-14, 1e-13, 20):
        # The hypothesis is met by p2 itself, but 1 - p1 is up to half a percent smaller.
        cell = Cell(2, int(1e8 / (0.49999 * p2)), 0.49999, 1 - p2, 1.0, (0, 90, 0, 1, 1))
        assert space.bound.unmet(space.tidy(cell)) == []


def test_everything_that_is_left_free_is_explored():
    space, cube = Space(Bound(STEP)), np.random.default_rng(0).random((500, 10))
    values, inside = space.place(cube)
    shape = space.shapes.geometry(cube[:, 6:], values)
    assert inside.mean() > 0.9
    assert (values["d"].min(), values["sigma"].max()) == (2, 0)
    assert max(values[name].min() for name in ("p1", "p2", "D", "delta")) < 1e-6
    assert min(values[name].max() for name in ("d", "n", "D")) > 1e5
    assert all((each.min(), each.max()) == (0, 180) for each in shape[:3])
    assert all((each.min(), each.max()) == (0, 1) for each in shape[3:])
    assert (np.maximum(shape.length1, shape.length2) == 1).all()


@pytest.mark.parametrize(
    ("given", "named"),
    [
        (["n >= 50*d", "delta <= 0.1", "n <= 10*d"], "'n >= 50\\*d' and 'n <= 10\\*d'\n"),
        (["D <= 3", "p_min > 0.5"], ": 'p_min > 0.5'\n"),
        (["d > 2", "d < 3"], "'d > 2' and 'd < 3'"),
        (["n >= K", "K = 1e70"], ": 'n >= K'\n"),
    ],
)
def test_hypotheses_that_nothing_meets_are_named(given, named):
    with pytest.raises(UsageError, match=named):
        narrowest(Bound(STEP, given))


@pytest.mark.parametrize(
    ("process", "given"),
    [
        (Process(k=6), ["r = 1", "n >= 20*k*d"]),
        (Process(k=4), ["p1 = 0.5", "p3 = 0.3", "p_min >= 0.05", "sigma <= dist"]),
        (Process(k=8, direction="aligned"), ["n*p_min >= 2.5*d + 100", "delta = 0.1"]),
        (Process(start="spectral"), ["R = D/2"]),
        (Process(k=3, start="spectral"), ["R = 2", "D >= 1"]),
        (Process(direction="random"), ["p1 = 0.2"]),
    ],
)
def test_other_processes_meet_their_hypotheses_at_settings_that_can_be_rerun(process, given):
    bound = Bound(STEP, given, process=process)
    space = Space(bound, size=1e5)
    cells = list(filter(None, map(space.tidy, space.scatter[:12])))
    assert len(cells) >= 6
    for cell in cells:
        assert (bound.unmet(cell), cell.k, cell.n * cell.d <= 1e5) == ([], process.k, True)
        again = read_setting(write_setting(cell), bound)
        assert values_at(again) == pytest.approx(values_at(cell))
        np.testing.assert_allclose(again.regressors, cell.regressors, atol=1e-6)
