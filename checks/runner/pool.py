"""Local workers: a thread pool in which each task borrows a host.

joblib's pool is shared with the caller's program, has no public way to stop, and prints a traceback
if Ctrl-C comes while it starts. A host has none of these faults.
"""

import os
import pickle
import signal
import subprocess
import sys
import traceback
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from queue import SimpleQueue
from typing import Any

import cloudpickle

from checks.core.errors import SolverError, Unfinished, UsageError
from checks.core.hosting.client import GRACE, Host
from checks.core.hosting.plugins import kill_hosts

_ROOT = str(Path(__file__).parents[2])  # It comes first, lest a user's `checks` shadow ours.


@contextmanager
def start(jobs: int) -> Iterator[Callable[[Callable[[], Any]], Future[Any]]]:
    """Yield a function that submits a task. Workers start as tasks come, and die with the block."""
    threads = ThreadPoolExecutor(jobs)
    hosts: list[Host] = []
    loaded: set[Host] = set()
    idle: SimpleQueue[Host] = SimpleQueue()

    def run(task: bytes) -> Any:
        host = idle.get()
        try:
            if host not in loaded:
                no_name = ""  # The function is sent as a pickle.
                search_path = [_ROOT, *sys.path]
                host.ask("load", (no_name, pickle.dumps(_work), search_path), timeout=None)
                loaded.add(host)
            value, error = host.ask("call", (task,), timeout=None)
        except SolverError as lost:
            dead = host.process.returncode is not None
            cause = "was killed, perhaps for want of memory" if dead else lost
            raise Unfinished(f"a worker {cause}") from None
        finally:
            idle.put(host)
        if error:
            raise error
        return value

    def submit(task: Callable[[], Any]) -> Future[Any]:
        if len(hosts) < jobs:
            host = Host()
            hosts.append(host)
            idle.put(host)
        return threads.submit(run, cloudpickle.dumps(task))

    try:
        yield submit
    finally:
        for host in hosts:
            host.process.terminate()
        for host in hosts:
            with suppress(subprocess.TimeoutExpired):
                host.process.wait(GRACE + 1)
            host.kill()
        threads.shutdown(cancel_futures=True)
        for host in hosts:
            host.close()


def _work(task: bytes) -> tuple[Any, Exception | None]:
    """Run in a worker, and return the task's value or its exception."""
    signal.signal(signal.SIGTERM, _leave)
    try:
        return pickle.loads(task)(), None
    except Exception as error:
        if not isinstance(error, UsageError):  # A pickle has no traceback, and a bug needs one.
            error.add_note(traceback.format_exc())
        return None, error


def _leave(*_: object) -> None:
    kill_hosts()  # One that hangs in native code would not notice that we had gone.
    os._exit(1)
