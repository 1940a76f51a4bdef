"""A Dask cluster as the workers."""

from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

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
    try:
        _check_workers(client, address)
        yield partial(client.submit, pure=False), list(client.nthreads().values())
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
