"""The options of a run that decide its measurements."""

import hashlib
import platform
import shlex
from dataclasses import dataclass, field, replace
from importlib import metadata
from pathlib import Path

import mixreg
from checks.core.claim import Claim
from checks.core.experiment import Experiment, Profile, Sample
from checks.core.hosting.subject import ROLES, TIMEOUTS, Subject
from checks.gate import against, policy

_LIBRARIES = ("numpy", "scipy", "statsmodels", "hypothesis", "joblib")


@dataclass(frozen=True)
class RunOptions:
    """Workers and the selection of claims are not here, because they change no measurement."""

    profile: Profile = field(default_factory=lambda: Profile("quick"))
    seed: int = 0
    trial_factor: int = 1
    subject: Subject = field(default_factory=Subject)
    against: str = ""
    max_slowdown: float = 1.5

    def plan(self, claim: Claim) -> list[Experiment]:
        return self._sized(claim, claim.plan(self.profile))

    def follow_up(self, claim: Claim, samples: list[Sample]) -> list[Experiment]:
        return self._sized(claim, claim.follow_up(self.profile, samples) if claim.follow_up else [])

    def _sized(self, claim: Claim, planned: list[Experiment]) -> list[Experiment]:
        return [
            replace(each, trials=trials * self.trial_factor, substitute_trials=None)
            for each in planned
            if (trials := policy.trials(claim, each, self.subject.substituted))
        ]

    def command(self, claim: Claim) -> str:
        """Return the command that reruns one claim."""
        compares = claim.id == against.ID
        words = ["mixreg-verify", "gate" if compares else "run", claim.id]
        words += ["--profile", self.profile.name, "--seed", str(self.seed)]
        if self.trial_factor != 1:
            words += ["--trial-factor", str(self.trial_factor)]
        for role in ROLES:
            if (plugin := self.subject.plugin(role)) and (compares or role == claim.measures):
                words += [f"--{role}", plugin.name]
                if self.subject.timeout > TIMEOUTS[self.profile.name]:
                    words += ["--timeout", f"{self.subject.timeout:g}"]
        if compares:
            words += ["--against", self.against, "--max-slowdown", f"{self.max_slowdown:g}"]
        return shlex.join(words)


def versions() -> dict[str, str]:
    """Return the versions of everything that a measurement depends on."""
    libraries = {name: metadata.version(name) for name in _LIBRARIES}
    return {"mixreg": mixreg.__version__, "python": platform.python_version(), **libraries}


def source_fingerprint() -> str:
    """Hash the source of both packages, since an edit need not change the version."""
    digest = hashlib.sha256()
    for package in (Path(mixreg.__file__).parent, Path(__file__).parents[1]):
        for file in sorted(package.rglob("*.py")):
            digest.update(file.read_bytes())
    return digest.hexdigest()
