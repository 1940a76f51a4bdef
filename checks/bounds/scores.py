"""What steers a search: how promising a setting looks, by the law or by a few trials."""

from typing import Any, Literal

import numpy as np
import scipy

from checks.bounds import counts
from checks.bounds.arithmetic import Values
from checks.bounds.bound import RARE, Bound
from checks.core import laws
from checks.core.cells import Cell
from checks.core.types import Array

# "largest" seeks the largest ratio of the two sides. "ratio"
# does so until the bound breaks, and then seeks the smallest problem that breaks it. "chance"
# counts the way to 1 in units of the ratio's spread, so that a tight bound with many rows does not
# hide a looser one that chance breaks.
Aim = Literal["largest", "ratio", "chance"]

LEAST_RATE = 1e-3  # Of a bound that is simulated. A rarer one would take many minutes.

_BROKEN = 3.0  # A bound is no more false for being broken by more than this factor.
_SAFE = 8  # So many spreads below 1, a setting is hardly safer for being further.
_REWARD = 4.0  # The score of a sure violation on the smallest problem. No violation scores under 0.
_HALVING = 18  # The decades of n d over which that reward halves.
_CANNOT_FAIL = -200.0  # Below the score of any bound on S that can.
_FEW = 100  # With fewer trials than this, a tail is guessed from their mean and spread.
_TOP = 10 / 3  # The mean of this many times the allowed share is near its quantile, and steadier.
_TINY, _HUGE = 1e-200, 1e200  # Ratios are kept between these, so that their logarithms are finite.


def by_law(bound: Bound, aim: Aim, values: Values, starts: Array) -> Array:
    """Score many settings at once. The score is NaN where the bound is usually undefined."""
    if bound.source == "exact":
        return _by_exact_law(bound, aim, values, starts)
    typical, worst = predict(bound, values, starts)
    allowed, is_undefined = np.exp(bound.allowed.log(values)), np.isnan(typical)
    typical, worst = (_capped(aim, each) for each in (typical, worst))
    distance = (typical - 1) / (np.abs(worst - typical) + 1e-9)
    with np.errstate(over="ignore"):
        rate = scipy.special.ndtr(np.abs(_normal_quantile(allowed)) * distance) * (worst > 1)
    score = _score(aim, typical, worst, rate * RARE / allowed, values["n"] * values["d"])
    return np.where(is_undefined, np.nan, score)


def by_trials(aim: Aim, cell: Cell, ratios: Array, allowed: float) -> float:
    """Score one setting. Unlike the law, trials are right where a few rows decide."""
    rate = np.mean(ratios > 1) * RARE / allowed
    ratios, trials = np.sort(_capped(aim, ratios)), len(ratios)
    rank = min(int(allowed * trials), trials - 1)
    top = ratios[-max(int(_TOP * allowed * trials), 1) :]
    top = top if _TOP * allowed < 0.1 else ratios[-1 - rank]
    worst = np.exp(np.log(top).mean()) if aim == "largest" else top.mean()
    worst = normal_quantile_of(ratios, allowed) if trials < _FEW else worst
    return float(_score(aim, np.median(ratios), worst, rate, float(cell.n) * cell.d))


def normal_quantile_of(ratios: Array, rate: float) -> float:
    """Guess from a few ratios the one that this share would exceed, as if they were normal."""
    ratios = _capped("largest", ratios)
    spread = ratios.max() * np.std(ratios / ratios.max(), ddof=1)  # Their squares could overflow.
    return float(max(ratios.mean() + _normal_quantile(rate) * spread, ratios.min()))


def enough_for(rate: float, trials: int) -> int:
    """Return the trials that see as much of a rate as these see of 1%."""
    return round(trials * max(RARE / max(rate, LEAST_RATE), 1))


def affordable_for(rate: float, trials: int) -> int:
    """Return more trials for a rarer rate, but only by the root of what `enough_for` asks."""
    return round(np.sqrt(trials * enough_for(rate, trials)))


def _capped(aim: Aim, ratios: Array) -> Array:
    return np.fmax(ratios, _TINY).clip(max=_HUGE if aim == "largest" else _BROKEN)


def _reward(size: Any) -> Any:
    return _REWARD * 0.5 ** (np.log10(size) / _HALVING)


