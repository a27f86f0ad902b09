"""Independent tasks on one process, on this machine's cores, or on a Dask cluster."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from multiprocessing import get_context
from typing import Any, TypeVar

import numba
from threadpoolctl import threadpool_limits

from streams.errors import InputError

T = TypeVar("T")
R = TypeVar("R")
Progress = Callable[[Iterable[Any], int, str], Iterable[Any]]  # items, their number and a label
LOCAL = "local"
_CONNECT_S = 10


@dataclass(frozen=True)
class Workers:
    """With no `submit`, tasks run in this process."""

    submit: Callable[..., Any] | None = None
    count: int = 1

    def map(self, task: Callable[[T], R], items: Iterable[T]) -> Iterator[R]:
        """The results in order. Only a few tasks are out at once, which bounds the memory."""
        if self.submit is None:
            yield from map(task, items)
            return
        running: deque[Any] = deque()
        for item in items:
            running.append(self.submit(_alone, partial(task, item)))
            if len(running) > 2 * self.count:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()


def _alone(task: Callable[[], R]) -> R:
    # Threads would only fight the other workers for cores, and change the order of sums.
    numba.config.NUMBA_NUM_THREADS, threads = 1, numba.config.NUMBA_NUM_THREADS
    try:
        with threadpool_limits(1):
            return task()
    finally:
        numba.config.NUMBA_NUM_THREADS = threads


@contextmanager
def workers(scheduler: str | None, processes: int = 1) -> Iterator[Workers]:
    """Those of a Dask address or of `local`; or with neither, some processes of our own."""
    with threadpool_limits(1):
        if scheduler:
            with _client(scheduler) as client:
                count = max(sum(client.nthreads().values()), 1)
                yield Workers(partial(client.submit, pure=False), count)
        elif processes > 1:
            pool = ProcessPoolExecutor(processes, get_context("spawn"))
            try:
                yield Workers(pool.submit, processes)
            finally:
                pool.shutdown(cancel_futures=True)
        else:
            yield Workers()


@contextmanager
def _client(scheduler: str) -> Iterator[Any]:
    try:
        from distributed import Client, LocalCluster
    except ImportError:
        raise InputError('--scheduler needs Dask: install this package\'s "dask" extra') from None
    if scheduler == LOCAL:
        # Without a host, Dask looks its address up by way of a public one.
        loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
        with LocalCluster(threads_per_worker=1, **loopback) as cluster, Client(cluster) as client:
            yield client
        return
    try:
        client = Client(scheduler, timeout=_CONNECT_S)
    except (OSError, ValueError) as error:
        raise InputError(f"--scheduler {scheduler}: no Dask scheduler answers: {error}") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=6 * _CONNECT_S)
        except TimeoutError:
            raise InputError(f"--scheduler {scheduler}: the cluster has no workers") from None
        yield client
