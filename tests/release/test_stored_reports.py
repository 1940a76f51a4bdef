import json
import re

import numpy as np
import pytest

from checks import verify
from checks.cli import main

CLAIM_IDS = """
    lemma-1-as-printed lemma-1-amended theorem-1-as-printed theorem-1-amended theorem-2
    theorem-3-as-printed theorem-3-amended proof-projection-as-printed proof-steps
    linear-regime-as-printed exponent-crossover mislabel-law one-step-law am-exponent gd-exponent
    loglog-iterations exact-recovery sample-splitting sample-complexity spectral-radius tensor-start
    solver-invariants figure-3a figure-3b figure-3c figure-4a figure-4b figure-4c table-1-iterations
    table-1-wall-clock
""".split()  # noqa: SIM905
# A time, and two measures of round-off, depend on the machine.
UNREPEATABLE = {"table-1-wall-clock", "solver-invariants", "proof-steps"}


def test_every_claim_id_is_listed(capsys):
    assert main(["list"]) == 0
    assert set(CLAIM_IDS) <= set(capsys.readouterr().out.split())


@pytest.mark.parametrize(
    ("profile", "claim"),
    [*(("quick", claim) for claim in CLAIM_IDS), ("paper", "theorem-2"), ("paper", "figure-3b")],
)
def test_a_stored_trial_is_rebuilt(profile, claim, stored_report, tmp_path, capsys):
    report, saved = stored_report(profile), tmp_path / "trial.npz"
    (stored,) = (each for each in json.loads(report.read_bytes())["claims"] if each["id"] == claim)
    assert main(["replay", str(report), claim, "--save", str(saved)]) == 0
    sides = dict(re.findall(r"(left|right) side\s+(\S+)\n", capsys.readouterr().out))
    assert set(sides) == {"left", "right"}
    if claim not in UNREPEATABLE:
        for side, value in sides.items():
            assert float(value) == pytest.approx(stored["witness"][side], rel=1e-5)
    with np.load(saved) as arrays:
        assert {"X", "y", "labels", "truth", "start"} <= set(arrays)


@pytest.mark.parametrize("profile", ["quick", "paper"])
def test_a_stored_report_serves_as_a_baseline(profile, stored_report):
    path = stored_report(profile)
    assert verify(["proof-projection-as-printed"], baseline=path, jobs=1).changes == []
    path.write_text(path.read_text().replace('"verdict": "fail"', '"verdict": "pass"'))
    (change,) = verify(["proof-projection-as-printed"], baseline=path, jobs=1).changes
    assert (change.claim, change.what) == ("proof-projection-as-printed", "verdict")
    assert (change.before, change.after) == ("pass", "fail")
