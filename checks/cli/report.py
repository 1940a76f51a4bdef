"""`mixreg-verify report`."""

from argparse import ArgumentParser
from pathlib import Path

from checks.cli.options import add_verbose

SUMMARY = "write every format again from a stored report.json, with no trials"


def add_options(parser: ArgumentParser) -> None:
    """Declare the parameters of `execute`."""
    parser.add_argument("source", type=Path, metavar="REPORT.json", help="from any release")
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="may be its own")
    add_verbose(parser)


def execute(source: Path, out: Path, verbose: bool) -> int:
    """Render stored results. They keep their verdicts and their words, and the status is 0."""
    from checks.report import documents, files, stored, terminal

    document = stored.read_json(source)
    report = stored.from_json(document, source)
    with files.claim_folder(out):
        files.publish(documents.render(report), stored.dumps(document), out)
    terminal.show(terminal.open_console(), documents.screen(report, out, verbose=verbose))
    return 0
