import gzip
import json
import re
from pathlib import Path

import pytest

from checks import verify
from checks.cli import main


def claims(profile):
    path = Path(__file__).with_name("data") / f"report-{profile}.json.gz"
    return {each["id"]: each for each in json.loads(gzip.decompress(path.read_bytes()))["claims"]}


STORED = {profile: claims(profile) for profile in ("quick", "paper")}
# A time, and two measures of round-off, depend on the machine.
UNREPEATABLE = {"table-1-wall-clock", "solver-invariants", "proof-steps"}


def test_every_claim_id_is_listed(capsys):
    assert main(["list"]) == 0
    assert set(STORED["quick"]) <= set(capsys.readouterr().out.split())


@pytest.mark.parametrize(
    ("profile", "claim"),
    [
        *(("quick", name) for name, claim in STORED["quick"].items() if claim["witness"]),
        *(("paper", name) for name in ("lemma-1-amended", "theorem-2", "proof-steps")),
    ],
)
def test_a_stored_trial_is_rebuilt_from_its_recipe(profile, claim, stored_report, capsys):
    witness = STORED[profile][claim]["witness"]
    assert main(["replay", str(stored_report(profile)), claim]) == 0
    sides = dict(re.findall(r"(left|right) side\s+(\S+)\n", capsys.readouterr().out))
    assert set(sides) == {"left", "right"}
    if claim not in UNREPEATABLE:
        # The problem is the same, but a later search may find another fit to it.
        for side in ("right",) if claim.startswith("fit-") else sides:
            assert float(sides[side]) == pytest.approx(witness[side], rel=1e-5, abs=1e-12)


@pytest.mark.parametrize("profile", STORED)
def test_a_stored_report_serves_as_a_baseline(profile, stored_report):
    claim, path = "proof-lower-bound-as-printed", stored_report(profile)
    assert verify([claim], baseline=path, jobs=1).changes == []
    path.write_text(path.read_text().replace('"verdict": "fail"', '"verdict": "pass"'))
    (change,) = verify([claim], baseline=path, jobs=1).changes
    assert (change.claim, change.before, change.after) == (claim, "pass", "fail")
