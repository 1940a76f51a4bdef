"""Ask whether a bound fails with more rows than real trials can afford.

AM keeps a bias that no number of rows removes: of order σ³/D² from noise, and δ^(2^T) D from its
start. Affordable trials lose it in their chance error. And the more rows there are, the more steps
it takes until none strays. The law of two components shows both at any size. The paper's start has
an error that falls only as (d/n)^¼, for regressors that few searches meet.
"""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from checks.bounds.arithmetic import Values
from checks.bounds.axes import WIDEST
from checks.bounds.bound import Bound
from checks.bounds.climbing import STARTS, to_the_top
from checks.bounds.driver import Driver
from checks.bounds.shapes import Pair
from checks.bounds.space import Space
from checks.challenge import sizes
from checks.challenge.growth import OVERFLOW
from checks.challenge.starts import lasting_error
from checks.challenge.state_evolution import TRUTH, last_refit
from checks.core.cells import Cell, Geometry
from checks.core.process import Process
from checks.core.types import Array

_INDEPENDENT = Geometry(angle1=90, angle2=90, twist=90)  # The errors of a start from the data.
_OVERSHOOT = 2  # A stable gradient step can go twice as far as least squares does.
_RADIUS = 1.5  # Of a start from the data, in units of D √(d / (n p_min)). Ours have about that.
_SHOWN = ("d", "n", "p_min", "D", "delta", "sigma", "R", "spread")

BIASED = (
    "With more rows than can be afforded, the law of AM, or what the start gets wrong, gives an "
    "error that could break it. A hypothesis that limits n may rule that out."
)


class _Runs(NamedTuple):
    """A start for each setting. Steps have AM's bias times a `gain`, and may have its chance."""

    starts: Array
    gain: int = 1
    has_chance: bool = False


class _End(NamedTuple):
    """The `values` of a bound's names if a row strays in the last step, and the mean `strays`."""

    values: dict[str, Any]
    strays: Array


def doubt_of(bound: Bound, driver: Driver) -> str | None:
    """Say so if, by the law, the bound could fail at a setting that is too large to draw."""
    if bound.source != "real":
        return None
    size = sizes.affordable(bound)
    beyond = Space(bound, extent=WIDEST, least_size=size)
    is_our_am = bound.process.is_our_am(driver.subject)
    failure = partial(_failure, driver=driver, lasting=lasting_error(bound, driver))
    setting = failure(beyond, is_our_am=is_our_am)
    # If AM keeps the bound at every affordable size, trials cannot tell that a step does better.
    if not (setting or is_our_am or failure(Space(bound, size), is_our_am=True)):
        setting = failure(beyond, is_our_am=True)
    return setting and f"{BIASED} It is worst near {setting}."


def _failure(space: Space, driver: Driver, *, is_our_am: bool, lasting: float) -> str | None:
    """Write the worst setting by the law, if the bound fails there.

    A start from the data has a δ of `lasting` or more.
    """
    score, rng = partial(_score, space, is_our_am=is_our_am, lasting=lasting), driver.rng()
    top = to_the_top(score, rng.random((STARTS, len(space.axes) + Pair.dimensions + 1)), rng)[None]
    if score(top) <= 1:
        return None
    values, _ = space.place(top)
    if "spread" in values:
        values["spread"] = _spread(values)
    return " ".join(f"{name}={values[name][0]:.3g}" for name in _SHOWN if name in values)


def _score(space: Space, cube: Array, *, is_our_am: bool, lasting: float) -> Array:
    """Score rows that stand for a setting, a start and one component. Above 1, the bound fails."""
    values, inside = space.place(cube)
    score = np.zeros(len(cube))
    if inside.any():
        values = {name: each[inside] for name, each in values.items()}
        shapes = cube[inside, len(space.axes) :]
        score[inside] = _score_of(space.bound, values, shapes, is_our_am, lasting)
    return score


def _score_of(
    bound: Bound, values: dict[str, Any], cube: Array, is_our_am: bool, lasting: float
) -> Array:
    """Score some settings. The `cube` gives the shape of each one's start, and a component."""
    process = bound.process
    chosen = (cube[:, -1] * process.k).clip(max=process.k - 1).astype(int)
    takes_our_steps = is_our_am and process.steps > 0
    if process.start:
        delta = np.maximum(_radius(values, process.k) * takes_our_steps, lasting)
        if process.start == "spectral":  # A user's start may be one too.
            delta = np.maximum(delta, _lost_part(values, process.k))
        values |= {"delta": delta, "dist": delta * values["D"]}
        shapes = _INDEPENDENT
    else:
        shapes = Pair(_fixed_shape(process)).geometry(cube[:, :-1], values)
    runs = _Runs(shapes.starts(values["delta"]), has_chance=takes_our_steps)
    end = _end(bound, values, runs, chosen)
    if process.start and not takes_our_steps:
        end = _no_better_than_the_start(end, process)
    if is_our_am:
        return _nearness(bound, end)

    from_noise = _end(bound, values, _Runs(np.tile(TRUTH, (len(cube), 1, 1)), _OVERSHOOT), chosen)
    # Another step may leave less of the start's error, and trials would show it unless the bound
    # is lenient at their sizes.
    fewer_rows = values["n"].clip(max=sizes.affordable(bound))
    is_hidden = _ratio(bound, end.values | {"n": fewer_rows}) <= 1
    return np.maximum(_nearness(bound, from_noise), is_hidden * _nearness(bound, end))


def _radius(values: Values, k: int) -> Array:
    """Return δ for a start from the data. Ours end with steps of AM in k of the d dimensions."""
    return _RADIUS * np.sqrt((values["d"] - k).clip(0) / (values["n"] * values["p_min"]))


