"""A bound is an inequality with hypotheses, written once as text."""

import ast
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import pairwise
from typing import Any

import numpy as np

from checks.bounds.arithmetic import Values, evaluate, names_in, terms
from checks.bounds.parsing import parse
from checks.bounds.typesetting import tex
from checks.errors import UsageError
from checks.evidence.claim import Inequality, Sides
from checks.trials.cells import Cell
from checks.trials.experiment import Columns, Sample
from checks.trials.recipes import replayable

SETTING = ("d", "n", "p1", "p2", "p_min", "p_max", "r", "D", "dist", "delta", "sigma")
OUTCOME = ("dist_after", "S")

# Sides this close are equal: dist is not exactly δ D in floating point.
_TIE = 1e-12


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
class Relation:
    """That `small` is at most `large`, or below it if `strict`."""

    small: ast.expr
    large: ast.expr
    strict: bool
    constants: Mapping[str, float]

    def sides(self, values: Values) -> tuple[Any, Any]:
        values = {"pi": math.pi, **self.constants, **values}
        return evaluate(self.small, values), evaluate(self.large, values)

    def strain(self, values: Values) -> Any:
        """Return the small side over the large: above 1 where the relation fails.

        Negative terms first change sides, so the ratio means the same however it was written.
        """
        values = {"pi": math.pi, **self.constants, **values}
        pushing = resisting = np.float64(0)
        with np.errstate(all="ignore"):
            for sign, term in (*terms(self.small), *terms(self.large, -1)):
                value = sign * evaluate(term, values)
                pushing, resisting = pushing + value.clip(0), resisting + (-value).clip(0)
            return np.where((pushing == 0) & (resisting == 0), 1.0, np.abs(pushing / resisting))

    def fails(self, strain: Any) -> Any:
        """Read a strain. Where it is undefined, the relation neither fails nor holds."""
        return strain >= 1 - _TIE if self.strict else strain > 1 + _TIE

    def holds(self, values: Values) -> Any:
        strain = self.strain(values)
        return ~self.fails(strain) & ~np.isnan(strain)


@dataclass(frozen=True)
class Bound:
    """`text` holds in all but 1% of trials, at every setting that meets the hypotheses `given`.

    `constants` gives values to the symbols that the paper leaves open.
    """

    text: str
    given: Sequence[str] = ()
    constants: Mapping[str, float] = field(default_factory=dict)

    def _parsed(self, text: str) -> ast.Compare:
        return parse(text, SETTING + OUTCOME, self.constants)

    def _relations(self, tree: ast.Compare) -> list[Relation]:
        relations = []
        for op, (left, right) in zip(
            tree.ops, pairwise([tree.left, *tree.comparators]), strict=True
        ):
            strict = isinstance(op, ast.Lt | ast.Gt)
            if not isinstance(op, ast.Gt | ast.GtE):
                relations.append(Relation(left, right, strict, self.constants))
            if not isinstance(op, ast.Lt | ast.LtE):
                relations.append(Relation(right, left, strict, self.constants))
        return relations

    @cached_property
    def conclusion(self) -> Relation:
        first, *others = self._relations(self._parsed(self.text))
        if others:
            raise UsageError(f"a bound has exactly one <= or >=, and {self.text!r} does not")
        return first

    @cached_property
    def conditions(self) -> list[tuple[str, Relation]]:
        """Each hypothesis, as one relation or, if it is an equation or a chain, as several."""
        trees = {text: self._parsed(text) for text in self.given}
        for text, tree in trees.items():
            for name in names_in(tree) & set(OUTCOME):
                advice = f"it may use only {', '.join(SETTING)}"
                raise UsageError(f"the hypothesis {text!r} uses the outcome {name}; {advice}")
        return [(text, each) for text, tree in trees.items() for each in self._relations(tree)]

    @cached_property
    def names(self) -> set[str]:
        """The names in the conclusion."""
        return names_in(self.conclusion.small) | names_in(self.conclusion.large)

    @cached_property
    def noisy(self) -> bool:
        """Whether a hypothesis mentions the noise, which is otherwise 0."""
        return any("sigma" in names_in(self._parsed(text)) for text in self.given)

    def unmet(self, cell: Cell) -> list[str]:
        """Return the hypotheses that a cell does not meet, with the silent ones."""
        values = values_at(cell)
        unmet = [self.spelt_out(text) for text, each in self.conditions if not each.holds(values)]
        unmet += ["no noise"] if cell.sigma and not self.noisy else []
        return list(dict.fromkeys(unmet + (["two components"] if cell.k != 2 else [])))

    def strains(self, cell: Cell, columns: Columns) -> Any:
        """Return each trial's small side over its large one."""
        trials = len(next(iter(columns.values())))
        return np.broadcast_to(self.conclusion.strain(values_at(cell, columns)), trials)

    def violations(self, sample: Sample) -> Any:
        return self.conclusion.fails(self.strains(sample.cell, sample.columns))

    def spelt_out(self, text: str) -> str:
        """Put each constant's value in place of its symbol."""
        values = {name: f"{value:.12g}" for name, value in self.constants.items()}
        return re.sub(r"\b[A-Za-z]\w*", lambda word: values.get(word[0], word[0]), text)

    def typeset(self, text: str) -> str:
        """Return prose with TeX: an inequality, then the values of its constants."""
        tree = self._parsed(text)
        used = [name for name in self.constants if name in names_in(tree)]
        values = ", ".join(f"${tex(ast.Name(name))} = {self.constants[name]:g}$" for name in used)
        return f"${tex(tree)}$" + (f" (we take {values})" if used else "")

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
    return bound.conclusion.sides(values) if bound.names <= {"pi", *values} else None