def _score(aim: Aim, typical: Any, worst: Any, rate: Any, size: Any) -> Any:
    """Rise towards a violation, then with its rate; of sure violations, prefer the smallest."""
    if aim == "largest":
        return np.log(worst)
    spreads = (1 - worst) / (np.abs(worst - typical) + 1e-9)
    room = -np.log(worst) if aim == "ratio" else np.tanh(spreads / _SAFE)
    return np.minimum(rate, 1) * _reward(size) - np.maximum(room, 0)


def _by_exact_law(bound: Bound, aim: Aim, values: Values, starts: Array) -> Array:
    law = counts.law_of_size(values, starts)
    typical = bound.conclusion.ratio({**values, "S": np.round(law.mean)})
    if aim == "chance":
        depth = relative_depth(counts.quick_log_failure(bound, values, law), bound, values)
        ratios = np.where(depth > 0, depth, np.exp(_CANNOT_FAIL) * np.fmin(typical, 1))
    else:
        ratios = counts.quick_quantile(bound, values, law)
    score = np.log(_capped(aim, ratios))
    if aim != "largest":
        score = np.where(score > 0, score * _reward(values["n"] * values["d"]), score)
    return np.where(np.isnan(typical), np.nan, score)


def relative_depth(log_failure: Any, bound: Bound, values: Values) -> Any:
    """Return log(allowed rate) / log(rate of failure), which is above 1 where the bound fails."""
    return bound.allowed.log(values) / np.minimum(log_failure, -1e-12)


def _normal_quantile(rate: Any) -> Any:
    return -scipy.special.ndtri(np.minimum(rate, 1 - RARE**2))


def predict(bound: Bound, values: Values, starts: Array) -> tuple[Array, Array]:
    """Guess from the law the typical ratio, and the one that the allowed share of trials exceed."""
    allowed = np.broadcast_to(np.exp(bound.allowed.log(values)), len(starts))
    law = laws.step(laws.wedges(starts, values["sigma"] / values["D"]), values["p1"])
    z = _normal_quantile(allowed)
    typical, high, low = (
        bound.conclusion.ratio({**values, **outcomes(law, values, starts, side * z, allowed)})
        for side in (0, 1, -1)
    )
    return typical, np.where(z > 0, np.fmax(typical, np.fmax(high, low)), np.fmin(high, low))


def outcomes(law: laws.StepLaw, values: Values, starts: Array, z: Array, rare: Array) -> Values:
    """Guess dist_after and S at z standard deviations. What is rarer than `rare` is left out."""
    d, n, z, rare = (each[:, None] for each in (values["d"], values["n"], z, rare))
    strays, expected = n * law.shares[:, [0, 1], [1, 0]], n * law.shares.sum(axis=-1)
    # A label does worst with exactly d rows, so bad luck moves its count that way.
    luck = z * np.sqrt(expected)
    rows = np.where(z > 0, np.clip(d, expected - luck, expected + luck), expected)
    variance = law.scatter * np.minimum(rows, d) / np.maximum(np.abs(rows - d) - 1, rare)
    error = np.hypot(
        np.linalg.norm(law.bias, axis=-1), np.sqrt(variance) * (1 + z / np.sqrt(2 * d)).clip(0)
    )
    # Unless noise outweighs them, the error is in step with the mislabelled rows. Their count is
    # Poisson, so z deviations multiply it by 1 + z / √mean. Where even one such row is rarer than
    # `rare`, the quantile is 0; a steep slope stands for that cliff, so that a search can climb it.
    excess = (1 + z / np.sqrt(strays + _TINY)).clip(0)
    any_stray = np.minimum(strays / rare, 1)
    error *= np.where((values["sigma"] > values["dist"])[:, None], 1, any_stray**2 * excess)
    # With under d rows, the least norm misses the part of θ* that they do not span.
    fewest = (expected - luck).clip(0)
    error = np.hypot(error, np.sqrt((1 - fewest / d).clip(0)) / 2)
    unmoved = np.linalg.norm(starts - [[0, 0, 0], [1, 0, 0]], axis=-1)
    is_often_empty = (z > 0) & (expected < -np.log(rare))
    error = np.where(expected < rare, unmoved, np.maximum(error, unmoved * is_often_empty))
    size = strays + z * np.sqrt(strays) + (z * z - 1) / 6 * any_stray  # By Cornish and Fisher.
    first, second = values["D"] * error.T
    errors = {"dist_after": np.maximum(first, second), "error1": first, "error2": second}
    return errors | {"S": size[:, 0].clip(0).round()}
