"""The claim that a bound holds: search its hypotheses, then judge the worst on fresh trials."""

import json
from dataclasses import asdict, replace
from functools import partial

import numpy as np

from checks.arrays import Array
from checks.bounds import fresh
from checks.bounds.bound import RARE, Bound
from checks.bounds.region import Region
from checks.bounds.search import SPANNED, Aim, find_worst, nearness
from checks.evidence.claim import Claim, Evidence, Statement
from checks.evidence.exhibits import Constant, Plot, Table, line, measured
from checks.stats.estimates import Proportion, share
from checks.stats.verdicts import Band, Check
from checks.trials.cells import Cell
from checks.trials.experiment import Experiment, Profile, Record, Sample, Trial
from checks.trials.recipes import replayable

PROTOCOL = (
    "An optimiser searches all that the hypotheses leave free: the sizes, shares and units, and "
    "the direction and length of each error. The worst setting of each search is then judged on "
    "fresh trials, and must by itself be violated in under 1% of them."
)
RARELY = Band(high=RARE)

_TRIALS = 2500
_SMALL = 10_000  # A search is kept to this n d, so that real steps can always judge one setting.
_SECONDS = {"quick": 2.0, "paper": 30.0}  # For the real trials at one setting.


def claim(statement: Statement, bound: Bound, factor: Constant) -> Claim:
    """Test a bound. `factor` is the constant that multiplies its right side."""
    weigh = partial(_weigh, bound, factor)
    return statement.tested_by(
        partial(_plan, bound), weigh, bound.inequality, partial(_judge, bound)
    )


def _plan(bound: Bound, profile: Profile) -> list[Experiment]:
    searches = profile.sweep(
        [("chance", _SMALL), ("strain", None)], [("strain", _SMALL), ("chance", None)]
    )
    run = partial(
        _search,
        text=bound.spelt_out(bound.text),
        given=[bound.spelt_out(text) for text in bound.given],
        effort=profile.pick(0.7, 6),
    )
    return [
        Experiment(partial(run, aim=aim, size=size), Cell(2, 2), 1, f"search {number}")
        for number, (aim, size) in enumerate(searches, start=1)
    ]


@replayable("search-a-bound")
def _search(
    trial: Trial, text: str, given: list[str], aim: Aim, size: float | None, effort: float
) -> Record:
    done = find_worst(Region(Bound(text, given), size), aim, effort, trial.rng)
    rate, near, cell = done.found[0]
    found = {"rate": rate, "nearness": near, "cell": json.dumps(asdict(cell))}
    return {**found, "tried": done.tried, "span": done.span}


def _judge(bound: Bound, profile: Profile, searches: list[Sample]) -> list[Experiment]:
    experiments, trials = [], profile.trials(_TRIALS)
    for number, search in enumerate(searches, start=1):
        worst = np.lexsort([search["nearness"], search["rate"]])[-1]
        cell = Cell(**json.loads(search["cell"][worst]))
        cell = cell if isinstance(cell.direction, str) else replace(cell, direction=cell.geometry)
        affordable = trials * fresh.seconds(cell) <= _SECONDS[profile.name]
        plan = fresh.real if affordable else fresh.sampled
        experiments.append(plan(bound, cell, trials, f"worst {number}"))
    return experiments


def _weigh(bound: Bound, factor: Constant, samples: list[Sample]) -> Evidence:
    searches = [sample for sample in samples if "span" in sample.columns]
    judged = [(s, fresh.ratios(bound, s)) for s in samples[len(searches) :]]
    checks = [
        Check(
            f"rate of violations, worst setting of search {number}",
            None if bound.unmet(sample.cell) else share(bound.conclusion.fails(strains)),
            RARELY,
        )
        for number, (sample, strains) in enumerate(judged, start=1)
    ]
    worst, strains = max(judged, key=lambda pair: nearness(pair[1]))
    tried, near = sum(int(search["tried"].sum()) for search in searches), nearness(strains)
    finding = (
        f"Of {tried:,} settings searched, the worst was {setting_in_prose(worst.cell)}. There the "
        f"bound failed in {bound.conclusion.fails(strains).sum()} of {len(strains):,} fresh "
        f"trials, and in 99% the left side was at most {near:.2g} times the right."
    )
    constants = [replace(factor, allowed=factor.declared * near)]
    constants += [
        Constant(*each, None) for each in bound.constants.items() if each[0] != factor.name
    ]
    tables = [settings_table(bound, judged), _region_table(searches, tried)]
    return Evidence(checks, tables, _plot(judged), constants, finding=finding)


def setting_in_prose(cell: Cell) -> str:
    """Name a setting's sizes, in TeX."""
    smaller = int(np.argmin(cell.weights))  # The larger share could round to 1.
    values = {"d": cell.d, "n": cell.n, f"p_{smaller + 1}": cell.p_min, "D": cell.separation}
    values[r"\delta"] = cell.delta
    return ", ".join(f"${name} = {number_in_tex(x)}$" for name, x in values.items())


def number_in_tex(x: float) -> str:
    """Write a count in full, and any other number to three digits."""
    if isinstance(x, int):
        return f"{x:,}".replace(",", "{,}")
    digits, _, power = f"{x:.3g}".partition("e")
    return rf"{digits} \times 10^{{{int(power)}}}".removeprefix(r"1 \times ") if power else digits


def settings_table(bound: Bound, judged: list[tuple[Sample, Array]]) -> Table:
    """Show how near the bound came to breaking at each setting."""
    columns = ("setting", "steps", "trials", "violations", "left/right: median", "99%", "largest")
    rows = [
        (
            str(replace(sample.cell, layout="orthogonal")),
            "real" if fresh.is_real(sample) else "sampled",
            len(strains),
            int(bound.conclusion.fails(strains).sum()),
            float(np.median(strains)),
            nearness(strains),
            float(strains.max()),
        )
        for sample, strains in judged
    ]
    return Table("The settings that were judged", columns, rows)


def _region_table(searches: list[Sample], tried: int) -> Table:
    spans = np.concatenate([search["span"] for search in searches])
    ends = zip(
        SPANNED, spans[:, 0].min(axis=0).tolist(), spans[:, 1].max(axis=0).tolist(), strict=True
    )
    rows = [*ends, ("each angle, in degrees", 0, 180), ("the shorter error / dist", 0, 1)]
    return Table(f"The region searched, in {tried:,} settings", ("quantity", "from", "to"), rows)


def _plot(judged: list[tuple[Sample, Array]]) -> Plot:
    series = []
    for colour, (sample, strains) in enumerate(judged):
        ranks = np.unique(np.geomspace(1, len(strains) / 2, 20).astype(int))
        shares = [Proportion(rank, len(strains)) for rank in ranks.tolist()]
        cell = sample.cell
        label = f"search {colour + 1}: d={cell.d} n={cell.n} δ={cell.delta:.2g}"
        series.append(measured(label, np.sort(strains)[-ranks], shares, colour))
    ends = [min(min(each.x) for each in series), max(1.1, *(max(each.x) for each in series))]
    return Plot(
        "Fresh trials at the worst settings. Each curve must fall below 1% before it reaches 1.",
        "left side / right side",
        "share of trials that reach it",
        [*series, line("1%", ends, [RARE, RARE])],
        log="y",
        marks=[("the bound", 1.0)],
    )
