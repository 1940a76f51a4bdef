import gzip
import json
import os
import re
import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree as ET

import numpy as np
import pytest

from checks import verify
from checks.cli import main
from checks.report import documents, figures, files, stored

CHEAP = "proof-projection-as-printed"
SAMPLE = Path(__file__).parent / "data/schema-1.json"
RELEASED = sorted((Path(__file__).parents[2] / "release").rglob("report-*.json.gz"))
BROWSER = next(filter(shutil.which, ("google-chrome", "chromium", "chromium-browser")), None)


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("out")
    verify([CHEAP, "figure-4c", "theorem-3-as-printed", "proof-steps"], jobs=1, out=folder)
    return folder


def test_the_json_is_strict_and_carries_its_provenance(out):
    report = json.loads((out / "report.json").read_bytes(), parse_constant=pytest.fail)
    assert (report["schema"], report["gate"]) == (1, "pass")
    assert {"seed", "profile", "versions", "hardware"} <= set(report["provenance"])
    for claim in report["claims"]:
        assert claim["verdict"] == claim["expected"]
        assert all(m["low"] <= m["value"] <= m["high"] for m in claim["measurements"])
    assert stored.dumps([float("nan")]).split() == ["[", "null", "]"]


def test_an_expected_failure_is_not_a_red_test(out):
    suite = ET.parse(out / "junit.xml").find("testsuite")
    assert len({case.get("name") for case in suite}) == int(suite.get("tests")) == 4
    assert (suite.get("failures"), suite.get("errors")) == ("0", "0")


def test_the_markdown_opens_with_findings_and_its_figures_exist(out):
    text = (out / "report.md").read_text("utf-8")
    assert text.index("| Repair |") < text.index("FAIL") < text.index("## ")
    images = re.findall(r"\]\((figures/.*?)\)", text)
    assert len(images) == 2
    assert all(ET.parse(out / image).getroot().tag.endswith("svg") for image in images)


@pytest.mark.skipif(BROWSER is None, reason="Chromium is not installed")
@pytest.mark.parametrize("width", [360, 1200])
def test_the_page_renders_in_a_browser(out, tmp_path, width):
    page = (out / "report.html").read_text("utf-8")
    assert not re.search(r'(src|href)="(?!data:|#)', page)
    (tmp_path / "report.html").write_text(page, "utf-8")
    # A frame gives an exact width, which a headless window does not.
    (tmp_path / "frame.html").write_text(
        f"""<iframe src="report.html" width="{width}" onload="
        const page = this.contentDocument, all = (what) => [...page.querySelectorAll(what)];
        document.title = JSON.stringify([
            all('img').filter((image) => image.naturalWidth > 0).length,
            all('blockquote math').every((formula) => formula.getBoundingClientRect().width > 0),
            page.body.innerText.includes(String.fromCharCode(92)),
            page.documentElement.scrollWidth > {width}])"></iframe>"""
    )
    flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"]
    flags += ["--disable-background-networking", "--disable-component-update"]
    flags += ["--allow-file-access-from-files", f"--user-data-dir={tmp_path / 'profile'}"]
    flags += ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    command = [BROWSER, *flags, "--dump-dom", (tmp_path / "frame.html").as_uri()]
    dom = subprocess.run(command, capture_output=True, text=True, timeout=120).stdout
    images, formulas, raw_tex, overflow = json.loads(re.search("<title>(.*)</title>", dom)[1])
    assert (images, formulas, raw_tex, overflow) == (2, True, False, False)


@pytest.mark.parametrize("claim", [CHEAP, "theorem-3", "figure-4c", "proof-steps"])
def test_replay_gives_the_recorded_sides(out, capsys, claim):
    witness = next(c for c in stored.read(out / "report.json").claims if claim in c.id).witness
    assert main(["replay", str(out / "report.json"), claim]) == 0
    sides = re.findall(r"  (?:left|right) side +(\S+)", capsys.readouterr().out)
    assert list(map(float, sides)) == pytest.approx([witness.left, witness.right])


def test_saved_arrays_break_the_theorem_with_no_help_from_us(out, tmp_path):
    arguments = ["replay", str(out / "report.json"), "theorem-3", "--save", str(tmp_path / "a.npz")]
    assert main(arguments) == 0
    with np.load(tmp_path / "a.npz") as arrays:
        X, y, start, truth = (arrays[name] for name in ("X", "y", "start", "truth"))
    labels = np.abs(y[:, None] - X @ start.T).argmin(axis=1)
    after = [np.linalg.lstsq(X[labels == j], y[labels == j])[0] for j in range(2)]
    assert (
        np.linalg.norm(after - truth, axis=1).max()
        > np.linalg.norm(start - truth, axis=1).max() ** 2 / 2
    )
    assert main(arguments) == 2


def test_rendering_again_gives_the_same_files(out, tmp_path):
    assert main(["report", str(out / "report.json"), "--out", str(tmp_path)]) == 0
    for name in ("report.json", "report.md", "report.html", "findings.tex", "junit.xml"):
        assert (tmp_path / name).read_bytes() == (out / name).read_bytes(), name


