"""A bound is an inequality with hypotheses, written once as text."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, fields, replace
from functools import cached_property, partial, reduce
from typing import Any, Literal, NamedTuple, Self

import numpy as np

from checks.bounds.arithmetic import Chain, Node, Values
from checks.bounds.rates import Rate, read_rate
from checks.bounds.relations import BARELY_BROKEN, TIE, Relation, read, relations
from checks.bounds.typesetting import plain, tex
from checks.core import round_off
from checks.core.cells import Cell
from checks.core.claim import Inequality, Sides
from checks.core.errors import UsageError
from checks.core.experiment import Columns, Sample, replayable
from checks.core.process import ONE_STEP, Process
from checks.core.types import Array

RARE = 0.01  # Simulation cannot confirm a rate of n^-10. This is the rate that stands in for it.


# How a bound's rate of violations is known: from the binomial law of S, from steps that are drawn
# from the law of one step of AM with two components, or only from real trials.
Source = Literal["exact", "sampled", "real"]


def setting(
    d: Any, n: Any, shares: Any, D: Any, delta: Any = None, sigma: Any = 0.0, radius: Any = None
) -> dict[str, Any]:
    """Give a value to each name that a hypothesis may use. The arguments may be arrays."""
    least, most = reduce(np.minimum, shares), reduce(np.maximum, shares)
    values = {"d": d, "n": n} | {f"p{j}": share for j, share in enumerate(shares, start=1)}
    values |= {"p_min": least, "p_max": most, "r": most / least, "D": D}
    if delta is not None:
        values |= {"dist": delta * D, "delta": delta}
    values["sigma"] = sigma
    if radius is not None:
        values["R"] = radius * D
    return values


def values_at(cell: Cell, columns: Columns | None = None) -> dict[str, Any]:
    """Give a value to each name in a cell, and to the outcomes that its trials recorded."""
    columns = columns or {}
    D = cell.separation
    delta: Any = cell.delta or None
    if not delta and "path" in columns:  # The start came from the data.
        delta = columns["path"][:, 0]
    values = setting(cell.d, cell.n, cell.weights, D, delta, cell.sigma, cell.radius)
    if "errors" in columns:
        values["dist_after"] = columns["errors"].max(axis=1) * D
        values |= {f"error{j}": each * D for j, each in enumerate(columns["errors"].T, start=1)}
    if "size" in columns:
        values["S"] = columns["size"]
    return values


def made_up(cell: Cell, errors: Any, sizes: Any) -> Columns:
    """Return trials with these errors, over D, and these sizes of S, to see what a bound says."""
    # The components' errors differ, and so does the start's, so that no two names look alike.
    by_component = np.outer(errors, np.linspace(1, 0.5, cell.k))
    return {"errors": by_component, "size": np.asarray(sizes), "path": np.sqrt(by_component)}


class RatioRange(NamedTuple):
    """The least and the greatest ratio that round-off allows in each trial."""

    least: Array
    greatest: Array

    @property
    def undecided(self) -> int:
        """The number of trials that neither break the bound nor keep it for certain."""
        return int(np.sum((self.least <= 1) & (self.greatest > 1)))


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

    @property
    def parts(self) -> list["Conclusion"]:
        """Each relation, as a conclusion by itself."""
        return [replace(self, relations=[each]) for each in self.relations]

    def can_tie(self, values: Values) -> Any:
        """Tell the outcomes that can truly equal a bound from those that only round to it.

        They are a count of moderate size, and the error of a refit that is exact, does not move, or
        lands on the other regressor.
        """
        count = values["S"] if "S" in self.names else 0
        exact = np.asarray(count) < 1 / TIE
        for name in self.names & values.keys():
            if not re.fullmatch(r"dist_after|error\d+", name):
                continue
            error = values[name]
            exact = exact & ((error == 0) | (error == values["dist"]) | (error == values["D"]))
        return exact

    def sides(self, values: Values) -> tuple[Any, Any]:
        """Return the small and the large side of that relation."""
        if len(self.relations) == 1:
            return self.relations[0].sides(values)
        ratios = np.broadcast_arrays(*(each.ratio(values) for each in self.relations))
        nearest = np.argmax(ratios, axis=0)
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
    process : Process
        What a trial does. By default it is one step of AM with two components.
    hidden : str, optional
        The constant that a ≲ or an O(...) in the texts leaves out.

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
    process: Process = ONE_STEP
    hidden: str | None = None

    @cached_property
    def _comparisons(self) -> dict[str, list[Chain]]:
        return self._read([self.text, *self.given])

    def _read(self, texts: Sequence[str]) -> dict[str, list[Chain]]:
        known = self.process.settings + self.process.outcomes
        return read(texts, self.constants, known, self.hidden)

    def _names(self, text: str) -> frozenset[str]:
        return frozenset().union(*(each.names for each in self._comparisons[text]))

    def _relations(self, text: str) -> list[Relation]:
        constants = {**self.process.constants, **self.constants}
        chains = self._comparisons[text]
        return [relation for chain in chains for relation in relations(chain, constants)]

    @cached_property
    def conclusion(self) -> Conclusion:
        comparisons = self._comparisons[self.text]
        if not comparisons or any("=" in each.signs for each in comparisons):
            raise UsageError(f"a bound needs <= or >=, and {self.text!r} has an equation")
        names_no_outcome = [each.names.isdisjoint(self.process.outcomes) for each in comparisons]
        if any(names_no_outcome) and not all(names_no_outcome):
            raise UsageError(f"part of {self.text!r} names no outcome; put hypotheses in --given")
        return Conclusion(self._relations(self.text), self.names)

    @cached_property
    def conditions(self) -> list[tuple[str, Relation]]:
        """Each hypothesis, as one relation or, if it is an equation or a chain, as several."""
        for text in self.given:
            for name in self._names(text) & set(self.process.outcomes):
                advice = f"it may use only {', '.join(self.process.settings)}"
                raise UsageError(f"the hypothesis {text!r} uses the outcome {name}; {advice}")
        return [(text, each) for text in self.given for each in self._relations(text)]

    @cached_property
    def allowed(self) -> Rate:
        """The probability of failure that is allowed."""
        return read_rate(self.rate, self.process)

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
        """Whether any text mentions the noise, which is otherwise 0."""
        return "sigma" in self.names | self.given_names

    @property
    def is_random(self) -> bool:
        """Whether the conclusion names an outcome."""
        return not self.names.isdisjoint(self.process.outcomes)

    @cached_property
    def source(self) -> Source:
        """The quickest way to its rate of violations. No law gives that of another process."""
        process = self.process
        if process.has_wedges and self.names.isdisjoint(process.refit_outcomes):
            return "exact"
        is_one_step = (process.method, process.steps) == ("am", 1)
        return "sampled" if process.has_wedges and is_one_step else "real"

    def unmet(self, cell: Cell) -> list[str]:
        """Return the hypotheses that a cell does not meet, with the silent ones."""
        values = values_at(cell)
        unmet = [self.spelt_out(text) for text, each in self.conditions if not each.holds(values)]
        if cell.sigma and not self.noisy:
            unmet.append("no noise")
        k = self.process.k
        if cell.k != k:
            unmet.append("two components" if k == 2 else f"{k} components")
        return list(dict.fromkeys(unmet))

    def rate_at(self, cell: Cell) -> float:
        """Return the probability of failure that is allowed in a cell."""
        return float(np.exp(self.allowed.log(values_at(cell))))

    def ratio_range(self, cell: Cell, columns: Columns) -> RatioRange:
        """Return what each trial's small side over its large one may be, given its round-off."""
        names_a_component = any(name.startswith("error") for name in self.names)
        ends = [values_at(cell, x) for x in round_off.ends(columns, apart=names_a_component)]
        # A range that straddles a two-sided bound breaks neither side throughout.
        sides = self.conclusion.parts
        trials = len(next(iter(columns.values())))
        ratios = np.array([[np.broadcast_to(x.ratio(end), trials) for end in ends] for x in sides])
        return RatioRange(least=ratios.min(axis=1).max(axis=0), greatest=ratios.max(axis=(0, 1)))

    def ratios(self, cell: Cell, columns: Columns) -> Array:
        """Return the ratios that favour the bound, so that a violation is one for certain."""
        return self.ratio_range(cell, columns).least

    def ratio_if_fallen(self, part: Conclusion, values: Values, factor: float) -> Any:
        """Return one relation's ratio, once each error that it bounds from below has shrunk.

        The error of a start from the data counts only if the bound names no other.
        """
        named = self.names.intersection(self.process.outcomes) - {"S"}
        errors = named.intersection(self.process.refit_outcomes) or named
        ratio, fallen = part.ratio(values), dict(values)
        for name in errors:
            if_huge = part.ratio({**values, name: round_off.DIVERGED * values[name]})
            fallen[name] = values[name] * np.where(if_huge < ratio, factor, 1)
        return part.ratio(fallen)

    def with_process(self, **changes: Any) -> Self:
        """Put the same question about other steps, such as fewer of them."""
        return replace(self, process=replace(self.process, **changes))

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
        if text in self._comparisons:
            comparisons = self._comparisons[text]
        else:
            comparisons = self._read([text])[text]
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
        return [self.typeset(text) for text in self.given if self._comparisons[text]]

    @property
    def inequality(self) -> Inequality:
        text = self.spelt_out(self.text)
        return Inequality(text, partial(_sides, **self.stored))

    @property
    def stored(self) -> dict[str, Any]:
        """The keywords of a recipe, from which `restored` makes the bound again."""
        return {
            "text": self.spelt_out(self.text),
            "given": [self.spelt_out(text) for text in self.given],
            "rate": self.rate,
            "process": asdict(self.process),
        }


def restored(cell: Cell, process: dict[str, Any] | None = None, **fields: Any) -> Bound:
    """Undo `Bound.stored`, for a cell's components. Older reports store no process."""
    if not process:
        return Bound(**fields, process=ONE_STEP)
    return Bound(**fields, process=replace(Process(**process), k=cell.k))


@replayable("bound")
def _sides(sample: Sample, **stored: Any) -> Sides | None:
    bound = restored(sample.cell, **stored)
    values = values_at(sample.cell, sample.columns)
    is_recorded = bound.names <= {*values, *bound.process.named}
    return bound.conclusion.sides(values) if is_recorded else None


def fields_of(bound: Bound) -> dict[str, Any]:
    """Return the arguments that state a bound, without any that a subclass adds."""
    return {each.name: getattr(bound, each.name) for each in fields(Bound)}
