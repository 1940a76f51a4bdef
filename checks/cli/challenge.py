"""`mixreg-verify challenge`."""

import sys
from argparse import ArgumentParser
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from checks.cli.model import add_process, read_process
from checks.cli.options import add_jobs, add_seed
from checks.core.errors import UsageError

SUMMARY = "search for a setting that breaks a bound of your own, or find its best constant"

_MOST_HYPOTHESES = 20
_MOST_COMPONENTS = 20
_MOST_STEPS = 200


def add_options(parser: ArgumentParser) -> None:
    """Declare the parameters of `execute`."""
    parser.epilog = (
        "Write in plain text or in LaTeX, with + - * / ** log sqrt exp min max abs ceil floor atan "
        "pi e and numbers. The problem and the start are d n p1 p2 p_min p_max r D dist delta, and "
        "sigma, which is 0 unless it is mentioned. R is the largest norm; with --k and --steps "
        "there are k and T. A bound may also use dist_after, the error at the end; error1, that "
        "of component 1; and S, the number of rows of component 2 that first get label 1. "
        "Exit status: 0 survived, 1 refuted or inconclusive, 2 wrong usage."
    )
    add = parser.add_argument
    add("text", metavar="BOUND", help='such as "dist_after <= r*dist**2/D"')
    add("--given", action="append", default=[], metavar="HYPOTHESIS", help="may be repeated")
    add("--find", action="append", default=[], metavar="NAME", help="a constant to find")
    add(
        "--rate",
        default="0.01",
        metavar="X",
        help='the probability of failure allowed, such as 0.001 or "n**-10" (default: 0.01)',
    )
    add("--at", metavar="SETTING", help='judge one setting, such as "d=2 n=80 delta=0.1"')
    add_process(parser, steps="1", rows="fresh", direction="the worst")
    add_seed(parser)
    add_jobs(parser)
    add("--json", action="store_true", help="print JSON in place of prose")
    add("--out", type=Path, metavar="DIR", help="save the answer, and a counterexample's arrays")
    add("--plot", type=Path, metavar="FILE", help="draw how near it comes: .png, .svg or .pdf")


def execute(
    text: str,
    given: Sequence[str],
    find: Sequence[str],
    rate: str,
    at: str | None,
    seed: int,
    jobs: int | None,
    json: bool,
    out: Path | None,
    plot: Path | None,
    **model: Any,
) -> int:
    """Attack the bound. Progress goes to standard error."""
    from checks.challenge import answer, chart, prose, question, settle
    from checks.report import figures, files, stored, wording

    def say(news: str) -> None:
        print(wording.plain(news), file=sys.stderr, flush=True)

    if seed < 0 or (jobs is not None and jobs < 1):
        raise UsageError("--seed must be at least 0, and --jobs at least 1")
    if len(given) > _MOST_HYPOTHESES:
        raise UsageError(f"too many hypotheses: the limit is {_MOST_HYPOTHESES}")
    process = read_process(model, most_k=_MOST_COMPONENTS, most_steps=_MOST_STEPS)
    space, chosen_setting = question.read(text, given, find, rate, at, process)
    if out:
        answer.prepare(out)
    if plot:
        figures.form_of(plot)  # An unknown format is refused before the search, and not after.
        files.check_file(plot, "--plot")
    bound = space.bound
    read = answer.understood(bound)
    understood = f"understood {read['bound']}"
    if read["given"]:
        understood += ", given " + " and ".join(read["given"])
    say(understood)
    for warning in answer.warnings(bound):
        say(f"warning: {warning}")

    with settle.driver(seed, jobs, model["solver"], model["initializer"], say) as driver:
        found, best_constant = settle.settle(space, chosen_setting, driver)
        if best_constant:
            bound = best_constant.tried  # It has a value for the constant that was to be found.
        document = answer.describe(bound, found, best_constant, driver, chosen_setting)
        if json:
            print(stored.dumps(document), end="")
        else:
            print("", *map(wording.plain, prose.prose(document)), sep="\n")
        if out:
            saved = answer.save(out, document, found)
            say("saved " + " and ".join(map(str, saved)))
        if plot and found.judged:
            say(f"drawing {plot}")
            worst = found.judged[0]
            figures.save(chart.chart(bound, worst.cell, found.trend, best_constant, driver), plot)
        elif plot:
            say(f"no setting was judged, so {plot} was not drawn")
    return 0 if found.outcome == "survived" else 1