@pytest.mark.parametrize("path", RELEASED, ids=lambda path: f"{path.parts[-3]}-{path.name}")
def test_the_report_of_any_release_is_rendered_whole(path, tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(figures, "draw_all", lambda drawings: dict.fromkeys(drawings, b""))
    (tmp_path / "report.json").write_bytes(content := gzip.decompress(path.read_bytes()))
    assert main(["report", str(tmp_path / "report.json"), "--out", str(tmp_path)]) == 0
    assert (
        "Yes. Lemma 1 and Theorems 1 and 3 are false as printed, and each has a repair"
        in " ".join(capsys.readouterr().out.split())
    )
    then, page = json.loads(content), (tmp_path / "report.html").read_text("utf-8")
    assert json.loads((tmp_path / "report.json").read_bytes()) == then
    verdicts = {claim["id"]: claim["verdict"] for claim in then["claims"]}
    assert verdicts["figure-3c"] == "pass" or "more than two components?" not in page
    assert all(f'id="{claim["id"]}"' in page for claim in then["claims"])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_report_that_another_program_rewrote_is_still_ours(out, tmp_path, encoding):
    document = json.loads((out / "report.json").read_bytes())
    text = json.dumps(document, sort_keys=True, separators=(",", ":"))
    (tmp_path / "report.json").write_text(text, encoding)
    for _ in range(2):
        assert main(["report", str(tmp_path / "report.json"), "--out", str(tmp_path)]) == 0
    assert json.loads((tmp_path / "report.json").read_bytes()) == document


def test_an_infinite_ratio_is_shown_as_one_each_time(tmp_path):
    verify(["proof-lower"], jobs=1, out=tmp_path / "first")
    assert main(["report", str(tmp_path / "first/report.json"), "--out", str(tmp_path)]) == 0
    first, again = ((at / "report.md").read_text("utf-8") for at in (tmp_path / "first", tmp_path))
    assert first == again
    assert "| ∞ | ∞ | ∞ |" in first


def test_an_infinite_ratio_in_a_released_report_is_shown_as_one(tmp_path):
    released = next(path for path in RELEASED if path.parts[-3] == "543b8a3")
    report = stored.from_json(json.loads(gzip.decompress(released.read_bytes())), released)
    page = documents.write("page", report)
    assert "| ∞ | ∞ | ∞ |" in page
    assert "1e300" not in page


def test_a_stored_id_cannot_name_a_file_elsewhere(tmp_path, capsys):
    (tmp_path / "old.json").write_text(SAMPLE.read_text("utf-8").replace(CHEAP, "../../a"), "utf-8")
    assert main(["report", str(tmp_path / "old.json"), "--out", str(tmp_path / "out")]) == 2
    assert "cannot be a claim's id" in capsys.readouterr().err


def test_schema_1_still_opens(capsys):
    assert stored.read(SAMPLE).claims[0].measurements[0].value == pytest.approx(10 / 9)
    assert verify([CHEAP], jobs=1, baseline=SAMPLE).changes == []
    assert main(["replay", str(SAMPLE), CHEAP]) == 0
    assert "violated" in capsys.readouterr().out


def test_a_baseline_shows_changed_verdicts_and_moved_measurements(tmp_path):
    earlier = json.loads(SAMPLE.read_bytes())
    earlier["claims"][0]["verdict"] = "pass"
    earlier["claims"][0]["measurements"][1].update(value=0.0, low=0.0, high=0.01)
    earlier["claims"][0]["measurements"][2].update(value=0.9, low=0.5, high=0.99)
    (tmp_path / "old.json").write_text(json.dumps(earlier), "utf-16")
    report = verify([CHEAP], jobs=1, baseline=tmp_path / "old.json", out=tmp_path)
    assert [change.before for change in report.changes] == ["pass", "0 [0, 0.01]"]
    assert report.gate == "pass"
    assert "Changes from the baseline" in (tmp_path / "report.md").read_text("utf-8")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('{"schema": 1, "cla', "not valid JSON"),
        ("[]", "not a mixreg report"),
        ('{"schema": 2}', "upgrade mixreg"),
        ('{"schema": 1}', "missing required field `claims`"),
        ('{"schema": 1, "claims": [3]}', "Expected `object`, got `int`"),
    ],
)
def test_a_bad_baseline_is_refused_before_any_work(tmp_path, content, message):
    (tmp_path / "old.json").write_text(content)
    with pytest.raises(ValueError, match=message):
        verify(baseline=tmp_path / "old.json", out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_folder_that_is_not_ours_to_write_is_refused(tmp_path):
    (tmp_path / "report.md").write_text("my own notes on mixreg-verify")
    with pytest.raises(ValueError, match="was not written by mixreg-verify"):
        verify(out=tmp_path)
    with pytest.raises(ValueError, match="cannot write to"):
        verify(out=tmp_path / "report.md" / "out")
    with files.claim_folder(tmp_path / "busy"), pytest.raises(ValueError, match="another run"):
        verify(out=tmp_path / "busy")
    assert (tmp_path / "report.md").read_text() == "my own notes on mixreg-verify"


def test_notes_that_quote_a_report_are_not_ours(out, tmp_path):
    (tmp_path / "report.md").write_bytes(b"# Mine\n" + (out / "report.md").read_bytes())
    assert main(["report", str(out / "report.json"), "--out", str(tmp_path)]) == 2


def test_a_figure_of_a_claim_that_we_lack_replaces_nobodys_file(out, tmp_path):
    renamed = (out / "report.json").read_text("utf-8").replace('"figure-4c"', '"mine"')
    (tmp_path / "in.json").write_text(renamed, "utf-8")
    (tmp_path / "figures").mkdir()
    (tmp_path / "figures/mine.svg").write_text("mine")
    assert main(["report", str(tmp_path / "in.json"), "--out", str(tmp_path)]) == 2
    assert (tmp_path / "figures/mine.svg").read_text() == "mine"


def test_a_second_run_removes_its_own_stale_figures_only(out, tmp_path):
    shutil.copytree(out, tmp_path, dirs_exist_ok=True)
    (tmp_path / "figures/mine.svg").write_text("mine")
    verify([CHEAP], jobs=1, out=tmp_path)
    assert [path.name for path in (tmp_path / "figures").iterdir()] == ["mine.svg"]
