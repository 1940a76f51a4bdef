"""Where batches run: in this process, in local workers, or on a Dask cluster."""

import os
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

from checks.errors import Unfinished, UsageError
from checks.hosting.host import exit_with_parent
from checks.hosting.plugins import close_hosts
from checks.running.batches import thread_pools
from checks.running.settings import source_fingerprint

# Maps a function over items, and yields the results as they finish.
Mapper = Callable[[Callable[[Any], Any], Iterable[Any]], Iterator[Any]]

_CONNECT_SECONDS = 5
# joblib is never told of a task that Dask gives up on, so silence has to count as failure.
_CLUSTER_SILENCE = 900


@contextmanager
def open_workers(jobs: int | None, scheduler: str | None) -> Iterator[tuple[Mapper, str]]:
    """Yield a way to map over the workers, and a description of them."""
    import joblib

    # Dropping the tasks in flight is what an interrupted run means to do.
    warnings.filterwarnings("ignore", ".*adjusting the input task iterator", module="joblib")
    with thread_pools().limit(limits=1):
        if scheduler is None:
            jobs = jobs or joblib.cpu_count()
            options = {"initializer": exit_with_parent, "initargs": (os.getpid(),)}
            with joblib.parallel_config("loky", n_jobs=jobs, inner_max_num_threads=1, **options):
                yield partial(_map, None), f"{jobs} local"
        else:
            with _connect(scheduler) as client:
                with joblib.parallel_config("dask", n_jobs=-1, client=client):
                    yield partial(_map, _CLUSTER_SILENCE), f"{len(client.nthreads())} on Dask"
                client.run(close_hosts, on_error="ignore")


def stop_local_workers(*, at_once: bool) -> None:
    """Stop the pool that joblib keeps for reuse, and with it any hosts that it started."""
    from joblib.externals.loky import reusable_executor

    if pool := getattr(reusable_executor, "_executor", None):
        pool.shutdown(kill_workers=at_once)


def _map(
    timeout: int | None, function: Callable[[Any], Any], items: Iterable[Any]
) -> Iterator[Any]:
    from joblib import Parallel, delayed

    parallel = Parallel(return_as="generator_unordered", batch_size=1, timeout=timeout)
    try:
        yield from parallel(delayed(function)(item) for item in items)
    except BrokenExecutor as error:
        raise Unfinished("a worker was killed, perhaps for want of memory") from error
    except TimeoutError as error:
        raise Unfinished(f"the cluster returned nothing for {timeout} s") from error


@contextmanager
def _connect(address: str) -> Iterator[Any]:
    try:
        from distributed import Client
    except ImportError:
        raise UsageError("--scheduler needs Dask: install mixreg's `dask` extra") from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise UsageError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    try:
        _check_workers(client, address)
        yield client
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
