"""What release 543b8a3 added to the promises. It wrote the files in data/. Never edit them here."""

from pathlib import Path

import pytest


@pytest.fixture
def data():
    return Path(__file__).with_name("data")
