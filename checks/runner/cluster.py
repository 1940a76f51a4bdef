"""A Dask cluster as the workers."""

import threading
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple
from weakref import WeakSet

from checks.core.errors import Unfinished, UsageError
from checks.core.hosting.plugins import close_hosts
from checks.runner.options import source_fingerprint

_CONNECT_SECONDS = 5
PATIENCE = 900  # Seconds. A cluster that has lost every worker says nothing.
_IDLE_SECONDS = 10  # After this long without a task, a worker takes the run for dead.


class _Served(NamedTuple):
    """The run that a thread last served, and the timer that will end that thread's hosts."""

    run: str
    timer: threading.Timer


# These two are kept on a worker.
_served: dict[int, _Served] = {}  # By thread.
_ended: set[str] = set()  # Runs whose queued tasks must not start a host again.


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
    run = uuid.uuid4().hex
    submitted: WeakSet[Any] = WeakSet()

    def submit(task: Callable[[], Any]) -> Any:
        future = client.submit(_serve, run, task, pure=False)
        submitted.add(future)
        return future

    try:
        _check_workers(client, address)
        yield submit, list(client.nthreads().values())
    except KilledWorker as error:
        raise Unfinished("a batch killed several workers, perhaps for want of memory") from error
    except CancelledError as error:
        raise Unfinished(f"the Dask scheduler at {address} has gone") from error
    finally:
        # In a thread, because a cluster that no longer answers must not keep us waiting.
        leaving = threading.Thread(target=_leave, args=(client, run, list(submitted)), daemon=True)
        leaving.start()
        leaving.join(_CONNECT_SECONDS)
        with suppress(OSError):
            client.close()


def _leave(client: Any, run: str, futures: list[Any]) -> None:
    """Stop this run's work on the cluster, however the run ended."""
    with suppress(Exception):  # If this fails, the workers' timers end the hosts.
        client.cancel(futures)
        client.run(_end, run, on_error="ignore")


def _serve(run: str, task: Callable[[], Any]) -> Any:
    """Run a task on a worker. Its hosts wait a while for the next, since they are slow to start."""
    if run in _ended:
        return None
    thread = threading.get_ident()
    if thread in _served:
        waiting = _served[thread].timer
        waiting.cancel()
        waiting.join()
    timer = threading.Timer(_IDLE_SECONDS, close_hosts, [thread])
    timer.daemon = True
    _served[thread] = _Served(run, timer)
    try:
        return task()
    finally:
        timer.start()


def _end(run: str) -> None:
    """End a run's hosts on a worker, and leave those of other runs alone."""
    _ended.add(run)
    for thread, served in list(_served.items()):
        if served.run == run:
            close_hosts(thread)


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
