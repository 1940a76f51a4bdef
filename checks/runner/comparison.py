"""Find the old code and the new for `gate --against`."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from checks.core.claim import Claim
from checks.core.errors import UsageError
from checks.core.hosting.plugins import locate
from checks.core.hosting.subject import ROLES, Role, Subject, hosted_mixreg
from checks.gate import revisions
from checks.gate.against import comparison
from checks.runner import interface
from checks.runner.batches import Failure
from checks.runner.options import RunOptions


def prepare(
    options: RunOptions, against: Any, folder: Path
) -> tuple[Claim, RunOptions, str | Failure]:
    """Return the claim, options that hold both codes, and their fingerprint or the new one's fault.

    `against` is a callable, the name of one, or a revision, which is then copied to `folder`.
    """
    subject, roles = options.subject, sorted(options.subject.substituted)
    is_revision = isinstance(against, str) and ":" not in against
    if not is_revision and len(roles) != 1:
        flags = "--solver, --initializer and --fitter"
        raise UsageError(f"to compare with a callable, give exactly one of {flags}")
    name = against if is_revision else locate(against).name
    options = replace(options, against=name)
    claim = partial(comparison, roles=roles or ROLES, limit=options.max_slowdown, own=not roles)
    old: dict[str, Any] = {}
    new: dict[str, Any] = {}
    fingerprints = []
    for role in roles or ["fitter"]:
        if isinstance(found := interface.examine(subject, role, options.seed), Failure):
            return claim(name), options, found
        plugin = subject.plugin(role) or hosted_mixreg()
        if is_revision:
            name, *pair = revisions.old_and_new(plugin, subject.home(role), against, folder / role)
        else:
            pair = [locate(against), plugin.afresh()]
        for each in [role] if roles else ROLES:  # mixreg serves every role from one process.
            old[each], new[each] = pair
        before, after = replace(subject, **old), replace(subject, **new)
        known = _examine_old(before, role, options.seed, name, folder if is_revision else None)
        if isinstance(found := interface.examine(after, role, options.seed), Failure):
            return claim(name), options, found
        fingerprints += [known, found]
    both = replace(subject, old_and_new=(before, after))
    return claim(name), replace(options, subject=both), str(fingerprints)


def _examine_old(old: Subject, role: Role, seed: int, name: str, copies: Path | None) -> str:
    """Return the old code's fingerprint. It must run, and a revision must have it."""
    try:
        found = interface.examine(old, role, seed)
    except UsageError as error:
        raise UsageError(f"cannot compare with {name}: {error}") from None
    if isinstance(found, Failure):
        raise UsageError(f"cannot compare with {name}: there, {found.cause}")
    home = old.home(role)
    if copies and not (home and home.is_relative_to(copies.resolve())):
        raise UsageError(f"cannot compare with {name}: that revision has no {home and home.name}")
    return name if copies else found
