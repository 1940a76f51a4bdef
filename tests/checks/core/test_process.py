from itertools import islice

import numpy as np
import pytest

import checks.catalogue  # noqa: F401 - loading the claims registers their recipes
from checks.core.cells import Cell, draw, errors, least_separation, simplex
from checks.core.experiment import Trial, decode_recipe
from checks.core.hosting.subject import Subject
from checks.core.process import Process
from tests.reference import textbook_am


def trial_at(cell):
    return Trial(cell, np.random.default_rng(0), Subject())


@pytest.mark.parametrize("method", ["am", "solver", "lstsq"])
@pytest.mark.parametrize("rows", ["fresh", "reused"])
def test_the_path_is_the_textbooks_on_the_rows_that_are_kept(method, rows):
    trial = trial_at(Cell(4, 300, 0.3, k=3, sigma=0.1))
    record = Process(k=3, steps=3, rows=rows, method=method).run(trial)
    saved, theta, path = trial.arrays, trial.arrays["start"], [0.3]
    for number in ("", "2", "3") if rows == "fresh" else ("", "", ""):
        theta = next(textbook_am(saved[f"X{number}"], saved[f"y{number}"], theta))
        path.append(errors(theta, saved["truth"]).max() / trial.cell.separation)
    assert record["path"] == pytest.approx(path)
    assert ("X2" in saved) == (rows == "fresh")


def test_only_a_refit_has_its_round_off_removed():
    cell = Cell(2, 400, 1e-4, direction="along-gap")
    refit = Process(steps=2).run(trial_at(cell))
    descent = Process(steps=80, method="gd", rows="reused").run(trial_at(cell))
    assert (refit["errors"].max(), refit["round_off"].max()) == (0, 0)
    assert 0 < descent["errors"].max() < 1e-10


def test_a_start_from_the_data_is_matched_and_the_steps_get_other_rows():
    cell = Cell(5, 4000, 0, p1=0.3, separation=2.0, radius=300.0)
    paper, centred = (
        Process(steps=0, start=x).run(trial_at(cell)) for x in ("spectral", "centred")
    )
    assert centred["errors"].max() == centred["path"][0] < 0.1 < 1 < paper["errors"].max()
    process, trial = Process(start="centred"), trial_at(cell)
    problem = process.begin(trial)
    [(given, _)] = islice(process.walk(trial, problem), 1)
    assert not np.isin(given.y, problem.y).any()


@pytest.mark.parametrize(("k", "d"), [(2, 2), (3, 2), (4, 9), (7, 3)])
def test_places_are_drawn_with_their_separation_norm_and_errors(k, d):
    places, offsets = np.random.default_rng(k).standard_normal((2, k, k + 1)).tolist()
    cell = Cell(d, 9, 0.2, None, 5.0, k=k, places=places, radius=40.0, offsets=offsets)
    p = draw(cell, np.random.default_rng(0))
    assert least_separation(p.truth) == pytest.approx(5)
    assert np.linalg.norm(p.truth, axis=1).max() == pytest.approx(200)
    assert errors(p.start, p.truth).max() == pytest.approx(1)
    assert np.ptp(np.linalg.norm(simplex(k)[1:] - simplex(k)[0], axis=1)) < 1e-12
    assert not Cell(d, 9, k=k, places=places, radius=0.49).can_be_drawn


@pytest.mark.parametrize(
    ("recipe", "column", "then"),
    [
        ({"call": "path-on-fresh-rows"}, "path", [0.4, 0.165046, 0.0161777]),
        ({"call": "gd-path", "steps": 3}, "path", [0.4, 0.207303, 0.104315]),
        ({"call": "real-step", "refit": True}, "errors", [0.0689212, 0.165046]),
    ],
)
def test_the_names_in_stored_reports_draw_what_they_drew(recipe, column, then):
    """The numbers are release 20f4622's."""
    record = decode_recipe(recipe)(trial_at(Cell(5, 60, 0.4)))
    assert record[column][: len(then)] == pytest.approx(then, rel=1e-4)
