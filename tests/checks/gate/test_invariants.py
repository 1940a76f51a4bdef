"""Each property of a sound step, by itself, stops a real step that lacks it."""

import numpy as np
import pytest

import mixreg
from checks import verify
from checks.audit import specimens
from checks.core import textbook
from checks.gate import solver_invariants as invariants

PROPERTIES = invariants._NOISY | invariants._NOISELESS


def with_a_fixed_ridge(X, y, theta):
    def solve(X, y):
        return np.linalg.solve(X.T @ X + 1e-6 * np.eye(X.shape[1]), X.T @ y)

    return textbook.step(X, y, theta, solve)


def drops_short_columns(X, y, theta):
    return textbook.step(X, y, theta, lambda X, y: np.linalg.lstsq(X, y, rcond=1e-2)[0])


def freezes_a_coordinate(X, y, theta):
    return np.column_stack([theta[:, 0], textbook.step(X, y, theta)[:, 1:]])


def overshoots(X, y, theta):
    return theta + 2.5 * (textbook.step(X, y, theta) - theta)


FAULTS = {
    "it ends at least squares": specimens.long_rows_ignored,
    "scale of y": lambda X, y, theta: textbook.step(X, y, theta).round(9),
    "scale of X": with_a_fixed_ridge,
    "scale of one column": drops_short_columns,
    "rotation": freezes_a_coordinate,
    "shift of all regressors": specimens.ridge,
    "order of rows": specimens.rows_dropped,
    "order of components": specimens.component_frozen,
    "the loss never rises": overshoots,
    "right labels give the truth": specimens.damped,
    "the truth is a fixed point": specimens.labels_flipped,
}


@pytest.mark.parametrize("name", PROPERTIES)
def test_a_property_stops_its_faulty_step(name, monkeypatch):
    def iterates(X, y, theta):
        for _ in range(100):
            theta = FAULTS[name](X, y, theta)
            yield theta

    assert name in FAULTS, "add a faulty step that this property stops"
    for group in ("_NOISY", "_NOISELESS"):
        kept = {name: PROPERTIES[name]} if name in getattr(invariants, group) else {}
        monkeypatch.setattr(invariants, group, kept)
    monkeypatch.setattr(mixreg, "am", iterates)
    (result,) = verify(["solver-invariants"], jobs=1).claims
    assert result.verdict == "fail", result.error
    assert name in result.diagnosis
