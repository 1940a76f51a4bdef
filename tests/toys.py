"""A catalogue of claims that cost next to nothing, for the tests of the machinery."""

import runpy
import sys
from functools import partial

import numpy as np

from checks import catalogue
from checks.core.cells import Cell, errors
from checks.core.claim import Evidence, Inequality, Statement
from checks.core.estimates import Exact
from checks.core.experiment import Experiment, pooled, replayable
from checks.core.properties import SIDES, evaluate_searches, search_for
from checks.core.textbook import nearest
from checks.core.verdicts import Band, Check, Verdict

# `mixreg-verify` with these claims, for a process of its own.
COMMAND = [sys.executable, "-P", "-c", "from tests import toys; toys.main()"]
STEP_ROWS = 300


@replayable("toy-trial")
def _trial(trial, role):
    p, subject = trial.draw(), trial.subject
    answer = {
        "solver": lambda: subject.step(p.X, p.y, p.start),
        "initializer": lambda: subject.start(p.X, p.y, 2, trial.rng),
        "fitter": lambda: subject.fit(p.X, p.y, 2, trial.rng),
        None: lambda: p.start + trial.rng.random() / 100,
    }[role]()
    return {"error": min(errors(each, p.truth).max() for each in (answer, answer[::-1]))}


@replayable("toy-sides")
def _sides(sample):
    return sample["error"], 10.0


@replayable("toy-exact")
def _right_labels_are_exact(trial, p, example):
    right = nearest(p.X, p.y, p.start) == p.labels
    return errors(trial.subject.step(p.X[right], p.y[right], p.start), p.truth).max(), 1e-9


@replayable("toy-always")
def _always(trial, p, example):
    return 0.0, 1.0


def _statement(name, measures, **fields):
    prose = dict.fromkeys(("title", "place", "statement", "protocol", "reason"), "A toy")
    return Statement(
        id=name,
        measures=measures,
        **{"kind": "behaviour", "in_gate": measures is not None} | prose | fields,
    )


def _mean_error(name, role, most, trials, follow_up=None, **fields):
    def plan(profile):
        cell = Cell(3, STEP_ROWS, 0.1)
        return [Experiment(partial(_trial, role=role), cell, trials, cost=40)]

    def evaluate(samples):
        error = Exact(float(np.mean(pooled(samples, "error"))))
        return Evidence([Check("mean error", error, Band(high=most))])

    inequality = Inequality("error ≤ 10", _sides)
    return _statement(name, role, **fields).tested_by(plan, evaluate, inequality, follow_up)


def _second_round(profile, samples):
    cell = Cell(3, 100 + int(1000 * samples[0]["error"][0]), 0.1)
    return [Experiment(partial(_trial, role=None), cell, 8, "second round", cost=40)]


def _searches(profile):
    properties = {"exact": _right_labels_are_exact, "always": _always}
    return [search_for(name, each, profile) for name, each in properties.items()]


CLAIMS = (
    _mean_error("rounds", None, 1, 8, _second_round),
    _mean_error("step", "solver", 0.02, 40),
    _mean_error("start", "initializer", 1, 4),
    _mean_error("fit", "fitter", 1e-6, 2),
    _mean_error("known", "solver", -1, 4, expected=Verdict.FAIL),
    _mean_error("published", "solver", 1, 4, kind="experiment", in_gate=False),
    _statement("search", "solver").tested_by(_searches, evaluate_searches, SIDES),
)


def numbers(report):
    return {claim.id: [each.value for each in claim.measurements] for claim in report.claims}


def main():
    catalogue.CLAIMS = CLAIMS
    runpy.run_module("checks", run_name="__main__")
