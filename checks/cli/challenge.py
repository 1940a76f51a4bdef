"""`mixreg-verify challenge`."""

import sys
from argparse import ArgumentParser
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from checks.cli.options import add_jobs, add_seed
from checks.errors import UsageError

SUMMARY = "search for a setting that breaks a bound of your own"

_MOST_HYPOTHESES = 20


def add_options(parser: ArgumentParser) -> None:
    """Declare the parameters of `execute`."""
    parser.epilog = (
        "Expressions have + - * / ** log sqrt exp min max pi and numbers. The problem and the "
        "start are d n p1 p2 p_min p_max r D dist delta, and sigma, which is 0 unless a hypothesis "
        "mentions it. A bound may also use dist_after, the error after one step on fresh rows, and "
        "S, the number of rows of component 2 that get label 1. "
        "Exit status: 0 survived, 1 refuted or inconclusive, 2 wrong usage."
    )
    add = parser.add_argument
    add("text", metavar="BOUND", help='such as "dist_after <= r*dist**2/D"')
    add("--given", action="append", default=[], metavar="HYPOTHESIS", help="may be repeated")
    add("--at", metavar="SETTING", help='judge one setting, such as "d=2 n=80 delta=0.1"')
    add_seed(parser)
    add_jobs(parser)
    add("--json", action="store_true", help="print JSON in place of prose")
    add("--out", type=Path, metavar="DIR", help="save the answer, and a counterexample's arrays")


def execute(
    text: str,
    given: Sequence[str],
    at: str | None,
    seed: int,
    jobs: int | None,
    json: bool,
    out: Path | None,
) -> int:
    """Attack the bound. Progress goes to standard error."""
    from checks.bounds.bound import Bound
    from checks.bounds.region import Region

    if seed < 0 or (jobs is not None and jobs < 1):
        raise UsageError("--seed must be at least 0, and --jobs at least 1")
    if len(given) > _MOST_HYPOTHESES:
        raise UsageError(f"too many hypotheses: the limit is {_MOST_HYPOTHESES}")
    bound = Bound(text, given)
    Region(bound).refuse_if_empty()

    from checks.challenge import answer, attack
    from checks.report import stored, wording
    from checks.running.workers import open_workers

    def say(news: str) -> None:
        print(news.removesuffix(" opposite"), file=sys.stderr, flush=True)

    cell = None if at is None else answer.read_setting(at, bound)
    if out:
        answer.prepare(out)
    if "sigma" in bound.names and not bound.noisy:
        say("sigma is 0, because no hypothesis mentions it")
    with open_workers(jobs, None) as (mapper, _):
        if cell:
            found = attack.rerun(bound, cell, seed, mapper, say)
        else:
            say("searching the hypotheses")
            found = attack.attack(bound, seed, mapper, say)
    document = answer.describe(bound, found, seed)
    if json:
        print(stored.dumps(document), end="")
    else:
        print("", *map(wording.plain, _prose(document)), sep="\n")
    if out:
        say("saved " + " and ".join(map(str, answer.save(out, document, found, bound))))
    return 0 if found.outcome == "survived" else 1


def _prose(answer: dict[str, Any]) -> Iterator[str]:
    from checks.bounds.search import SPANNED
    from checks.report.wording import number

    meaning = {
        "refuted": "It is violated in over 1% of trials at the setting below.",
        "survived": "It held in 99% of trials at the worst settings found. That is no proof.",
        "inconclusive": "It is undefined at some settings, as 0/0 or the root of a negative is."
        if answer["undefined"]
        else "The trials cannot tell whether its worst rate of violations is above 1% or below.",
    }
    yield f"{answer['outcome']}: {answer['bound']}"
    yield from (f"  given {text}" for text in answer["given"])
    yield meaning[answer["outcome"]]
    region, worst = answer["region"], answer["worst"]
    if worst:
        at = worst["setting"]
        rate, low, high = (number(100 * worst[key]) for key in ("rate", "low", "high"))
        yield ""
        yield "Worst setting  " + "  ".join(
            f"{name}={at[name]:.10g}" for name in SPANNED if at[name]
        )
        yield (
            f"Its errors     {at['length1']:g} and {at['length2']:g} of dist, at {at['angle1']:g}"
            f" and {at['angle2']:g} degrees to θ*₂ − θ*₁, {at['twist']:g} apart around it"
        )
        yield (
            f"Violated in    {worst['violations']:,} of {worst['trials']:,} fresh {worst['steps']} "
            f"steps: {rate}% [{low}%, {high}%]"
        )
        if worst["steps"] == "sampled":
            yield "               (drawn from the step's law, as real ones would take too long)"
        yield f"How near       small side / large side ≤ {number(worst['nearness'])} in 99% of them"
    if region["settings"]:
        yield f"Searched       {region['settings']:,} settings, with errors of every direction"
        for name in (name for name in SPANNED if region[name][1]):
            yield f"{'':15}{name:6} {number(region[name][0])} to {number(region[name][1])}"
    yield f"Rerun          {answer['rerun']}"
