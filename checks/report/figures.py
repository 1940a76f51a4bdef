"""Plots as image files.

Matplotlib's settings are global, and it reads a user's as it is imported. So it runs in a process
of its own, where theirs cannot reach our figures and ours cannot reach theirs.
"""

import os
import pickle
import subprocess
import sys
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory

from checks.errors import Unfinished, UsageError
from checks.evidence.exhibits import Plot, Series

# Okabe and Ito's colours. Each also has a marker of its own.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
GREY = "#555555"
FORMS = ("png", "svg", "pdf")
_WORTH_A_PROCESS = 12  # Plots. Importing Matplotlib takes as long as drawing about ten.


def colour_of(series: Series) -> str:
    """Return a series' colour, as #rrggbb."""
    return GREY if series.colour is None else COLOURS[series.colour % len(COLOURS)]


def draw_all(plots: Mapping[str, Plot], form: str = "svg") -> dict[str, bytes]:
    """Return each plot's image, under its name."""
    named = list(plots.items())
    shares = min(-(-len(named) // _WORTH_A_PROCESS), os.cpu_count() or 1)
    with ThreadPoolExecutor(shares or 1) as threads:
        parts = threads.map(lambda at: _draw(dict(named[at::shares]), form), range(shares))
        return {name: image for part in parts for name, image in part.items()}


def _draw(plots: dict[str, Plot], form: str) -> dict[str, bytes]:
    paths = [Path(__file__).parents[2], *(Path(each).absolute() for each in sys.path if each)]
    ours = {"MPLBACKEND": "agg", "PYTHONPATH": os.pathsep.join(map(str, paths))}
    with TemporaryDirectory() as folder:
        Path(folder, "matplotlibrc").touch()  # The one in the working folder hides all others.
        done = subprocess.run(
            [sys.executable, "-m", "checks.report.drawing"],
            input=pickle.dumps((plots, form)),
            capture_output=True,
            cwd=folder,
            env=os.environ | ours,
            check=False,
        )
    if done.returncode:
        why = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise Unfinished(f"cannot draw the figures: {why or f'exit status {done.returncode}'}")
    return pickle.loads(done.stdout)


def form_of(path: Path) -> str:
    """Return the image format that a file's name asks for, or refuse it."""
    if (form := path.suffix[1:].lower()) not in FORMS:
        raise UsageError(f"cannot draw {path}: its name must end in .png, .svg or .pdf")
    return form


def save(plot: Plot, path: str | os.PathLike[str]) -> None:
    """Write one plot, in the format that the file's name asks for."""
    image = draw_all({"": plot}, form_of(Path(path)))[""]
    try:
        Path(path).write_bytes(image)
    except OSError as error:
        raise UsageError(f"cannot write {path}: {error.strerror}") from None
