import json

import pytest

from checks.cli import main

PROBE = "probe --d 30 --n 900 --p1 0.35 --separation 7 --dist 0.7"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (f"{PROBE} --p1 1", "--p1"),
        (f"{PROBE} --n 40", "--n is too small"),
        (f"{PROBE} --n 10000000000", "too large"),
        (f"{PROBE} --trials 100000000", "--trials"),
        (f"{PROBE} --dist nan", "--dist"),
        (f"{PROBE} --separation 0", "--separation"),
        (f"{PROBE} --d 1 --direction aligned", "--d 2"),
    ],
)
def test_wrong_usage_is_named(arguments, message, capsys, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    assert main(arguments.split()) == 2
    assert message in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("direction", ["random", "aligned"])
def test_probe_agrees_with_the_laws(capsys, direction):
    assert main([*PROBE.split(), "--direction", direction, "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert found["rms_error"] == pytest.approx(found["predicted_rms_error"], rel=0.08)
    assert found["mean_mislabelled"] == pytest.approx(found["predicted_mean_mislabelled"], rel=0.03)
    holds = {bound["id"]: bound["hypotheses_hold"] for bound in found["bounds"]}
    assert (holds["lemma-1-amended"], holds["theorem-2"]) == (True, False)
