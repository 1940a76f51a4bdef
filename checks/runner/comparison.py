"""Find the old code and the new for `gate --against`."""

from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from checks.core.claim import Claim
from checks.core.errors import UsageError
from checks.core.hosting.plugins import Export, locate
from checks.core.hosting.subject import ROLES, Role, Subject, hosted_mixreg
from checks.gate import origins, revisions
from checks.gate.against import comparison
from checks.runner import interface
from checks.runner.batches import Failure
from checks.runner.options import RunOptions


class Prepared(NamedTuple):
    """A comparison that is ready to run, unless the new code has failed.

    The `options` hold both codes. `examined` is their fingerprint, or else the new one's fault.
    """

    claim: Claim
    options: RunOptions
    examined: str | Failure


def prepare(options: RunOptions, against: Any, folder: Path) -> Prepared:
    """Load the old code and the new, and check that each can be called.

    `against` is a callable, the name of one, or a revision, which is then copied to `folder`.
    """
    subject = options.subject
    substituted = sorted(subject.substituted)
    is_revision = isinstance(against, str) and ":" not in against
    if not is_revision and len(substituted) != 1:
        flags = "--solver, --initializer and --fitter"
        raise UsageError(f"to compare with a callable, give exactly one of {flags}")
    old_name = against if is_revision else locate(against).name
    options = replace(options, against=old_name)
    # mixreg serves every role from one process, so it is loaded and examined in only one.
    is_mixreg = not substituted
    roles_to_load: list[Role] = ["fitter"] if is_mixreg else substituted

    def claim(old: str) -> Claim:
        roles = ROLES if is_mixreg else substituted
        return comparison(old, roles=roles, limit=options.max_slowdown, own=is_mixreg)

    old_plugins: dict[str, Any] = {}
    new_plugins: dict[str, Any] = {}
    fingerprints = []
    for role in roles_to_load:
        as_given = interface.examine(subject, role, options.seed)
        if isinstance(as_given, Failure):
            return Prepared(claim(old_name), options, as_given)

        plugin = subject.plugin(role) or hosted_mixreg()
        if is_revision:
            home = subject.home(role)
            old_name, old, new = revisions.old_and_new(plugin, home, against, folder / role)
        else:
            old, new = locate(against), plugin.afresh()
        roles_served = ROLES if is_mixreg else (role,)
        for served in roles_served:
            old_plugins[served] = old
            new_plugins[served] = new
        before = replace(subject, **old_plugins)
        after = replace(subject, **new_plugins)

        old_examined = _examine_old(before, role, options.seed, old_name, old.export)
        new_examined = interface.examine(after, role, options.seed)
        if isinstance(new_examined, Failure):
            return Prepared(claim(old_name), options, new_examined)
        check_origins = origins.check if is_revision else origins.check_two_callables
        check_origins(before, after, role)
        fingerprints += [old_examined, new_examined]
    both = replace(subject, old_and_new=(before, after))
    return Prepared(claim(old_name), replace(options, subject=both), str(fingerprints))


def _examine_old(old: Subject, role: Role, seed: int, name: str, export: Export | None) -> str:
    """Return the old code's fingerprint. It must run, and an exported revision must have it."""
    try:
        examined = interface.examine(old, role, seed)
    except UsageError as error:
        raise UsageError(f"cannot compare with {name}: there, {error}") from None
    if isinstance(examined, Failure):
        raise UsageError(f"cannot compare with {name}: there, {examined.cause}")
    origins.check_the_old(old, role)
    home = old.home(role)
    if export is None:
        return examined
    if home is None or not export.lender(home).is_relative_to(export.root):
        missing = home.name if home else "such code"
        raise UsageError(f"cannot compare with {name}: that revision has no {missing}")
    return name  # The copy's folder differs from run to run, and the revision's name does not.
