"""Files that a user names: too large, out of reach, or on a full disk."""

import errno
import json
import os
from pathlib import Path

import pytest

from checks import verify
from checks.cli import main
from checks.report import baseline, files

pytestmark = pytest.mark.usefixtures("toy_claims")
READERS = [["replay", "{}", "step"], ["run", "step", "--baseline", "{}"]]


@pytest.fixture
def full_disk(monkeypatch):
    """Let each write stop half-way, until the list that this returns is emptied."""
    write, full = Path.write_bytes, [True]

    def half(path, content):
        if full:
            write(path, content[: len(content) // 2])
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        return write(path, content)

    monkeypatch.setattr(Path, "write_bytes", half)
    return full


@pytest.mark.parametrize("words", READERS)
def test_a_huge_file_is_refused(words, capsys):
    with Path("huge.json").open("wb") as file:
        file.truncate(2**27)
    assert main([word.format("huge.json") for word in words]) == 2
    assert "huge.json is too large" in capsys.readouterr().err


@pytest.mark.parametrize("words", [*READERS, ["replay", "r.json", "step", "--save", "{}"]])
def test_a_path_that_cannot_be_looked_up_is_refused(words, capsys):
    # Unlike a folder's permissions, the limit on a name's length binds an administrator too.
    assert main([word.format("x" * 300 + "/report.json") for word in words]) == 2
    assert "error: cannot" in capsys.readouterr().err


def test_a_full_disk_leaves_nothing_to_block_a_second_try(full_disk, capsys):
    full_disk.clear()
    verify(["step"], jobs=1, out="out")
    full_disk.append(True)
    save = ["replay", "out/report.json", "step", "--save", "trial.npz"]
    assert main(save) == 2
    assert "cannot write trial.npz" in capsys.readouterr().err
    assert [path.name for path in Path().iterdir()] == ["out"]
    full_disk.clear()
    assert main(save) == 0
    assert main(save) == 2
    assert "already exists" in capsys.readouterr().err


def test_a_failed_write_keeps_the_old_file_and_a_link_stays_a_link(full_disk):
    Path("old").write_text("old")
    Path("link").symlink_to("old")
    with pytest.raises(ValueError, match="cannot write link"):
        files.write_file(Path("link"), b"newer")
    assert Path("old").read_text() == "old"
    full_disk.clear()
    files.write_file(Path("link"), b"newer")
    assert (Path("link").is_symlink(), Path("old").read_text()) == (True, "newer")


@pytest.mark.parametrize("form", ["png", "svg", "pdf"])
def test_only_our_own_image_may_be_replaced(form):
    from matplotlib.figure import Figure

    figure = Figure()
    figure.subplots().plot([0, 1])
    figure.savefig(f"ours.{form}", metadata={"Creator": "mixreg-verify"})
    figure.savefig(f"theirs.{form}")
    files.check_file(Path(f"ours.{form}"), "--plot")
    with pytest.raises(ValueError, match="choose another --plot"):
        files.check_file(Path(f"theirs.{form}"), "--plot")


def test_a_baseline_says_what_was_not_compared():
    verify(["step", "start"], jobs=1, out="out")
    earlier = json.loads(Path("out/report.json").read_bytes())
    earlier["claims"][0]["measurements"][0]["name"] = "its old name"
    Path("old.json").write_text(json.dumps(earlier))
    report = verify(["step", "start", "fit"], jobs=1, baseline="old.json", out="out")
    assert json.loads(Path("out/report.json").read_bytes())["comparison"] == {
        "compared": 1,
        "not_compared": ["step: mean error", "fit: mean error"],
        "only_in_baseline": ["step: its old name"],
    }
    assert "1 of 3. That leaves 2 not compared" in baseline.in_words(report)
