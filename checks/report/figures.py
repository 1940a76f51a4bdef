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
from typing import NamedTuple

from checks.core.errors import Unfinished, UsageError
from checks.core.exhibits import Plot
from checks.report import files

FORMS = ("png", "svg", "pdf")
_WORTH_A_PROCESS = 12  # Plots. Importing Matplotlib takes as long as drawing about ten.


class Drawing(NamedTuple):
    """A plot to draw, in one of FORMS. A `small` one is legible at a third of a page's width."""

    plot: Plot
    form: str
    small: bool = False


def draw_all(drawings: Mapping[str, Drawing]) -> dict[str, bytes]:
    """Return each drawing's image, under its name."""
    named = list(drawings.items())
    shares = min(-(-len(named) // _WORTH_A_PROCESS), os.cpu_count() or 1)
    with ThreadPoolExecutor(shares or 1) as threads:
        parts = threads.map(lambda at: _draw(dict(named[at::shares])), range(shares))
        return {name: image for part in parts for name, image in part.items()}


def _draw(drawings: dict[str, Drawing]) -> dict[str, bytes]:
    paths = [Path(__file__).parents[2], *(Path(each).absolute() for each in sys.path if each)]
    ours = {"MPLBACKEND": "agg", "PYTHONPATH": os.pathsep.join(map(str, paths))}
    with TemporaryDirectory() as folder:
        Path(folder, "matplotlibrc").touch()  # The one in the working folder hides all others.
        done = subprocess.run(
            [sys.executable, "-m", "checks.report.drawing"],
            input=pickle.dumps({name: tuple(each) for name, each in drawings.items()}),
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
    path = Path(path)
    files.write_file(path, draw_all({"": Drawing(plot, form_of(path))})[""])
