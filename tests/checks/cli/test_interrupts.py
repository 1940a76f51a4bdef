import signal
import time

import pytest

from checks.cli.shell import interruptible


def interrupt():
    signal.raise_signal(signal.SIGTERM)


def in_a_finalizer(log):
    type("Doomed", (), {"__del__": lambda self: interrupt()})()
    for _ in range(6000):
        time.sleep(0.01)


def in_an_extension_that_is_loading(log):
    try:
        interrupt()
    except KeyboardInterrupt as error:
        raise ImportError from error


def twice(log):
    try:
        interrupt()
    finally:
        interrupt()
        log.append("cleaned up")


@pytest.mark.parametrize("where", [in_a_finalizer, in_an_extension_that_is_loading, twice])
def test_an_interrupt_ends_the_block_wherever_it_lands(where):
    log, handler = [], signal.getsignal(signal.SIGTERM)
    with pytest.raises(KeyboardInterrupt), interruptible():
        where(log)
    assert log == ["cleaned up"] * (where is twice)
    assert signal.getsignal(signal.SIGTERM) == handler
