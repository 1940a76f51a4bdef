"""A bound is an inequality with hypotheses, written once as text."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial, reduce
from typing import Any

import numpy as np

from checks.bounds.arithmetic import Comparison, Node, Values
from checks.bounds.rates import Rate, read_rate
from checks.bounds.relations import BARELY_BROKEN, OUTCOME, SETTING, TIE, Relation, read, relations
from checks.bounds.typesetting import plain, tex
from checks.core.cells import Cell
from checks.core.claim import Inequality, Sides
from checks.core.errors import UsageError
from checks.core.experiment import Columns, Sample, replayable

RARE = 0.01  # Simulation cannot confirm a rate of n^-10. This is the rate that stands in for it.


def setting(d: Any, n: Any, p1: Any, p2: Any, D: Any, delta: Any, sigma: Any) -> dict[str, Any]:
    """Give a value to each name that a hypothesis may use. The arguments may be arrays."""
    least, most = np.minimum(p1, p2), np.maximum(p1, p2)
    values = (d, n, p1, p2, least, most, most / least, D, delta * D, delta, sigma)
    return dict(zip(SETTING, values, strict=True))


def values_at(cell: Cell, columns: Columns | None = None) -> dict[str, Any]:
    """Give a value to each name in a cell, and to the outcomes that its trials recorded."""
    p1, p2 = cell.weights[:2]
    values = setting(cell.d, cell.n, p1, p2, cell.separation, cell.delta, cell.sigma)
    if columns and "errors" in columns:
        values["dist_after"] = columns["errors"].max(axis=1) * cell.separation
    if columns and "size" in columns:
        values["S"] = columns["size"]
    return values


@dataclass(frozen=True)
class Conclusion:
    """What a bound asserts: one relation, or several that must all hold."""

    relations: Sequence[Relation]
    names: frozenset[str]

    def ratio(self, values: Values) -> Any:
        """Return the small side over the large, in the relation that comes nearest to failing."""
        ratio = reduce(np.maximum, (each.ratio(values) for each in self.relations))
        if not any(each.strict for each in self.relations):
            return ratio
        return np.where((ratio == BARELY_BROKEN) & ~self.can_tie(values), 1, ratio)

    def can_tie(self, values: Values) -> Any:
        """Tell the outcomes that can truly equal a bound from those that only round to it.

        They are a count of moderate size, and the error of a refit that is exact, does not move, or
        lands on the other regressor.
        """
        exact = np.asarray(values["S"] if "S" in self.names else 0) < 1 / TIE
        if "dist_after" in self.names:
            error = values["dist_after"]
            exact = exact & ((error == 0) | (error == values["dist"]) | (error == values["D"]))
        return exact

    def sides(self, values: Values) -> tuple[Any, Any]:
        """Return the small and the large side of that relation."""
        if len(self.relations) == 1:
            return self.relations[0].sides(values)
        nearest = np.argmax(np.broadcast_arrays(*(x.ratio(values) for x in self.relations)), axis=0)
        small, large = zip(*(each.sides(values) for each in self.relations), strict=True)
        return np.choose(nearest, small), np.choose(nearest, large)

    @staticmethod
    def fails(ratio: Any) -> Any:
        """Read a ratio. Where it is undefined, the conclusion neither fails nor holds."""
        return ratio > 1

    def holds(self, values: Values) -> Any:
        return self.ratio(values) <= 1


@dataclass(frozen=True)
class Bound:
    """An inequality that is to hold, but for rare trials, at every setting that meets `given`.

    Parameters
    ----------
    text : str
        The inequality, in the notation of docs/bounds.md.
    given : sequence of str
        The hypotheses.
    constants : mapping
        A value for each symbol that the paper leaves open.
    rate : str
        The probability of failure that is allowed: a number, or a formula such as "n**-10".

    Examples
    --------
    >>> bound = Bound("S ≤ C p₂nδ", ["δ <= 1/2"], {"C": 2})
    >>> bound.understood(bound.text)
    'S <= C*p2*n*delta'
    >>> bound.unmet(Cell(d=2, n=100, delta=0.6))
    ['δ <= 1/2']
    """

    text: str
    given: Sequence[str] = ()
    constants: Mapping[str, float] = field(default_factory=dict)
    rate: str = str(RARE)

    @cached_property
    def _comparisons(self) -> dict[str, list[Comparison]]:
        return read([self.text, *self.given], self.constants)

    def _names(self, text: str) -> frozenset[str]:
        return frozenset().union(*(each.names for each in self._comparisons[text]))

    def _relations(self, text: str) -> list[Relation]:
        return [x for each in self._comparisons[text] for x in relations(each, self.constants)]

    @cached_property
    def conclusion(self) -> Conclusion:
        comparisons = self._comparisons[self.text]
        if not comparisons or any("=" in each.signs for each in comparisons):
            raise UsageError(f"a bound needs <= or >=, and {self.text!r} has an equation")
        if len({bool(each.names & set(OUTCOME)) for each in comparisons}) > 1:
            raise UsageError(f"part of {self.text!r} names no outcome; put hypotheses in --given")
        return Conclusion(self._relations(self.text), self.names)

    @cached_property
    def conditions(self) -> list[tuple[str, Relation]]:
        """Each hypothesis, as one relation or, if it is an equation or a chain, as several."""
        for text in self.given:
            for name in self._names(text) & set(OUTCOME):
                advice = f"it may use only {', '.join(SETTING)}"
                raise UsageError(f"the hypothesis {text!r} uses the outcome {name}; {advice}")
        return [(text, each) for text in self.given for each in self._relations(text)]

    @cached_property
    def allowed(self) -> Rate:
        """The probability of failure that is allowed."""
        return read_rate(self.rate)

    @cached_property
    def names(self) -> frozenset[str]:
        """The names in the conclusion."""
        return self._names(self.text)

    @cached_property
    def given_names(self) -> frozenset[str]:
        """The names in the hypotheses."""
        return frozenset().union(*map(self._names, self.given))

    @property
    def noisy(self) -> bool:
        """Whether a hypothesis mentions the noise, which is otherwise 0."""
        return "sigma" in self.given_names

    def unmet(self, cell: Cell) -> list[str]:
        """Return the hypotheses that a cell does not meet, with the silent ones."""
        values = values_at(cell)
        unmet = [self.spelt_out(text) for text, each in self.conditions if not each.holds(values)]
        unmet += ["no noise"] if cell.sigma and not self.noisy else []
        return list(dict.fromkeys(unmet + (["two components"] if cell.k != 2 else [])))

    def rate_at(self, cell: Cell) -> float:
        """Return the probability of failure that is allowed in a cell."""
        return float(np.exp(self.allowed.log(values_at(cell))))

    def ratios(self, cell: Cell, columns: Columns) -> Any:
        """Return each trial's small side over its large one."""
        trials = len(next(iter(columns.values())))
        return np.broadcast_to(self.conclusion.ratio(values_at(cell, columns)), trials)

    def violations(self, sample: Sample) -> Any:
        return self.conclusion.fails(self.ratios(sample.cell, sample.columns))

    def spelt_out(self, text: str) -> str:
        """Put each constant's value in place of its symbol."""
        values = {name: f"{value:.12g}" for name, value in self.constants.items()}
        return re.sub(r"\b[A-Za-z]\w*", lambda word: values.get(word[0], word[0]), text)

    def understood(self, text: str) -> str:
        """Return the bound or a hypothesis as it was read, in ASCII. A definition gives ""."""
        return " and ".join(map(plain, self._comparisons[text]))

    def typeset(self, text: str) -> str:
        """Return prose with TeX: an inequality, then the values of its constants."""
        comparisons = self._comparisons.get(text) or read([text], self.constants)[text]
        values = ", ".join(
            f"${tex(Node(name))} = {tex(Node(value))}$"
            for name, value in self.constants.items()
            if any(name in each.names for each in comparisons)
        )
        formulas = " and ".join(f"${tex(each)}$" for each in comparisons)
        return formulas + (f" (we take {values})" if values else "")

    @property
    def mathematics(self) -> str:
        return self.typeset(self.text)

    @property
    def hypotheses(self) -> list[str]:
        return [self.typeset(text) for text in self.given]

    @property
    def inequality(self) -> Inequality:
        text = self.spelt_out(self.text)
        return Inequality(text, partial(_sides, text=text))


@replayable("bound")
def _sides(sample: Sample, text: str) -> Sides | None:
    bound, values = Bound(text), values_at(sample.cell, sample.columns)
    return bound.conclusion.sides(values) if bound.names <= values.keys() else None
