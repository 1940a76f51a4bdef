import json

import pytest

from checks.cli import main

PROBE = "probe --d 30 --n 900 --p1 0.35 --separation 7 --dist 0.7"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (f"{PROBE} --sigma -1", "--sigma"),
        (f"{PROBE} --k 1", "--k"),
        (f"{PROBE} --start centred", "one start"),
        (f"{PROBE} --norm 3", "--norm"),
        (f"{PROBE} --k 40", "--d 40 or more"),
        (f"{PROBE} --steps 0", "--steps"),
        (f"{PROBE} --direction sideways", "aligned, opposed"),
        (f"{PROBE} --direction 90,90,0,0.5,0.5", "longer length is 1"),
        (f"{PROBE} --plot figure.doc", "its name must end in"),
        (f"{PROBE} --solver absent:step", "cannot load"),
        (f"{PROBE} --rate 2", "--rate must lie"),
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


@pytest.mark.parametrize("direction", ["random", "aligned", "opposed", "oblique", "unequal"])
def test_probe_agrees_with_the_laws(capsys, direction):
    assert main([*PROBE.split(), "--direction", direction, "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert found["rms_error"] == pytest.approx(found["predicted_rms_error"], rel=0.08)
    assert found["mean_mislabelled"] == pytest.approx(found["predicted_mean_mislabelled"], rel=0.03)
    holds = {bound["id"]: bound["hypotheses_hold"] for bound in found["bounds"]}
    assert (holds["lemma-1-amended"], holds["theorem-2"]) == (True, False)


def probed(capsys, options):
    assert (
        main(["probe", "--d", "20", "--n", "600", "--trials", "100", "--json", *options.split()])
        == 0
    )
    return json.loads(capsys.readouterr().out)


def test_the_errors_include_the_noise(capsys):
    found = probed(capsys, "--delta 0.01 --separation 3 --sigma 0.5")
    assert found["parameters"]["dist"] == pytest.approx(0.03)
    assert found["rms_error"] == pytest.approx(found["predicted_rms_error"], rel=0.06)
    assert min(found["rms_error"]) > 0.1
    assert found["mean_mislabelled"] == pytest.approx(found["predicted_mean_mislabelled"], rel=0.06)
    assert not any(bound["hypotheses_hold"] for bound in found["bounds"])


def test_errors_along_the_gap_mislabel_nothing(capsys):
    found = probed(capsys, "--delta 0.3 --direction along-gap")
    assert (found["mean_mislabelled"], found["path"][1]["share_exact"]) == (0, 1)


def test_three_components_are_followed_and_drawn(capsys, tmp_path):
    found = probed(
        capsys, f"--delta 0.2 --k 3 --steps 9 --direction opposed --plot {tmp_path}/a.png"
    )
    assert (len(found["rms_error"]), found["predicted_rms_error"]) == (3, None)
    assert [found["path"][step]["share_exact"] for step in (0, 9)] == [0, 1]
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


def test_a_plot_replaces_an_earlier_plot_and_no_other_file(capsys, tmp_path):
    ours, theirs = tmp_path / "ours.pdf", tmp_path / "theirs.pdf"
    for steps in (2, 3):
        probed(capsys, f"--delta 0.2 --steps {steps} --plot {ours}")
    theirs.write_text("a paper")
    assert main([*PROBE.split(), "--plot", str(theirs)]) == 2
    assert (ours.read_bytes()[:4], theirs.read_text()) == (b"%PDF", "a paper")


def test_a_users_solver_takes_the_steps(capsys, tmp_path):
    (tmp_path / "idle.py").write_text("def step(X, y, theta): return theta")
    found = probed(capsys, f"--dist 0.2 --steps 3 --solver {tmp_path}/idle.py:step")
    assert [each["median"] for each in found["path"]] == pytest.approx([0.2] * 4)


def ceiling(capsys, options):
    assert main(["probe", "--json", "--trials", "5", *options.split()]) == 0
    return json.loads(capsys.readouterr().out)["proved_ceiling"]


def test_the_ceiling_has_the_units_of_dist_and_rises_as_the_rate_falls(capsys):
    setting = "--d 20 --n 20000 --delta 0.04 --separation 50"
    usual, strict = ceiling(capsys, setting), ceiling(capsys, f"{setting} --rate n**-10")
    assert (usual / 2, strict / 2) == pytest.approx((0.327, 1.695), rel=0.01)
    assert ceiling(capsys, f"{setting} --rate 1%") == usual


@pytest.mark.parametrize("options", ["--sigma 0.01", "--k 3", "--delta 0.5", "--n 80"])
def test_there_is_no_ceiling_outside_the_proof(capsys, options):
    assert ceiling(capsys, f"--d 5 --n 20000 --delta 0.04 {options}") is None


def test_a_rate_gets_its_ceiling_at_a_size_that_cannot_be_run(capsys):
    setting = "--d 5 --n 1e9 --delta 0.01 --separation 1 --rate 1e-90"
    assert ceiling(capsys, setting) == pytest.approx(4.03e-4, rel=0.01)
    assert main(["probe", *setting.split()]) == 0
    assert "No steps were run: --n and --d are too large" in capsys.readouterr().out


def test_a_start_from_the_data_is_followed_by_any_method(capsys):
    start = probed(capsys, "--start centred --norm 50 --steps 0 --trials 10")
    assert (start["bounds"], start["proved_ceiling"], len(start["path"])) == ([], None, 1)
    assert start["path"][0]["median"] < 0.3
    am, gd = (
        probed(capsys, f"--start centred --steps 6 --trials 10 {options}")
        for options in ("--rows fresh", "--method gd")
    )
    assert (am["path"][-1]["share_exact"], gd["path"][-1]["share_exact"]) == (1, 0)
    assert gd["predicted_rms_error"] is None
