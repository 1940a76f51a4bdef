import json

import pytest

from checks.bounds.driver import Driver
from checks.bounds.search import Candidate
from checks.challenge import attack, constant
from checks.challenge.growth import Trend
from checks.cli import main
from checks.core.hosting.subject import Subject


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
    monkeypatch.setattr("checks.challenge.arrangements._RUNS", 0)


@pytest.fixture
def finds_only(monkeypatch):
    """Make every search find one setting, and overrate it as a lucky pilot would."""

    def patch(cell):
        found = [Candidate(0, 0.99, cell, 100)]
        monkeypatch.setattr(Driver, "search", lambda _, tasks: [found] * len(tasks))
        monkeypatch.setattr(attack, "follow", lambda *_: Trend(found, 0.99, {}))
        for module in (attack, constant):
            monkeypatch.setattr(module, "doubt_of", lambda *_: None)

    return patch


@pytest.fixture
def driver():
    return Driver(0, Subject(), map, run=None, say=lambda news: None)
