"""Decisions and exhibits about rates of convergence that several claims share."""

from collections.abc import Iterable
from functools import partial

import numpy as np

from checks.core.claim import Inequality, Sides, Traced
from checks.core.estimates import Normal, ratio_of_means, root
from checks.core.exhibits import Series, line, measured
from checks.core.experiment import Sample, pooled, replayable
from checks.core.regressions import FLOOR, exponent, power_law, steps_to
from checks.core.types import Array
from checks.core.verdicts import Band, Check

LINEAR = Band(0.9, 1.1)  # The exponents that count as 1.
SUPER_LINEAR = 1.25  # The least exponent that counts: halfway from 1 to the paper's 3/2.

STEP_AXES = ("δ before a step", "root-mean-square δ after it")


def exponent_check(
    where: str, samples: list[Sample], band: Band | None, column: str = "path"
) -> Traced:
    """Require the exponent along the samples' trajectories to lie in a band."""
    return Traced(f"exponent, {where}", exponent(pooled(samples, column)), band, samples=samples)


def span(numbers: Iterable[float | Check], form: str = ".2f") -> str:
    """Write the least and the greatest of some numbers, or of some checks' estimates."""
    values = sorted(value for value in map(_value, numbers) if value is not None)
    if not values:
        return "not measurable"
    least, greatest = format(values[0], form), format(values[-1], form)
    return least if least == greatest else f"{least} to {greatest}"


def _value(number: float | Check) -> float | None:
    if not isinstance(number, Check):
        return number
    return number.estimate.value if number.estimate else None


def rms(sample: Sample) -> Normal | None:
    """Estimate a component's root-mean-square error after one step. Exact zeros count."""
    return root(ratio_of_means(np.square(sample["errors"]).mean(axis=1)))


def one_step_exponent(samples: list[Sample]) -> Normal | None:
    """Fit the exponent of the root-mean-square error against δ."""
    deltas = [sample.cell.delta for sample in samples]
    (of_delta,) = power_law([rms(sample) for sample in samples], deltas)
    return of_delta


def over_law(samples: list[Sample], components: slice = slice(None)) -> Normal | None:
    """Estimate the mean-square error as a multiple of the law's, weighting trials equally."""
    seen, predicted = [], []
    for sample in samples:
        law = sample["law"][:, components]
        unit = law.mean()  # Without it, the cell with the largest errors would decide alone.
        seen.append(np.square(sample["errors"][:, components]).mean(axis=1) / unit)
        predicted.append(law.mean(axis=1) / unit)
    return ratio_of_means(np.concatenate(seen), np.concatenate(predicted))


def rms_series(label: str, samples: list[Sample], colour: int) -> list[Series]:
    """Draw the error after one step against δ, with the law's."""
    samples = sorted(samples, key=lambda sample: sample.cell.delta)
    deltas = [sample.cell.delta for sample in samples]
    law = [np.sqrt(sample["law"].mean()) for sample in samples]
    return [measured(label, deltas, map(rms, samples), colour), line("law", deltas, law, colour)]


def median_path(label: str, paths: Array, colour: int) -> Series:
    """Draw the median error against the step, until it is exact, with the middle 80% of trials."""
    positive = np.maximum(paths, 1e-16)  # A log axis cannot show zero.
    low, middle, high = np.quantile(positive, [0.1, 0.5, 0.9], axis=0)
    (exact_at,) = steps_to(middle[None])
    shown = slice(int(exact_at) + 1)
    return Series(
        label,
        x=list(range(len(middle)))[shown],
        y=middle[shown].tolist(),
        style="measured",
        colour=colour,
        low=low[shown].tolist(),
        high=high[shown].tolist(),
    )


def guide(series: Iterable[Series], slope: float) -> Series:
    """Draw a line of the given slope on log axes, from the rightmost of the points."""
    points = [point for each in series for point in zip(each.x, each.y, strict=True)]
    left, _ = min(points, default=(1.0, 1.0))
    right, height = max(points, default=(1.0, 1.0))
    return line(f"slope {slope:g}", [left, right], [height * (left / right) ** slope, height])


@replayable("steps-to-an-error")
def _steps(sample: Sample, limit: float, error: float, role: str | None = None) -> Sides | None:
    applies = "path" in sample.columns and role in (None, sample.experiment.role)
    return (steps_to(sample["path"], error), limit) if applies else None


def within_steps(limit: float, error: float = FLOOR, role: str | None = None) -> Inequality:
    """Return the inequality that a trajectory reaches a relative `error` in `limit` steps."""
    text = f"steps to a relative error of {error:g} ≤ {limit}"
    return Inequality(text, partial(_steps, limit=limit, error=error, role=role))


@replayable("largest-ratio-of-errors")
def _largest_ratio(sample: Sample) -> Sides:
    before, after = sample["path"][:, :-1], sample["path"][:, 1:]
    return (after / np.maximum(before, FLOOR)).max(axis=1), 1.0


@replayable("squared-error-and-law")
def _against_law(sample: Sample) -> Sides:
    return np.square(sample["errors"]).sum(axis=1), sample["law"].sum(axis=1)


CONTRACTS = Inequality("the largest ratio of an error to the one before ≤ 1", _largest_ratio)
NEAR_LAW = Inequality(
    "squared error / D² ≤ the law's mean square (which holds only on average)", _against_law
)
