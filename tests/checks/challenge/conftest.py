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


@pytest.fixture
def short_searches(monkeypatch):
    monkeypatch.setattr("checks.bounds.search.REAL_SECONDS", 0.3)
    monkeypatch.setattr("checks.bounds.search._SAMPLED_SECONDS", 1e-5)
    monkeypatch.setattr("checks.bounds.looks._AMPLE_SECONDS", 0.05)
    monkeypatch.setattr("checks.challenge.edges._SECONDS", 0.2)
    monkeypatch.setattr("checks.challenge.traps._SECONDS", 0.1)
