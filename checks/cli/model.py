"""The options of `challenge` and `probe` that say what a trial does."""

from argparse import ArgumentParser
from typing import TYPE_CHECKING, Any

from checks.core.errors import UsageError

if TYPE_CHECKING:
    from checks.core.process import Method, Process

_MOST_MATCHED = 8  # A start's components are tried in every order.


def add_process(parser: ArgumentParser, *, steps: str, rows: str, direction: str) -> None:
    """Add the options. The arguments are the defaults, as the help gives them."""
    group = parser.add_argument_group("the model")
    add = group.add_argument
    # A user may give one way to step, and one way to start.
    step = group.add_mutually_exclusive_group().add_argument
    start = group.add_mutually_exclusive_group().add_argument
    add("--k", type=int, metavar="K", help="the number of components (default: 2)")
    add("--steps", type=int, metavar="T", help=f"the number of steps (default: {steps})")
    add(
        "--rows",
        choices=["fresh", "reused"],
        default=rows,
        help=f"whether each step has n new rows (default: {rows})",
    )
    step("--method", choices=["am", "gd"], help="AM (the default) or the gradient heuristic")
    step("--solver", metavar="MODULE:NAME", help="take the steps with this callable (X, y, theta)")
    start("--start", choices=["spectral", "centred"], help="start from the data")
    start("--initializer", metavar="MODULE:NAME", help="start from this callable (X, y, k)")
    start(
        "--direction",
        help="of the start's errors: random, aligned, opposed, oblique, along-gap, unequal, or "
        f"ANGLE,ANGLE,TWIST,LENGTH,LENGTH (default: {direction})",
    )


def read_process(given: dict[str, Any], most_k: int, most_steps: int, d: int = 3) -> "Process":
    """Make the process from those options.

    A bound may use the names k and T only if --k and --steps were given. A direction is checked
    against the dimension `d`, and every direction fits in three.
    """
    from checks.core.cells import read_direction
    from checks.core.process import Process

    k = 2 if given["k"] is None else given["k"]
    steps = 1 if given["steps"] is None else given["steps"]
    start = given["start"]
    if given["initializer"]:
        start = "spectral"  # A process calls the user's initializer in this start's place.
    least_steps = 0 if start else 1  # A start from the data can be judged alone.

    if not 2 <= k <= most_k:
        raise UsageError(f"--k must be from 2 to {most_k}, not {k}")
    if not least_steps <= steps <= most_steps:
        raise UsageError(f"--steps must be from 1 to {most_steps}, or 0 with a start; not {steps}")
    if given["start"] and k != 2:
        raise UsageError(f"--start {start} is for two components; give your own --initializer")
    if start and k > _MOST_MATCHED:
        raise UsageError(f"--initializer takes --k {_MOST_MATCHED} at most")
    if not steps and (given["solver"] or given["method"]):
        raise UsageError("--steps 0 takes no step, so --method and --solver have nothing to do")

    method: Method = given["method"] or "am"
    if given["solver"]:
        method = "solver"
    direction = read_direction(given["direction"], d) if given["direction"] else None
    named = []
    if given["k"] is not None:
        named.append("k")
    if given["steps"] is not None:
        named.append("T")
    return Process(
        k=k,
        steps=steps,
        rows=given["rows"],
        method=method,
        start=start,
        direction=direction,
        named=tuple(named),
    )
