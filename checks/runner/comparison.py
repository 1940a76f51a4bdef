"""Find the old code and the new for `gate --against`."""

import sys
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from checks.claims.against import comparison
from checks.core.claim import Claim
from checks.core.errors import UsageError
from checks.core.hosting.plugins import Plugin, locate
from checks.core.hosting.subject import ROLES, Role, Subject, hosted_mixreg
from checks.runner import interface, sources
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
            name, *pair = _revisions(plugin, subject.home(role), against, folder / role)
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


def _revisions(
    plugin: Plugin, home: Path | None, revision: str, folder: Path
) -> tuple[str, Plugin, Plugin]:
    """Name the revision; return the plugin as it was there, and as it is in the work tree."""
    source, _, attribute = plugin.name.rpartition(":")
    copy = home if source.endswith(".py") else home and sources.working_copy(home)
    if not (copy and (top := sources.repository(copy))) or "<" in attribute:
        raise UsageError(f"to compare with {revision!r}, {plugin.name} must be in a git repository")
    folder.mkdir()
    commit, root = sources.export(top, revision, folder)

    def then(path: str | Path) -> Path:
        whole = Path(plugin.search_path[0], path).resolve()
        return root / whole.relative_to(top) if whole.is_relative_to(top) else whole

    # Every way to the work tree gets a twin that leads to the copy, and the twins come first.
    ways: list[str | Path] = [copy.parent, *plugin.search_path, *sys.path, top, top / "src"]
    twins = [then(way) for way in ways if then(way).is_relative_to(root)]
    twins += [root.parent] if copy == top else []
    old = plugin.afresh(*twins, *plugin.search_path)
    new = plugin.afresh(copy.parent, *plugin.search_path)
    if source.endswith(".py"):
        old, new = replace(old, name=f"{then(source)}:{attribute}"), plugin.afresh()
    elif not plugin.is_mixreg:  # A pickle might hold the new code itself.
        old = replace(old, pickled=None)
    return f"{revision} ({commit})", old, new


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
