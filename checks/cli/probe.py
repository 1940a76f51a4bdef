"""`mixreg-verify probe`."""

from argparse import ArgumentParser
from dataclasses import asdict
from typing import Any

from checks.cli.options import add_seed

SUMMARY = "run one step at your own parameters"


def add_options(parser: ArgumentParser) -> None:
    """Declare the parameters of `execute`."""
    add = parser.add_argument
    add("--d", type=int, required=True, help="the dimension")
    add("--n", type=int, required=True, help="the rows in the step")
    add("--p1", type=float, default=0.5, help="the first component's share (default: 0.5)")
    add("--separation", type=float, default=2**0.5, help="‖θ*₁ − θ*₂‖ (default: √2)")
    add("--dist", type=float, required=True, help="the start's distance from the truth")
    add(
        "--direction", choices=("random", "aligned"), default="random", help="of the start's errors"
    )
    add("--trials", type=int, default=400, metavar="N", help="default: 400")
    add_seed(parser)
    add("--json", action="store_true", help="print JSON in place of tables")


def execute(json: bool, **parameters: Any) -> int:
    """Run one step at the given parameters."""
    from checks.evidence.exhibits import Table
    from checks.probe import probe
    from checks.report import stored, terminal, wording

    found = probe(**parameters)
    if json:
        print(stored.dumps(asdict(found)), end="")
        return 0
    bounds = [
        (
            f"{each.id}: {each.bound}",
            "hold" if each.hypotheses_hold else "not met: " + "; ".join(each.unmet_hypotheses),
            wording.interval(each.share_holding, each.low, each.high),
        )
        for each in found.bounds
    ]
    laws = [
        (
            "mean size of the mislabelled set S",
            found.mean_mislabelled,
            found.predicted_mean_mislabelled,
        ),
        ("root-mean-square error of θ₁", found.rms_error[0], found.predicted_rms_error[0]),
        ("root-mean-square error of θ₂", found.rms_error[1], found.predicted_rms_error[1]),
    ]
    console, columns = terminal.open_console(), ("bound", "hypotheses", "share holding [95%]")
    terminal.show_table(
        console, Table(f"The bounds, in {parameters['trials']} trials", columns, bounds)
    )
    terminal.show_table(console, Table("The laws", ("quantity", "measured", "predicted"), laws))
    return 0