def _lost_part(values: Values, k: int) -> Array:
    """Return δ for regressors so nearly dependent that chance hides the last eigenvalue.

    A regressor that lies s from the others' span gives an eigenvalue of order p s², and chance
    gives R² √(d/n). No regressor need lie further than D from that span.
    """
    chance = np.sqrt((values["d"] - k).clip(0) / values["n"])
    return (values["R"] / values["D"] * np.sqrt(chance / values["p_min"])).clip(max=1)


def _no_better_than_the_start(end: _End, process: Process) -> _End:
    """Other steps than ours may leave a share of the start's error, and no steps leave all."""
    values = end.values
    named = values.keys() & process.refit_outcomes
    errors = {name: np.maximum(values[name], values["dist"]) for name in named}
    return _End(values | errors, end.strays + values["n"] * values["delta"])


def _fixed_shape(process: Process) -> Geometry | None:
    """Random errors may have any shape. So may fixed ones, as a third regressor sees them."""
    if process.direction and process.direction != "random" and process.k == 2:
        return Cell(2, 2, direction=process.direction).geometry
    return None


def _end(bound: Bound, values: Values, runs: _Runs, chosen: Array) -> _End:
    """Follow the components that the bound names. For the largest error, follow the `chosen`."""
    process = bound.process
    components = {
        name: np.full_like(chosen, number)
        for number, name in enumerate(process.refit_outcomes[1:])
        if name in bound.names
    }
    has_largest = "dist_after" in bound.names or not components
    if has_largest:
        components["dist_after"] = chosen
    errors, strays = zip(
        *(_last_step(process, values, runs, each) for each in components.values()), strict=True
    )
    largest = np.max(errors, axis=0)
    ended = {**values, **dict(zip(components, errors, strict=True)), "dist_after": largest}
    if process.start:  # It shares the bias from noise.
        ended["dist"] = np.maximum(values["dist"], largest)
        ended["delta"] = ended["dist"] / values["D"]
    labels = process.k if has_largest else len(components)
    last_strays = labels * np.max(strays, axis=0)
    if "S" not in bound.names:
        return _End(ended, last_strays)
    first_strays = _mean_of_S(values, runs.starts)
    return _End(ended | {"S": first_strays.clip(1)}, np.maximum(first_strays, last_strays))


def _mean_of_S(values: Values, starts: Array) -> Array:
    """At worst the first two regressors are D apart, and no other takes any of their strays."""
    pair, noise = values["p1"] + values["p2"], values["sigma"] / values["D"]
    first = last_refit(starts, values["d"], values["n"] * pair, values["p1"] / pair, noise, steps=1)
    return first.strays


def _last_step(
    process: Process, values: Values, runs: _Runs, component: Array
) -> tuple[Array, Array]:
    """Return one component's error if it gets a stray or more, and the mean number that it gets.

    Both are linear in each neighbour's share, so a multiple of the commonest stands for them all.
    At worst, their biases all point the same way. They lie as far off as the regressors spread,
    since strays can drag a rare component all the way.
    """
    d, spread = values["d"], _spread(values)
    gap = spread * values["D"]
    is_own = component == np.arange(process.k)[:, None]
    shares = np.array([values[f"p{j + 1}"] for j in range(process.k)])
    own, others = shares.sum(axis=0, where=is_own), np.where(is_own, 0, shares)
    other = others.max(axis=0)
    neighbours = others.sum(axis=0) / other
    last = last_refit(
        TRUTH + (runs.starts - TRUTH) / spread[:, None, None],
        d=d * runs.has_chance,
        n=values["n"] * (own + other),
        p1=own / (own + other),
        noise=values["sigma"] / gap,
        steps=process.steps or 1,
        gain=runs.gain * neighbours,
    )
    strays = neighbours * last.strays
    # The bias is a mean, so if strays are rare it is that much greater when one comes.
    bias = np.where(last.rows > d, last.bias / strays.clip(1 / OVERFLOW, 1), 0)
    return np.hypot(bias, last.chance) * gap, strays


def _spread(values: Values) -> Array:
    """Return how many times D the regressors are spread, as far as R leaves them room."""
    return np.minimum(values.get("spread", 1), 2 * values.get("R", np.inf) / values["D"])


def _nearness(bound: Bound, end: _End) -> Array:
    """Return over 1 if a stray breaks the bound, and comes more often than is allowed."""
    chance = -np.expm1(-end.strays)  # Their number is Poisson.
    too_often = chance / np.exp(bound.allowed.log(end.values))
    nearness = np.minimum(_ratio(bound, end.values), too_often)
    return np.where(_has_no_room(bound, end.values), OVERFLOW, nearness)


def _has_no_room(bound: Bound, values: Values) -> Array:
    """Tell where a large side has fallen to 0 or below, with errors and without."""
    ends = [{**values, **dict.fromkeys(bound.process.outcomes, x)} for x in (0.0, values["D"])]
    has_no_room = np.zeros(len(values["n"]), dtype=bool)
    for part in bound.conclusion.parts:
        exact, wrong = map(part.ratio, ends)
        has_no_room |= np.isinf(exact) & np.isinf(wrong)
    return has_no_room


def _ratio(bound: Bound, biased: dict[str, Any]) -> Array:
    """Return the greatest ratio among the relations that the errors bring nearer to failing."""
    exact = biased | dict.fromkeys(bound.process.outcomes, 0.0)
    ratios = np.zeros(len(biased["n"]))
    for part in bound.conclusion.parts:
        # The law gives the most that a bias can be. On the large side, it may as well cancel.
        ratio = bound.ratio_if_fallen(part, biased, 0)
        ratios = np.maximum(ratios, np.where(ratio > part.ratio(exact), ratio, 0))
    return ratios.clip(max=OVERFLOW)
