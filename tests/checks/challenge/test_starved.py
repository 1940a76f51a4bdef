"""With a few rows, a least-norm fit loses a regressor that may be far longer than D."""

import shlex

import pytest

from checks.challenge.prose import prose


@pytest.mark.usefixtures("short_searches")
def test_a_thin_wedge_is_found_shown_and_rerun(challenge):
    bound = "dist_after <= 10*D"
    given = ["R <= 100*D", "delta <= 0.5001", "n = 4000", "d = 4", "r = 1"]
    _, answer = challenge(bound, given, "--rate", 0.05)
    assert answer["outcome"] == "refuted"

    [errors] = [line for line in prose(answer) if line.startswith("Errors/dist")]
    assert "e-0" in errors
    words = shlex.split(answer["rerun"])
    at = words[words.index("--at") + 1]
    assert challenge(bound, given, "--rate", 0.05, "--at", at)[1]["outcome"] == "refuted"
