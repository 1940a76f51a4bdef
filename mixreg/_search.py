"""The cold start: climb from batches of starts, and improve the leader, until enough agree."""

from dataclasses import dataclass, replace

import numpy as np

from mixreg import _guesses as guesses
from mixreg._em import COEF, SIGMA, SPIKE_PENALTY, Climbed, Rule, climb, evenly, expect
from mixreg._inputs import Array
from mixreg._linalg import predict
from mixreg._rows import Rows

_EFFORT = 1.2e7  # The cost of one step of all the starts that a doubtful search may try.


@dataclass(frozen=True)
class Found:
    """The best run, in the units of X and y, and how sure the search is."""

    run: Array
    n_starts: int
    n_best: int
    explained: bool  # Nothing but noise is left, so no other start could do better.
    spiked: bool = False


def cold_start(X: Array, y: Array, k: int, rule: Rule, rng: np.random.Generator) -> Found:
    """Search all the rows, or a sample and then the rows that it leaves unexplained."""
    size = max(10_000, 100 * k * X.shape[1])
    if len(y) <= size:
        return _Search(Rows.of(X, y), k, rule, rng).run()
    sample = np.sort(rng.choice(len(y), size, replace=False))
    first = _Search(Rows.of(X[sample[::4]], y[sample[::4]]), k, rule, rng).run(most_turns=1)
    if not first.explained:  # Easy data need only one start, on a quarter of the sample.
        first = cold_start(X[sample], y[sample], k, rule, rng)
    misses = np.abs(y - predict(X, first.run[COEF])).min(axis=0)
    usual = max(np.quantile(misses[sample], 0.95), first.run[SIGMA].min())
    strays = np.flatnonzero(misses > 4 * usual)
    if not len(strays):
        return first
    sample = np.union1d(sample, rng.permutation(strays)[: size // 10])
    second = _Search(Rows.of(X[sample], y[sample]), k, rule, rng).run()

    def score(found: Found) -> float:
        return expect(y - predict(X, found.run[COEF]), found.run, rule)[1].mean()

    return max(replace(first, explained=False), second, key=score)


@dataclass(frozen=True)
class _Search:
    rows: Rows
    k: int
    rule: Rule
    rng: np.random.Generator

    def run(self, most_turns: int = 13) -> Found:
        rows, k = self.rows, self.k
        n, d = rows.Z.shape
        if k == 1 or np.std(rows.e) <= rows.floor:
            return Found(rows.lift(evenly(rows, np.zeros((k, d)))), 1, 1, k > 1)
        # Small problems get large batches, since a step's overhead then outweighs its arithmetic.
        cost = k * (n * (1 + d * d / 250) + d**3 / 40)
        batch = int(np.clip(3e4 / cost, 3, 32))
        margin = 5e-3 if self.rule == "nearest" else max(0.05 / n, 1e-4)
        runs, scores, tried = np.empty((0, k, d + 2)), np.empty(0), set()
        for turn in range(min(max(int(_EFFORT / (40 * batch * cost)), 4) + 1, most_turns)):
            # Turns alternate between exploring the levelled rows and climbing the real ones.
            direct = turn % 2 == 0 and turn > 0
            new = self._start(turn, batch, direct)
            explained = self._explained(new.runs[0])
            # Improve the best run that has not had this treatment yet.
            marks = [(direct, round(score, 4)) for score in new.scores]
            j = next((j for j, mark in enumerate(marks) if mark not in tried), 0)
            if turn and not explained:
                new.runs[j], new.scores[j] = self._improve(
                    new.runs[j], new.scores[j], batch, direct
                )
                tried |= {marks[j], (direct, round(new.scores[j], 4))}
                explained = self._explained(new.runs[j])
            runs, scores = np.concatenate([runs, new.runs]), np.append(scores, new.scores)
            agreeing = int((scores > scores.max() - margin).sum())
            explained &= new.scores.max() > scores.max() - margin
            if explained or (turn >= 2 and agreeing >= 3 and scores.max() > -SPIKE_PENALTY / 2):
                break
        order = np.argsort(-(scores - scores.max()).round(9), kind="stable")
        best = Climbed(runs[order], scores[order])
        if self.rule == "own" and not explained:  # A spike can form late.
            distinct = np.diff(best.scores, prepend=np.inf) < -1e-5
            best = climb(rows, best.runs[distinct][:4], self.rule, 1000, 1e-9)
        spiked = best.scores[0] < -SPIKE_PENALTY / 2
        return Found(rows.lift(best.runs[0]), len(scores), agreeing, explained, spiked)

    def _start(self, turn: int, batch: int, direct: bool) -> Climbed:
        """Climb from a batch of new starts. The first turn has one, which easy data need."""
        rows, k, rng = self.rows, self.k, self.rng
        if turn == 0:
            view = rows.levelled
            start = guesses.cut_starts(view, k, range(1), rng)
            return self._polish(self._back(climb(view, start, "shared", 40, 1e-4).runs))
        kinds = range(1 if turn < 3 else 3, batch + (1 if turn < 3 else 3))
        if direct:
            lines = guesses.line_starts(rows, k, batch, self.rule, rng)
            return self._polish(np.concatenate([guesses.cut_starts(rows, k, kinds, rng), lines]))
        return self._polish(
            self._back(self._explore(guesses.cut_starts(rows.levelled, k, kinds, rng), 60))
        )

    def _explore(self, runs: Array, steps: int) -> Array:
        return climb(self.rows.levelled, runs, "own", steps, 1e-3, "held out").runs

    def _back(self, runs: Array) -> Array:
        """Drop the variances and shares of explored runs, unless they suit the real rows too."""
        same = self.rows.levelled is self.rows and self.rule == "own"
        return runs if same else evenly(self.rows, runs[COEF])

    def _polish(self, runs: Array) -> Climbed:
        rows, rule = self.rows, self.rule
        best = climb(rows, runs, rule, 150, 1e-5)
        if rows.levelled is not rows:
            # A component that takes a far-out row by mistake fits it too well to let it go.
            freed = climb(rows, best.runs[:1], "nearest", 4, 1e-3, "held out").runs
            again = climb(rows, evenly(rows, freed[COEF]), rule, 150, 1e-5)
            if again.scores[0] > best.scores[0]:
                best.runs[0], best.scores[0] = again.runs[0], again.scores[0]
        return best

    def _improve(self, run: Array, score: float, batch: int, direct: bool) -> tuple[Array, float]:
        """Add a component and drop the least useful one, for as long as that gains."""
        rows, rule, rng = self.rows, self.rule, self.rng
        for _ in range(4 * self.k):
            if rows.groups:
                new = self._polish(guesses.regrouped(rows, run, rng))
                if new.scores[0] > score + 1e-4:
                    run, score = new.runs[0], new.scores[0]
                    continue
            if direct:
                grown = [
                    guesses.splits(rows, run, rule, rng),
                    guesses.insertions(rows, run, batch // 2, rule, rng),
                ]
                best = climb(rows, np.concatenate(grown), rule, 20, 1e-4).runs
                new = self._polish(guesses.removals(best[: 1 + batch // 4]))
            else:
                view = rows.levelled
                best = self._explore(
                    guesses.splits(view, evenly(view, run[COEF]), "shared", rng), 20
                )
                new = self._polish(self._back(self._explore(guesses.removals(best[:1]), 10)))
            gain = new.scores[0] - score
            if gain > 0:
                run, score = new.runs[0], new.scores[0]
            if gain < 1e-4 or self._explained(run):
                break
        return run, score

    def _explained(self, run: Array) -> bool:
        """Tell whether a fit is exact, or has distinct components that leave one Gaussian noise."""
        rows = self.rows
        n, d = rows.Z.shape
        residuals = rows.residuals(run[COEF])
        if np.square(residuals).min(axis=0).mean() <= rows.floor**2:
            return True
        if rows.groups:
            return False
        if self.rule == "nearest":
            run = climb(rows, run[None], "shared", 10, 1e-3).runs[0]
            residuals = rows.residuals(run[COEF])
        posteriors = expect(residuals, run, "own")[0]
        counts = posteriors.sum(axis=1)
        if n < 200 or counts.min() < 2 * d + 10:
            return False
        # Two components that share one true component's rows have posteriors near a half.
        purity = np.square(posteriors).sum(axis=1) / counts
        squares = np.square(residuals)
        variance = np.einsum("kn,kn->k", posteriors, squares) / counts
        kurtosis = np.einsum("kn,kn,kn->k", posteriors, squares, squares) / counts / variance**2
        variance *= counts / (counts - d)
        return bool(
            purity.min() > (0.7 if n > max(2000, 20 * self.k * d) else 0.85)
            and variance.max() < 2 * variance.min()
            and (np.abs(kurtosis - 3) < 4 * np.sqrt(24 / counts)).all()
        )
