"""Plant one bug at a time in a scratch copy of mixreg, and see whether the gate goes red."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import checks
import mixreg

# Each bug is a file, a piece of its text, and what replaces that piece.
BUGS = {
    "EM: no variance update": ("_em", "np.sqrt(variance), rows.floor", "1 + 0 * variance, 0"),
    "EM: shares stay equal": (
        "_em",
        "counts * (counts > EPS) / n",
        "0 * counts + 1 / counts.shape[-2]",
    ),
    "EM: posteriors not normalised": ("_em", "density *= 1 / total", "density *= 1"),
    "EM: residuals not squared": ("_em", "np.square(logs, out=logs)", "np.abs(logs) / 9"),
    "EM: the result is shrunk": ("_soft", "rows.lift(run)[COEF]", "0.999 * rows.lift(run)[COEF]"),
    "search: keeps its worst run": (
        "_search",
        "np.argsort(-(scores - scores.max())",
        "np.argsort((scores - scores.max())",
    ),
    "search: first start only": ("_search", "most_turns: int = 13", "most_turns: int = 1"),
    "search: any fit is explained": ("_search", "<= rows.floor**2", "<= np.inf"),
    "search: no split and merge": ("_search", "range(4 * self.k)", "range(0)"),
    "search: rows not levelled": ("_rows", "for _ in range(8)", "for _ in range(0)"),
    "search: dummies not regrouped": ("_rows", "> 0.999 * level.mean()", "> 9"),
}


def stopped_by(file, old, new):
    """Return the claims that break the gate of a copy with this change."""
    with tempfile.TemporaryDirectory() as folder:
        for package in (mixreg, checks):
            shutil.copytree(Path(package.__file__).parent, Path(folder, package.__name__))
        path = Path(folder, "mixreg", f"{file}.py")
        source = path.read_text("utf-8")
        assert source.count(old) == 1, f"{file}.py no longer holds {old!r} once"
        path.write_text(source.replace(old, new), "utf-8")
        command = [sys.executable, "-m", "checks", "gate", "fit-", "--out", "out"]
        variables = os.environ | {"PYTHONPATH": folder, "GITHUB_STEP_SUMMARY": ""}
        subprocess.run(command, cwd=folder, env=variables, capture_output=True)
        claims = json.loads(Path(folder, "out/report.json").read_bytes())["claims"]
    return [f"{c['id']} ({c['verdict']})" for c in claims if c["gated"] and c["verdict"] != "pass"]


def main():
    survivors = 0
    for name, bug in BUGS.items():
        if not sys.argv[1:] or any(word in name for word in sys.argv[1:]):
            claims = stopped_by(*bug)
            print(f"{name}: {', '.join(claims) or 'SURVIVED'}", flush=True)
            survivors += not claims
    return 1 if survivors else 0


if __name__ == "__main__":
    sys.exit(main())
