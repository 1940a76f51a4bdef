"""A Dask cluster as the workers."""

from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from typing import Any
from weakref import WeakSet

from checks.errors import Unfinished, UsageError
from checks.hosting.plugins import close_hosts
from checks.running.settings import source_fingerprint

_CONNECT_SECONDS = 5
PATIENCE = 900  # Seconds. A cluster that has lost every worker says nothing.


@contextmanager
def connect(address: str) -> Iterator[tuple[Callable[..., Any], list[int]]]:
    """Yield a function that submits a task, and each worker's number of threads."""
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise UsageError("--scheduler needs Dask: install mixreg's `dask` extra") from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise UsageError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    submitted: WeakSet[Any] = WeakSet()

    def submit(task: Callable[[], Any]) -> Any:
        submitted.add(future := client.submit(task, pure=False))
        return future

    try:
        _check_workers(client, address)
        yield submit, list(client.nthreads().values())
        client.cancel(list(submitted))  # A gate that has stopped leaves some.
        client.run(close_hosts, on_error="ignore")
    except KilledWorker as error:
        raise Unfinished("a batch killed several workers, perhaps for want of memory") from error
    except CancelledError as error:
        raise Unfinished(f"the Dask scheduler at {address} has gone") from error
    finally:
        with suppress(OSError):
            client.close()


def _check_workers(client: Any, address: str) -> None:
    try:
        client.wait_for_workers(1, timeout=2 * _CONNECT_SECONDS)
        theirs = set(client.run(source_fingerprint).values())
    except TimeoutError:
        raise UsageError(f"the Dask scheduler at {address} has no workers") from None
    except Exception as error:
        raise UsageError(f"the Dask workers cannot run mixreg: {error}") from None
    if theirs != {source_fingerprint()}:
        raise UsageError("the Dask workers have another version of mixreg than this process")
