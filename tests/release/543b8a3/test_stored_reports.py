import gzip
import json
import re
from pathlib import Path

import pytest

from checks import verify
from checks.cli import main

DATA = Path(__file__).with_name("data")
QUICK = json.loads(gzip.decompress((DATA / "report-quick.json.gz").read_bytes()))
WITNESSES = {claim["id"]: claim["witness"] for claim in QUICK["claims"]}
# A time, and measures of round-off, depend on the machine.
UNREPEATABLE = {"table-1-wall-clock", "solver-invariants", "fit-contract", "proof-steps"}


def test_every_claim_id_is_listed(capsys):
    assert main(["list"]) == 0
    assert set(WITNESSES) <= set(capsys.readouterr().out.split())


@pytest.mark.parametrize("claim", [name for name, witness in WITNESSES.items() if witness])
def test_a_stored_trial_is_rebuilt_from_its_recipe(claim, stored_report, capsys):
    assert main(["replay", str(stored_report("quick")), claim]) == 0
    sides = dict(re.findall(r"(left|right) side\s+(\S+)\n", capsys.readouterr().out))
    assert set(sides) == {"left", "right"}
    if claim not in UNREPEATABLE:
        # The problem is the same, but a later search may find another fit to it.
        for side in ("right",) if claim.startswith("fit-") else sides:
            assert float(sides[side]) == pytest.approx(WITNESSES[claim][side], rel=1e-5, abs=1e-12)


@pytest.mark.parametrize("profile", ["quick", "paper"])
def test_a_stored_report_serves_as_a_baseline(profile, stored_report):
    report = verify(["proof-lower-bound"], baseline=stored_report(profile), jobs=1)
    assert report.changes == []
    assert report.comparison.compared > 0


@pytest.mark.parametrize("profile", ["quick", "paper"])
def test_a_stored_report_is_rendered_whole(profile, stored_report, tmp_path):
    stored, out = stored_report(profile), tmp_path / "out"
    assert main(["report", str(stored), "--out", str(out)]) == 0
    page = (out / "report.html").read_text("utf-8")
    for claim in json.loads(stored.read_bytes())["claims"]:
        assert claim["id"] in page
    assert {"report.md", "findings.tex", "junit.xml"} <= {path.name for path in out.iterdir()}
