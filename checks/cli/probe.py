"""`mixreg-verify probe`."""

from argparse import ArgumentParser, ArgumentTypeError
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict, astuple
from itertools import zip_longest
from pathlib import Path
from typing import TYPE_CHECKING, Any

from checks.cli.options import add_seed
from checks.cli.process import add_process, read_process
from checks.core.errors import UsageError

if TYPE_CHECKING:
    from checks.core.exhibits import Table
    from checks.runner.probe import Probe

SUMMARY = "run steps at your own parameters"

_STEPS_IN_A_PLOT, _MOST = 8, 1000


def _count(text: str) -> int:
    """Read a whole number, which may be written as 1e9."""
    with suppress(ValueError):
        if float(text).is_integer():
            return int(text) if text.isdecimal() else int(float(text))
    raise ArgumentTypeError(f"{text!r} is not a whole number")


def add_options(parser: ArgumentParser) -> None:
    """Declare the parameters of `execute`."""
    add = parser.add_argument
    add("--d", type=_count, required=True, help="the dimension")
    add("--n", type=_count, required=True, help="the rows in a step")
    add("--p1", type=float, help="the first component's share (default: equal shares)")
    add("--separation", type=float, default=2**0.5, help="D = ‖θ*₁ − θ*₂‖ (default: √2)")
    start = parser.add_mutually_exclusive_group()
    start.add_argument("--dist", type=float, help="the start's distance from the truth")
    start.add_argument("--delta", type=float, help="the same, over the separation")
    add("--norm", type=float, metavar="R", help="the largest norm of a true regressor")
    add("--sigma", type=float, default=0.0, help="the noise's standard deviation (default: 0)")
    add_process(parser, steps="1, or 8 with --plot", rows="reused", direction="random")
    add("--trials", type=int, default=400, metavar="N", help="default: 400")
    add(
        "--rate",
        metavar="X",
        help="the proved ceiling's probability of failure, such as 1e-6 or 'n**-10' (default: "
        "0.01). With it, a problem too large to run gets its ceiling alone",
    )
    add_seed(parser)
    add("--json", action="store_true", help="print JSON in place of tables")
    add("--plot", type=Path, metavar="FILE", help="draw the error at each step: .png, .svg or .pdf")


def execute(json: bool, plot: Path | None, **given: Any) -> int:
    """Run the steps, and show them beside the bounds and the laws."""
    from checks.report import figures, files, stored, terminal
    from checks.runner.probe import Parameters, probe

    if plot:
        figures.form_of(plot)
        files.check_file(plot, "--plot")
    if given["steps"] is None:
        given["steps"] = _STEPS_IN_A_PLOT if plot else 1
    process = read_process(given, _MOST, _MOST, given["d"])
    D, dist, delta = given["separation"], given["dist"], given["delta"]
    if (dist is None and delta is None) != bool(process.start):
        raise UsageError("give one start: --dist, --delta, --start or --initializer")
    defaults = {"k": process.k, "p1": 1 / process.k, "direction": "random"}
    defaults |= {} if given["solver"] else {"method": process.method}
    if not process.start:
        defaults |= {"dist": delta * D} if dist is None else {"delta": dist / (D or 1)}
    given |= {key: x for key, x in defaults.items() if given[key] is None}
    found = probe(Parameters(**given), process)
    if plot and found.not_run:
        raise UsageError(f"there are no steps to draw: {found.not_run}")
    if json:
        print(stored.dumps(asdict(found)), end="")
    else:
        console = terminal.open_console()
        for table in _tables(found):
            terminal.show_table(console, table)
        console.print(f"\n{_ceiling(found)}")
    if plot:
        figures.save(found.plot, plot)
    return 0


def _ceiling(found: "Probe") -> str:
    from checks.report.wording import plain

    asked, ceiling = found.parameters, found.proved_ceiling
    rate = plain(asked["rate"])
    if ceiling is None:
        covered = asked["k"] == 2 and not asked["sigma"] and asked["dist"]
        need = "a smaller δ or more rows" if covered else "two components, no noise and a given δ"
        sentence = f"The proof gives no ceiling here at the rate {rate}: it needs {need}."
    else:
        sentence = (
            f"Proved ceiling: one step of Algorithm 1 has dist⁺ ≤ {ceiling:.4g}, which is "
            f"{ceiling / asked['dist']:.3g} times dist, but for a probability of {rate} at most."
        )
    return sentence + (f"\nNo steps were run: {found.not_run}." if found.not_run else "")


def _tables(found: "Probe") -> Iterator["Table"]:
    from checks.core.exhibits import Table
    from checks.core.formats import interval

    if found.not_run:
        return
    bounds = [
        (
            f"{each.id}: {each.bound}",
            "hold" if each.hypotheses_hold else "not met: " + "; ".join(each.unmet_hypotheses),
            interval(each.share_holding, each.low, each.high),
        )
        for each in found.bounds
    ]
    title = f"The bounds, in the first step of {found.parameters['trials']} trials"
    if bounds:
        yield Table(title, ("bound", "hypotheses", "share holding [95%]"), bounds)
    predicted = found.predicted_rms_error or ()
    laws = [
        (
            "mean size of the mislabelled set S",
            found.mean_mislabelled,
            found.predicted_mean_mislabelled,
        ),
        *(
            (f"root-mean-square error of component {j}", *pair)
            for j, pair in enumerate(zip_longest(found.rms_error, predicted), start=1)
        ),
    ]
    if found.parameters["steps"]:
        yield Table("The laws of the first step", ("quantity", "measured", "predicted"), laws)
    if found.parameters["steps"] > 1 or not found.parameters["dist"]:
        columns = ("step", "root mean square", "5%", "median", "95%", "share exact")
        yield Table("dist after each step", columns, [astuple(each) for each in found.path])
