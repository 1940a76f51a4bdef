import shutil
import subprocess
from pathlib import Path

import pytest

RELEASE = "3d65cca"


@pytest.fixture(scope="session")
def release(tmp_path_factory):
    """Return a folder with the source of the first release."""
    folder = tmp_path_factory.mktemp("release")
    try:
        archive = ["git", "archive", "--output", folder / "release.zip", RELEASE]
        subprocess.run(archive, cwd=Path(__file__).parents[2], check=True, capture_output=True)
    except (OSError, subprocess.CalledProcessError):
        pytest.skip(f"this needs git, and a clone whose history reaches {RELEASE}")
    shutil.unpack_archive(folder / "release.zip", folder / "source")
    return folder / "source"
