"""From the texts of a bound and its hypotheses to relations that can be tested."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from checks.bounds.arithmetic import Chain, Node, Values, balance, evaluate
from checks.bounds.parsing import DEEPEST, LONGEST, parse
from checks.bounds.spelling import defined_names
from checks.core.errors import UsageError

TIE = 1e-12  # Sides this close are equal: dist is not exactly δ D in floating point.
BARELY_BROKEN = 1 + TIE  # The ratio of a strict inequality whose sides are equal.

# The search's time grows with both. They allow twenty two-sided hypotheses of the usual length.
_MOST_COMPARISONS = 50
_MOST_NODES = 800


@dataclass(frozen=True)
class Relation:
    """That `small` is at most `large`, or below it if `strict`."""

    small: Node
    large: Node
    strict: bool
    constants: Mapping[str, float]

    def sides(self, values: Values) -> tuple[Any, Any]:
        values = {**self.constants, **values}
        return evaluate(self.small, values), evaluate(self.large, values)

    @cached_property
    def _terms(self) -> list[Node]:
        """The terms of small - large. Equal ones cancel here, where round-off plays no part."""
        terms: list[tuple[int, Node]] = []
        for sign, term in (*self.small.terms(), *self.large.terms(-1)):
            if (-sign, term) in terms:
                terms.remove((-sign, term))
            else:
                terms.append((sign, term))
        return [term if sign > 0 else Node("negate", (term,)) for sign, term in terms]

    def ratio(self, values: Values) -> Any:
        """Return the small side over the large: above 1 just where the relation fails.

        Negative terms first change sides, so the ratio means the same however it was written. It
        is NaN where a side is undefined.
        """
        ratio = balance(self._terms, {**self.constants, **values})
        return np.where(np.abs(ratio - 1) <= TIE, BARELY_BROKEN if self.strict else 1, ratio)

    def holds(self, values: Values) -> Any:
        return self.ratio(values) <= 1


def relations(comparison: Chain, constants: Mapping[str, float]) -> list[Relation]:
    """Return one relation for each link of a chain, and two for an equation."""
    found = []
    for sign, (left, right) in zip(comparison.signs, pairwise(comparison.sides), strict=True):
        if sign in ("<", "<=", "="):
            found.append(Relation(left, right, strict=sign == "<", constants=constants))
        if sign in (">", ">=", "="):
            found.append(Relation(right, left, strict=sign == ">", constants=constants))
    return found


def read(
    texts: Sequence[str],
    constants: Collection[str],
    known: Collection[str],
    hidden: str | None = None,
) -> dict[str, list[Chain]]:
    """Return the comparisons in each text, with every definition, such as K = 6, put in place.

    A name in `constants` stays a name, even if a text defines it. The `known` ones cannot be
    defined. `hidden` names the constant that ≲ or O(...) leaves out.
    """
    defined = {name for text in texts for name in defined_names(text[:LONGEST], known)}
    parsed = {text: parse(text, {*known, *constants, *defined}, hidden) for text in texts}
    definitions = _take_definitions(parsed, defined)

    used = {name for chains in parsed.values() for chain in chains for name in chain.names}
    used_in_definitions = {name for node in definitions.values() for name in node.names}
    if unused := defined - used - used_in_definitions:
        raise UsageError(f"unknown name {min(unused)!r}: it is given a value, but nothing uses it")

    meanings = _resolve({name: node for name, node in definitions.items() if name not in constants})
    if meaningless := (defined & used).difference(constants, meanings):
        name = min(meaningless)
        raise UsageError(f"unknown name {name!r}; define it alone, as in {name} = 2")
    for chains in parsed.values():
        chains[:] = [
            Chain(tuple(side.substitute(meanings) for side in chain.sides), chain.signs)
            for chain in chains
        ]

    everything = [chain for text in texts for chain in parsed[text]]
    _check_size([side for chain in everything for side in chain.sides])
    count = sum(len(chain.signs) for chain in everything)
    if count > _MOST_COMPARISONS:
        raise UsageError(f"too many comparisons: {count}, and the limit is {_MOST_COMPARISONS}")
    return parsed


def _take_definitions(parsed: dict[str, list[Chain]], defined: Collection[str]) -> dict[str, Node]:
    """Remove from `parsed` each equation that defines a name, and return what they define."""
    definitions: dict[str, Node] = {}
    for text, chains in parsed.items():
        equations = [chain for chain in chains if chain.signs == ("=",)]
        for equation in equations:
            left, meaning = equation.sides
            name = str(left.head)
            if name not in defined:
                continue
            if definitions.setdefault(name, meaning) != meaning:
                raise UsageError(f"{name} is given two values; the second is in {text!r}")
            chains.remove(equation)
    return definitions


def _resolve(definitions: dict[str, Node]) -> dict[str, Node]:
    """Write each definition without the others."""
    resolved: dict[str, Node] = {}
    while len(resolved) < len(definitions):
        waiting = {name: node for name, node in definitions.items() if name not in resolved}
        ready = [name for name, node in waiting.items() if node.names.isdisjoint(waiting)]
        if not ready:
            raise UsageError(f"the definition of {' and '.join(waiting)} goes round in a circle")
        resolved |= {name: waiting[name].substitute(resolved) for name in ready}
        _check_size(list(resolved.values()))
    return resolved


def _check_size(sides: Sequence[Node]) -> None:
    size = sum(side.size for side in sides)
    if size > _MOST_NODES:
        limit = f"{size} names, numbers and operations, and the limit is {_MOST_NODES}"
        raise UsageError(f"the bound and its hypotheses are too long: they have {limit}")
    if any(side.depth > DEEPEST for side in sides):
        raise UsageError(f"the definitions make an expression too deep: over {DEEPEST} levels")
