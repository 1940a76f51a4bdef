"""The commands and their options."""

from argparse import Action, ArgumentParser
from collections.abc import Sequence
from importlib import import_module
from typing import Any

# Each has a file here, with SUMMARY, `add_options` and `execute`. Their heavy imports are local, so
# that a command pays only for its own.
COMMANDS = {
    name: import_module(f"checks.cli.{name}")
    for name in ("run", "gate", "challenge", "probe", "report", "replay", "audit", "list")
}


def parse(argv: Sequence[str] | None) -> dict[str, Any]:
    """Return the command and its options, each named after a parameter of its function."""
    parser = _build_parser()
    namespace, rest = parser.parse_known_args(argv)
    # argparse takes only the first run of positional words, but claims may follow an option too.
    if namespace.command in ("run", "gate") and not any(word.startswith("-") for word in rest):
        namespace.claims = [*namespace.claims, *rest]
    elif rest:
        parser.error(f"unrecognized arguments: {' '.join(rest)}")
    del namespace.version
    return vars(namespace)


class _ShowVersion(Action):
    def __call__(self, parser: ArgumentParser, *_: Any, **__: Any) -> None:
        import mixreg  # Only now, because it loads NumPy.

        print(parser.prog, mixreg.__version__)
        parser.exit()


def _build_parser() -> ArgumentParser:
    parser = ArgumentParser(
        prog="mixreg-verify",
        description="Test the claim that alternating minimization converges super-linearly.",
        epilog="Exit status: 0 the gate passes, 1 it fails, 2 wrong usage.",
    )
    parser.add_argument("--version", action=_ShowVersion, nargs=0, help="show the version")
    commands = parser.add_subparsers(dest="command", required=True)

    for name, command in COMMANDS.items():
        subparser = commands.add_parser(
            name, allow_abbrev=False, help=command.SUMMARY, description=command.SUMMARY
        )
        command.add_options(subparser)
    return parser
