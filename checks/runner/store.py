"""Finished batches on disk, so that a run can resume."""

import io
import json
import zipfile
from collections.abc import Container, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from checks.core.errors import UsageError
from checks.core.experiment import Columns
from checks.report.files import LOCK, write_atomically

_FORMAT = 1


@dataclass(frozen=True)
class Store:
    """A folder with a manifest that names the run, and one file for each finished batch."""

    folder: Path

    @property
    def _manifest(self) -> Path:
        return self.folder / "manifest.json"

    def open(self, identity: Mapping[str, object], *, resume: bool) -> None:
        """Keep the saved batches if asked to and they are this run's, or else start afresh."""
        if not (resume and self._can_resume(identity)):
            self._begin(identity)

    def _can_resume(self, identity: Mapping[str, object]) -> bool:
        """Tell whether there is a saved run; refuse one that is not this run."""
        advice = f"{self.folder} is left as it is, and a run without --resume replaces it"
        try:
            saved = dict(json.loads(self._manifest.read_bytes()))
        except FileNotFoundError:
            return False
        except (OSError, ValueError, TypeError):
            raise UsageError(f"cannot resume: {self._manifest} is damaged; {advice}") from None
        for name, now in {"format": _FORMAT, **identity}.items():
            if saved.get(name) != now:
                is_hash = name.endswith("source")  # Its values would tell a reader nothing.
                detail = "" if is_hash else f" from {saved.get(name)} to {now}"
                if name.startswith("mixreg"):
                    detail += ", so another version of mixreg saved these trials"
                raise UsageError(f"cannot resume: the {name} has changed{detail}; {advice}")
        return True

    def _begin(self, identity: Mapping[str, object]) -> None:
        # The manifest goes last, so that it can never describe another run's batches.
        self._manifest.unlink(missing_ok=True)
        for file in self.folder.glob("*.npz"):
            file.unlink()
        write_atomically(self._manifest, json.dumps({"format": _FORMAT, **identity}).encode())

    def save(self, key: str, columns: Columns) -> None:
        buffer = io.BytesIO()
        np.savez(buffer, **columns)  # type: ignore[arg-type]
        write_atomically(self.folder / f"{key}.npz", buffer.getvalue())

    def load(self, key: str) -> Columns | None:
        """Return None for a batch that is absent or fails its checksum."""
        try:
            with np.load(io.BytesIO((self.folder / f"{key}.npz").read_bytes())) as archive:
                return dict(archive)
        except (OSError, ValueError, EOFError, zipfile.BadZipFile):
            return None

    def finish(self, claims: Container[str]) -> None:
        """Empty the folder, unless it holds work on other claims that may yet be resumed."""
        if all(_claim_of(file) in claims for file in self.folder.glob("*.npz")):
            for file in set(self.folder.iterdir()) - {self.folder / LOCK}:
                with suppress(OSError):
                    file.unlink()


def _claim_of(batch_file: Path) -> str:
    claim, _dash, _digest = batch_file.stem.rpartition("-")  # The form of `Batch.key`.
    return claim
