import math

import numpy as np
import pytest

import mixreg
from checks import toolkit as kit
from checks.catalogue import select
from checks.core.cells import draw
from checks.core.hosting.subject import Subject
from checks.gate.policy import is_gated
from checks.gate.selection import for_gate
from checks.paper import spectral_amended, spectral_as_printed, spectral_radius
from checks.paper.laws import general_step_bound
from tests.checks.worlds import centred_starts, general_steps, result_in, starts


def verdict(world, claim_id):
    return result_in(world, *select([claim_id])).verdict


def records(run, cell, trials):
    rng = np.random.default_rng(0)
    made = [run(kit.Trial(cell, rng, Subject())) for _ in range(trials)]
    return {name: np.array([each[name] for each in made]) for name in made[0]}


@pytest.mark.parametrize(("ratio", "expected"), [(1, "pass"), (1.15**2, "fail"), (0.85**2, "fail")])
def test_the_plane_must_follow_its_law(ratio, expected):
    world = starts(lambda cell: 2 * math.sqrt(cell.d / cell.n), ratio)
    assert verdict(world, "spectral-radius") == expected


def test_the_law_of_the_plane_is_tested_only_where_it_is_claimed():
    for cell in spectral_radius.PLANES | spectral_radius.MORE_PLANES:
        truth = draw(cell, np.random.default_rng(0)).truth
        law = kit.laws.mean_square_off_plane(truth, cell.weights, cell.n)
        second = np.linalg.eigvalsh(truth.T * cell.weights @ truth)[-2]
        fourth_moment = 3 * np.square(truth).sum(axis=1) ** 2 @ cell.weights
        assert math.sqrt(law.max()) < 0.1 * cell.separation, cell
        assert second >= 2 * math.sqrt(fourth_moment * cell.d / cell.n), cell


def test_the_law_of_the_plane_matches_plain_eigenvectors():
    truth, weights, n = np.pad([[1.0, 0.5], [0, 1.5]], [(0, 0), (0, 18)]), [0.6, 0.4], 20_000
    squares = []
    for seed in range(30):
        X, y, _ = mixreg.simulate(truth, n, weights=weights, rng=seed)
        across = np.linalg.eigh((X.T * y**2) @ X)[1][:, :-2]
        squares.append(np.square(truth @ across).sum(axis=1))
    law = kit.laws.mean_square_off_plane(truth, weights, n)
    np.testing.assert_allclose(np.mean(squares, axis=0), law, rtol=0.2)


def test_a_start_that_wastes_rows_is_seen_to_leave_the_law(monkeypatch):
    (run,) = {each.run for each in spectral_radius.CLAIM.plan(kit.Profile("quick"))[-2:]}
    cell, whole = kit.Cell(10, 16_000, 0), mixreg.spectral_start
    assert records(run, cell, 20)["ratio"].mean() == pytest.approx(1, abs=0.1)
    monkeypatch.setattr(mixreg, "spectral_start", lambda X, y, **_: whole(X[::2], y[::2]))
    assert records(run, cell, 20)["ratio"].mean() > 1.5


def test_the_counterexample_can_be_rerun_from_its_text():
    n = 2500
    truth = np.array([[0.5, math.sqrt(n) / 10, 0, 0, 0], [-0.5, math.sqrt(n) / 10, 0, 0, 0]])
    X, y, _ = mixreg.simulate(truth, n, rng=0)
    error = mixreg.distance(mixreg.spectral_start(X, y), truth, match=True)
    first = spectral_as_printed.CLAIM.plan(kit.Profile("quick"))[0]
    floors = records(first.run, first.cell, 10)["errors"].max(axis=1)
    np.testing.assert_allclose(np.abs(first.cell.regressors[:, :2]), np.abs(truth[:, :2]))
    assert min(error, *floors) > 1 / (2 * math.log(n))


@pytest.mark.parametrize(
    ("constant", "exact", "expected"),
    [
        (lambda cell: 0.5 if cell.r == 1 else 1.2, 0.98, "pass"),
        (lambda cell: 0.7, 1.0, "fail"),
        (lambda cell: 0.5, 0.8, "fail"),
    ],
    ids=["as claimed", "too far with equal shares", "too seldom exact"],
)
def test_the_repair_needs_both_constants_and_recovery(constant, exact, expected):
    assert verdict(centred_starts(constant, exact), "spectral-amended") == expected


def test_the_papers_start_does_not_meet_the_repaired_bound():
    cell = kit.Cell(5, 500, 0, separation=1.0, radius=3.0)
    for start, holds in (("centred", True), ("spectral", False)):
        columns = records(kit.Process(start=start, steps=0).trial, cell, 15)
        assert (np.median(spectral_amended.AMENDED.ratios(cell, columns)) <= 1) == holds


@pytest.mark.parametrize(
    ("after", "expected"),
    [
        (lambda cell: cell.delta**2, "pass"),
        (lambda cell: cell.delta**2 if cell.k == 2 else 0.5, "fail"),
        (lambda cell: cell.delta**2 + 30 * cell.sigma, "fail"),
    ],
    ids=["quadratic", "poor with three components", "poor with noise"],
)
def test_the_general_bound_answers_for_noise_and_for_more_components(after, expected):
    assert verdict(general_steps(after), "general-step-bound") == expected


def test_the_searched_claims_stay_out_of_the_default_gate_and_spare_a_users_start():
    slow = [spectral_amended.CLAIM, general_step_bound.CLAIM]
    assert not set(map(id, slow)) & set(map(id, for_gate(select(), frozenset(), named=False)))
    assert not is_gated(spectral_amended.CLAIM, frozenset(["initializer"]))
