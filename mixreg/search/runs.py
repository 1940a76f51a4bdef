"""Run EM on a batch of mixtures at once, and rank where they end."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mixreg._inputs import Array, Mask
from mixreg.algorithms.em import e_step, exact_fit, held_out_m_step, m_step, settled
from mixreg.algorithms.grid import Grid
from mixreg.algorithms.mixture import Mixture, Rule
from mixreg.algorithms.rows import Rows
from mixreg.algorithms.spikes import has_spike
from mixreg.search import settings
from mixreg.search.settings import Effort, Schedule


class Optimum(NamedTuple):
    """A mixture at which EM has settled, and its penalised score: minus infinity for a spike."""

    mixture: Mixture
    score: float


@dataclass(frozen=True)
class Search:
    """What a guess or a move may use.

    Every mixture in the search is one of `rows.e` on `rows.Z`. The rule is "nearest" when the fit
    is for AM or GD, and otherwise EM's model of the noise.
    """

    rows: Rows
    k: int
    rule: Rule
    rng: np.random.Generator
    effort: Effort

    @property
    def batch(self) -> int:
        """Return how many mixtures a guess or a move should propose."""
        n, d = self.rows.Z.shape
        cost = self.k * (n + n * d**2 / settings.GRAM_SPEED + d**3 / settings.SOLVE_SPEED)
        return min(max(int(self.effort.batch_cost / cost), self.effort.least), self.effort.most)

    @property
    def margin(self) -> float:
        """Return the difference in score below which two optima count as one."""
        if self.rule == "nearest" or len(self.rows.e) >= settings.SAMPLE_ROWS:
            return settings.SAME_LOSS
        return max(settings.SAME_LIKELIHOOD / len(self.rows.e), settings.SAME_LIKELIHOOD_A_ROW)

    def is_exact(self, mixture: Mixture) -> bool:
        """Tell whether a mixture leaves only round-off, so that none could be better."""
        return exact_fit(self.rows, mixture) is not None

    def best_of(self, batch: Mixture, schedule: Schedule, rival: float = -np.inf) -> Optimum:
        """Run the batch under the search's own rule, and return the winner."""
        ranked, scores = run(self.rows, batch, self.rule, schedule, rival)
        return Optimum(ranked[0], float(scores[0]))


def _penalty(rows: Rows, mixture: Mixture, residuals: Array, members: Array) -> Array:
    """Return the penalty on the log-likelihood for narrow components with few rows.

    Among all planes, some pass close to a few rows by chance. A component that is r times narrower
    than the rest has r^d times as many to choose from, so it pays d log r: its Occam factor.
    The penalty is infinite for a spike, and for an empty component, which would grow into one.
    """
    n, d = rows.Z.shape
    pooled = np.sqrt((mixture.share * mixture.sigma**2).sum(axis=-1, keepdims=True))
    occam = d * np.maximum(np.log(pooled / mixture.sigma), 0)
    ample = settings.AMPLE_ROWS * d
    penalty = (occam * ample / np.maximum(n * mixture.share, ample)).sum(axis=-1)
    spoilt = has_spike(rows, mixture, members)
    if rows.grid is not None:
        penalty += _excess_on_grid(rows, rows.grid, mixture, residuals, members)

    lightest_row = 1 / n if rows.weight is None else rows.weight.min() / n
    if mixture.share.min() < lightest_row / 2:
        empty = (mixture.share < lightest_row / 2).any(axis=-1)
        # An exact fit may have a component to spare.
        noisy = (mixture.sigma > rows.least_sigma(np.ones(n))).any(axis=-1)
        spoilt |= empty & noisy
    return np.where(spoilt, np.inf, penalty)


