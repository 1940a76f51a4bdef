"""`checks.testing.gate_tests`, also for a project that has a module of its own called `checks`."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module, machinery, util
from pathlib import Path
from typing import Any

__all__ = ["gate_tests"]

_aside: dict[str, Any] = {}


def _exchange() -> None:
    names = [name for name in sys.modules.copy() if name.partition(".")[0] == "checks"]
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


with _our_checks():
    _spec: Any = machinery.PathFinder.find_spec("checks", [str(Path(__file__).parents[1])])
    _spec.loader.exec_module(sys.modules.setdefault("checks", util.module_from_spec(_spec)))
    _testing: Any = import_module("checks.testing")
_testing.while_running = _our_checks
gate_tests = _testing.gate_tests
