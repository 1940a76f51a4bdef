"""`mixreg-verify probe`."""

from argparse import ArgumentParser, ArgumentTypeError
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict, astuple
from itertools import zip_longest
from pathlib import Path
from typing import TYPE_CHECKING, Any

from checks.cli.model import add_process, read_process
from checks.cli.options import add_seed
from checks.core.errors import UsageError

if TYPE_CHECKING:
    from checks.core.exhibits import Table
    from checks.core.process import Process
    from checks.runner.probe import Probe

SUMMARY = "run steps at your own parameters"

_STEPS_IN_A_PLOT = 8
_MOST_COMPONENTS = 1000
_MOST_STEPS = 1000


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
    from checks.report import documents, figures, files, stored, terminal
    from checks.runner.probe import Parameters, probe

    if plot:
        figures.form_of(plot)
        files.check_file(plot, "--plot")
    if given["steps"] is None:
        given["steps"] = _STEPS_IN_A_PLOT if plot else 1
    process = read_process(given, most_k=_MOST_COMPONENTS, most_steps=_MOST_STEPS, d=given["d"])
    has_distance = given["dist"] is not None or given["delta"] is not None
    starts_from_data = bool(process.start)
    if has_distance == starts_from_data:  # Both, or neither.
        raise UsageError("give one start: --dist, --delta, --start or --initializer")
    for name, default in _defaults(given, process).items():
        if given[name] is None:
            given[name] = default
    found = probe(Parameters(**given), process)
    if plot and found.not_run:
        raise UsageError(f"there are no steps to draw: {found.not_run}")
    if json:
        print(stored.dumps(asdict(found)), end="")
    else:
        console = terminal.open_console()
        for table in _tables(found):
            console.print()
            terminal.show(console, documents.table(table))
        console.print(f"\n{_ceiling(found)}")
    if plot:
        figures.save(found.plot, plot)
    return 0


def _defaults(given: dict[str, Any], process: "Process") -> dict[str, Any]:
    """Return the values of options that were left out, where they follow from the others."""
    defaults: dict[str, Any] = {"k": process.k, "p1": 1 / process.k, "direction": "random"}
    if not given["solver"]:
        defaults["method"] = process.method
    if not process.start:
        D = given["separation"]
        if given["dist"] is None:
            defaults["dist"] = given["delta"] * D
        else:
            defaults["delta"] = given["dist"] / (D or 1)  # `probe` goes on to refuse D = 0.
    return defaults


def _ceiling(found: "Probe") -> str:
    from checks.report.wording import plain

    asked = found.parameters
    ceiling = found.proved_ceiling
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
    if found.not_run:
        sentence += f"\nNo steps were run: {found.not_run}."
    return sentence


def _tables(found: "Probe") -> Iterator["Table"]:
    if found.not_run:
        return
    steps = found.parameters["steps"]
    starts_from_data = not found.parameters["dist"]
    if found.bounds:
        yield _bounds_table(found)
    if steps:
        yield _laws_table(found)
    if steps > 1 or starts_from_data:
        yield _path_table(found)


def _bounds_table(found: "Probe") -> "Table":
    from checks.core.exhibits import Table
    from checks.core.formats import interval

    rows = [
        (
            f"{each.id}: {each.bound}",
            "hold" if each.hypotheses_hold else "not met: " + "; ".join(each.unmet_hypotheses),
            interval(each.share_holding, each.low, each.high),
        )
        for each in found.bounds
    ]
    title = f"The bounds, in the first step of {found.parameters['trials']} trials"
    return Table(title, ("bound", "hypotheses", "share holding [95%]"), rows)


def _laws_table(found: "Probe") -> "Table":
    from checks.core.exhibits import Table

    size = "mean size of the mislabelled set S"
    rows = [(size, found.mean_mislabelled, found.predicted_mean_mislabelled)]
    errors = zip_longest(found.rms_error, found.predicted_rms_error or ())
    for j, (measured, predicted) in enumerate(errors, start=1):
        rows.append((f"root-mean-square error of component {j}", measured, predicted))
    return Table("The laws of the first step", ("quantity", "measured", "predicted"), rows)


def _path_table(found: "Probe") -> "Table":
    from checks.core.exhibits import Table

    columns = ("step", "root mean square", "5%", "median", "95%", "share exact")
    return Table("dist after each step", columns, [astuple(each) for each in found.path])
