"""The options of a run that decide its measurements."""

import hashlib
import platform
from dataclasses import dataclass, field, replace
from importlib import metadata
from pathlib import Path

import mixreg
from checks.core import commands
from checks.core.claim import Claim
from checks.core.commands import Option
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
        if claim.follow_up is None:
            return []
        return self._sized(claim, claim.follow_up(self.profile, samples))

    def _sized(self, claim: Claim, planned: list[Experiment]) -> list[Experiment]:
        """Give each experiment its number of trials in this run, and drop those that get none."""
        sized = []
        for each in planned:
            trials = policy.trials(claim, each, self.subject.substituted)
            if not each.is_sized:
                trials *= self.trial_factor
            if trials:
                sized.append(replace(each, trials=trials, substitute_trials=None, is_sized=True))
        return sized

    def command(self, claim: Claim) -> str:
        """Return the command that reruns one claim."""
        compares = claim.id == against.ID
        options = [Option("--profile", self.profile.name), Option("--seed", self.seed)]
        if self.trial_factor != 1:
            options.append(Option("--trial-factor", self.trial_factor))
        for role in ROLES:
            plugin = self.subject.plugin(role)
            if plugin and (compares or role == claim.measures):
                options.append(Option(f"--{role}", plugin.name))
                if self.subject.timeout > TIMEOUTS[self.profile.name]:
                    options.append(Option("--timeout", f"{self.subject.timeout:g}"))
        if compares:
            options.append(Option("--against", self.against))
            options.append(Option("--max-slowdown", f"{self.max_slowdown:g}"))
        return commands.line("gate" if compares else "run", [claim.id], options)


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
