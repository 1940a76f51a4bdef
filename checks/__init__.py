"""A statistical check of the theory of alternating minimization, and a gate for solvers.

`verify` and `checks.testing.gate_tests` are public. The other modules may change.
"""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from checks.runner.verify import verify

__all__ = ["verify"]


def __getattr__(name: str) -> Any:
    # Importing on demand keeps `mixreg-verify --help` quick.
    if name != "verify":
        raise AttributeError(f"module 'checks' has no attribute {name!r}")
    from checks.runner.verify import verify

    return verify
