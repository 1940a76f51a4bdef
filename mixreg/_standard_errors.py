"""Standard errors of an EM fit, from the observed information in closed form.

Row i has the density f = Σⱼ πⱼ φ(z) / σⱼ, where z = (y - x'βⱼ) / σⱼ. The information is the sum
over rows of (∇f / f)(∇f / f)' - ∇²f / f. With βⱼ and σⱼ measured in units of σⱼ, and πⱼ in units of
itself, each derivative over f is the posterior τ times a polynomial in z:

    first    β: z x            σ: z² - 1           π: 1
    second   ββ: (z² - 1) xx'  βσ: (z³ - 3z) x     σσ: z⁴ - 5z² + 2
             βπ: z x           σπ: z² - 1          ππ: 0

References
----------
Louis (1982), "Finding the observed information matrix when using the EM algorithm".
"""

import numpy as np
import scipy

from mixreg._inputs import Array
from mixreg._linalg import EPS, blocks, correlate, predict, whitening
from mixreg._result import FitResult, StandardErrors
from mixreg._starts import Origin
from mixreg.algorithms.mixture import Mixture, Rule, posteriors

# Each component's parameters are its d coefficients, and then these two.
_SIGMA, _SHARE = -2, -1
# An eigenvalue of the information under this share of the largest is taken for zero.
_SINGULAR = EPS**0.5


class _Undefined(Exception):
    """The fit has no standard errors. The message says why."""


def estimate_errors(
    design: Array, y: Array, fit: FitResult, rule: Rule, at_floor: bool, origin: Origin, d: int
) -> tuple[StandardErrors, str | None]:
    """Return the standard errors, or NaN and the reason.

    The data have been moved to the `origin`, and any column after the first d is the intercept's.
    """
    assert fit.sigma is not None
    k, width = fit.coef.shape
    try:
        if at_floor:
            raise _Undefined(
                "a σ is at its floor, the noise of y's rounding or of round-off, so the likelihood "
                "is not level there"
            )
        factor = _covariance_factor(design, y, Mixture(fit.coef, fit.sigma, fit.weights), rule)
    except _Undefined as reason:
        coef, (intercept, sigma, weights) = np.full((k, d), np.nan), np.full((3, k), np.nan)
        errors = StandardErrors(coef=coef, intercept=intercept, sigma=sigma, weights=weights)
        return errors, str(reason)

    of_design = np.linalg.norm(origin.restore_changes(factor[:, :width].mT), axis=1)
    errors = StandardErrors(
        coef=of_design[:, :d],
        intercept=of_design[:, d] if width > d else np.zeros(k),
        sigma=np.linalg.norm(factor[:, _SIGMA], axis=1),
        weights=np.linalg.norm(factor[:, _SHARE], axis=1),
    )
    return errors, None


def _covariance_factor(X: Array, y: Array, fit: Mixture, rule: Rule) -> Array:
    """Return F, of shape (k, d + 2, m), such that FF' is the covariance of the estimates.

    `F[j]` has a row for each of component j's coefficients, then one for its σ and one for its
    share. The standard error of any linear combination is the norm of that combination of rows.
    """
    k, d = fit.coef.shape
    residuals = y - predict(X, fit.coef)
    members = posteriors(residuals, fit.sigma, fit.share)[0]
    # Whitening each component's own rows makes the test for singularity blind to units.
    bases = [whitening(X * np.sqrt(each)[:, None]) for each in members]
    if any(len(basis) < d or not basis.any() for basis in bases):
        raise _Undefined(
            "the information is singular, because the columns of X are linearly dependent among "
            "the rows of a component"
        )

    standardized = residuals / fit.sigma[:, None]
    information = np.zeros((k * (d + 2), k * (d + 2)))
    for rows in blocks(*X.shape):
        information += _information(X[rows], bases, standardized[:, rows], members[:, rows])

    free = _free_directions(fit.share, d, shared_variance=rule == "shared")
    values, vectors = scipy.linalg.eigh(correlate(free, correlate(information, free.T)))
    if values[0] <= _SINGULAR * values[-1]:
        raise _Undefined(
            "the information is singular or indefinite, as when two components coincide, when one "
            "has no rows in some level of a factor, or when the fit is not at a maximum"
        )
    factor = predict(vectors.T, free).reshape(k, d + 2, -1) / np.sqrt(values)
    for part, basis, sigma, share in zip(factor, bases, fit.sigma, fit.share, strict=True):
        part[:d] = sigma * correlate(part[:d], basis.T)
        part[_SIGMA] *= sigma
        part[_SHARE] *= share
    return factor


def _information(X: Array, bases: list[Array], standardized: Array, members: Array) -> Array:
    """Return these rows' part of the information, in the units of the module's docstring."""
    scores, curvatures = [], []
    for basis, z, posterior in zip(bases, standardized, members, strict=True):
        x, squares = predict(X, basis), z * z
        score = posterior * np.vstack([z * x, squares - 1, np.ones_like(z)])

        curvature = np.zeros((len(score), len(score)))
        curvature[:_SIGMA, :_SIGMA] = predict(x, x * (posterior * (squares - 1)))
        curvature[_SIGMA, :_SIGMA] = (x * (posterior * z * (squares - 3))).sum(axis=1)
        curvature[_SIGMA, _SIGMA] = (posterior * (squares * (squares - 5) + 2)).sum()
        curvature[_SHARE, :_SHARE] = score[:_SHARE].sum(axis=1)

        scores.append(score)
        curvatures.append(np.tril(curvature) + np.tril(curvature, -1).T)
    stacked = np.vstack(scores)
    return predict(stacked, stacked) - scipy.linalg.block_diag(*curvatures)


def _free_directions(share: Array, d: int, shared_variance: bool) -> Array:
    """Return, as columns, the changes that keep the shares' sum at 1, and any shared σ shared."""
    k = len(share)
    constraints = np.zeros((k, k, d + 2))
    constraints[0, :, _SHARE] = share
    if shared_variance:
        for j in range(1, k):
            constraints[j, [0, j], _SIGMA] = 1, -1
    return scipy.linalg.null_space(constraints.reshape(k, -1))
