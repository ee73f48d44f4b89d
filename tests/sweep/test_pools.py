"""The pool of local processes, on calls that need no library."""

import os
import signal
import sys
import time
from multiprocessing import active_children

import pytest

from parallel_tomo.sweep.pools import local_pool


def test_answers_and_errors_come_back_and_a_busy_worker_is_stopped():
    with local_pool(1) as pool:
        assert pool.executor.submit(os.getppid).result() == os.getpid()
        error = pool.executor.submit(int, "x", base=2).exception()
        assert isinstance(error, ValueError) and "In the worker" in error.__notes__[0]
        sleeps = [pool.executor.submit(time.sleep, 3600) for _ in range(3)]
        (worker,) = active_children()
    assert all(sleep.done() for sleep in sleeps) and worker.exitcode == -signal.SIGKILL


HALF_AN_ANSWER = """
import multiprocessing.connection as pipes, os, struct
def send_half(self, data):
    os.write(self.fileno(), struct.pack("!i", len(data)) + bytes(data)[: len(data) // 2])
    os._exit(1)
pipes.Connection._send_bytes = send_half
"""


def test_a_worker_that_dies_while_it_answers_is_reported():
    with pytest.raises(OSError, match="a worker died"), local_pool(1) as pool:
        pool.executor.submit(exec, HALF_AN_ANSWER, {}).result(timeout=60)


def test_windows_may_have_more_than_61_workers(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", "win32")
        with local_pool(64) as pool:
            patch.undo()
            assert pool.width() == 64
            assert pool.executor.submit(abs, -1).result() == 1
            assert len(active_children()) == 1
