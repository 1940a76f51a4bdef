"""`checks.testing.gate_tests`, also for a project that has a module of its own called `checks`."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module, machinery, util
from pathlib import Path
from typing import Any

__all__ = ["gate_tests"]

# The modules of whichever `checks`, ours or the user's, does not have the name at present.
_aside: dict[str, Any] = {}


def _exchange() -> None:
    """Swap the `checks` that is loaded, and its submodules, with those that were set aside."""
    names = [name for name in sys.modules.copy() if name == "checks" or name.startswith("checks.")]
    loaded = {name: sys.modules.pop(name) for name in names}
    sys.modules.update(_aside)
    _aside.clear()
    _aside.update(loaded)


@contextmanager
def _our_checks() -> Iterator[None]:
    """Lend the name `checks` to the package that was installed beside this one."""
    _exchange()
    try:
        yield
    finally:
        _exchange()


def _import_our_testing() -> Any:
    """Import `checks.testing` from beside this package, whatever comes first on `sys.path`."""
    installed_in = Path(__file__).parents[1]
    with _our_checks():
        spec: Any = machinery.PathFinder.find_spec("checks", [str(installed_in)])
        package = sys.modules.setdefault("checks", util.module_from_spec(spec))
        spec.loader.exec_module(package)
        return import_module("checks.testing")


_testing = _import_our_testing()
_testing.while_running = _our_checks
gate_tests = _testing.gate_tests
