import json

import pytest

from checks.cli import main


@pytest.fixture
def challenge(capsys):
    def run(bound, given, *options):
        words = [word for text in given for word in ("--given", text)]
        status = main(["challenge", bound, *words, "--json", "--jobs", "1", *map(str, options)])
        printed = capsys.readouterr()
        return status, json.loads(printed.out) if printed.out else printed.err

    return run