def _excess_on_grid(
    rows: Rows, grid: Grid, mixture: Mixture, residuals: Array, members: Array
) -> Array | float:
    """Return the log-likelihood that narrow components owe to following the grid of a rounded y.

    Summed over a grid of unit step, a Gaussian density is not 1, but by Poisson's formula about
    1 + 2 exp(-2π²σ²) cos(2πr), where r is any residual. That is up to 1.39.
    """
    narrow = mixture.sigma < grid.step / 2
    if not narrow.any():
        return 0.0
    weights = rows.weighted(members[narrow])
    sigma = np.maximum(mixture.sigma[narrow], grid.sigma)
    ripple = 2 * np.exp(-2 * (np.pi * sigma / grid.step) ** 2)
    totals = 1 + ripple[:, None] * np.cos(2 * np.pi * residuals[narrow] / grid.step)
    excess = np.zeros(mixture.sigma.shape)
    excess[narrow] = grid.majority(weights) * (weights * np.log(totals)).sum(axis=-1)
    return excess.sum(axis=-1)


def run(
    rows: Rows,
    batch: Mixture,
    rule: Rule,
    schedule: Schedule,
    rival: float = -np.inf,
    held_out: bool = False,
) -> tuple[Mixture, Array]:
    """Step each mixture until it settles, spikes, or cannot catch the others or the `rival` score.

    The steps are EM's, which under the rule "nearest" are AM's. With `held_out`, each row is judged
    by a fit to the others. The mixtures and their penalised scores come back with the best first.
    """
    scores, active = np.full(len(batch), -np.inf), np.arange(len(batch))
    ended = batch[active]  # A copy, which is filled in as each mixture ends.
    residuals = rows.residuals(batch.coef)
    members, reached = e_step(rows, batch, residuals, rule)
    gain: Array = np.zeros(len(batch))
    stride = np.ones((len(batch), 1, 1))
    for step in range(1, schedule.steps + 1):
        if held_out:
            batch, residuals = held_out_m_step(rows, members, rule)
        else:
            batch, residuals = m_step(rows, batch.coef, residuals, members, rule, stride)
        before = reached
        members, reached = e_step(rows, batch, residuals, rule)
        last_gain, gain = gain, reached - before

        score = reached
        if rule == "own" and not held_out:
            score = reached - _penalty(rows, batch, residuals, members) / len(rows.e)
        scores[active] = score

        if held_out:  # Its scores can dip, or rest on a plateau, and then rise again.
            gain = np.abs(gain)
            going = (np.maximum(gain, last_gain) > schedule.tolerance) | (step == 1)
        else:
            going = ~settled(gain, last_gain, schedule.tolerance) & np.isfinite(score)
            if step >= schedule.grace:
                going &= _can_win(score, gain, scores.max(), rival, schedule)
            if step > settings.SHORT_STEPS and rule != "nearest":
                crawling = gain > settings.CRAWL * last_gain
                stride = np.where(crawling, settings.LONG_STRIDE, 1.0)[:, None, None]
        one_is_exact = batch.sigma.max(axis=-1).min() <= rows.floor
        if one_is_exact or step == schedule.steps:
            going[:] = False

        if not going.all():
            ended.coef[active], ended.sigma[active] = batch.coef, batch.sigma
            ended.share[active] = batch.share
            if not going.any():
                break
            active, batch, reached, gain = active[going], batch[going], reached[going], gain[going]
            residuals, members, stride = residuals[going], members[going], stride[going]
    # Round-off must not decide the order, or the units could.
    order = np.argsort(-np.round((scores - reached.max()) / settings.TIE), kind="stable")
    return ended[order], scores[order]


def _can_win(score: Array, gain: Array, leader: float, rival: float, schedule: Schedule) -> Mask:
    """Tell which mixtures are on course to beat both the batch's leader and the rival."""
    to_beat = max(leader, rival + settings.SAME_LIKELIHOOD_A_ROW)
    back_at_rival = (rival - schedule.tolerance < score) & (score < rival + schedule.tolerance)
    return (score + schedule.horizon * gain > to_beat) & ~back_at_rival
