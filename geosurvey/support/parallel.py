"""The one seam for parallel work: this process, local processes, or a Dask cluster."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from typing import Any, TypeVar

import numpy as np
from threadpoolctl import ThreadpoolController

from geosurvey.support import progress
from geosurvey.support.errors import InputError, whole_number
from geosurvey.support.garbage import collect_seldom

Result = TypeVar("Result")

_THREADS = min(os.cpu_count() or 1, 4)
_THREADED_ROWS = 50_000
_QUEUED, _AHEAD = 2, 16  # for each worker: tasks sent to it, and results that may wait for one of those
_ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1"}  # or every worker starts a thread for each core, which spins for a while
_on_one_thread = ContextVar("on one thread", default=False)  # setting the limit again costs more than a small task


@dataclass(frozen=True)
class Workers:
    """Where tasks run. ``jobs=None`` means one process per core, this one included; ``scheduler`` is a Dask address.

    Tasks carry their own data and seeds, and each runs on one BLAS thread, so a result never depends on where it ran.
    """

    jobs: int | None = 1
    scheduler: str | None = None
    threads: bool = False  # with jobs=None: threads will do, as the tasks are large array operations

    def __post_init__(self) -> None:
        if self.jobs is not None:
            whole_number(self.jobs, "--jobs")

    def map(self, function: Callable[..., Any], tasks: Iterable[tuple[Any, ...]]) -> Iterator[Any]:
        """Results in the order of the tasks, with only a few in memory at a time."""
        if self._alone:
            yield from (_run(function, task) for task in tasks)
            return
        with self._executor() as (executor, width):
            pending: deque[Future[Any]] = deque()
            try:
                for task in tasks:
                    if self._takes_part and sum(not future.done() for future in pending) >= _QUEUED * width:
                        pending.append(_run_here(function, task))
                    else:
                        pending.append(executor.submit(_run, function, task))
                    most = _AHEAD * width if self._takes_part else _QUEUED * width
                    while pending and (len(pending) > most or pending[0].done()):
                        yield pending.popleft().result()
                while pending:
                    yield pending.popleft().result()
            finally:
                for future in pending:
                    future.cancel()

    def warm_up(self, module: str) -> None:
        """Have local processes start and load ``module`` now, while this one reads its inputs."""
        if self.scheduler is None and not self._alone:
            with self._executor() as (executor, width):
                for _ in range(width):
                    executor.submit(_load, module)

    @property
    def _takes_part(self) -> bool:
        """Which spares the start of one more process."""
        return self.scheduler is None and self.jobs is None and not self.threads

    @property
    def _alone(self) -> bool:
        return _cores() == 1 if self._takes_part else self.scheduler is None and self.jobs == 1

    @contextmanager
    def _executor(self) -> Iterator[tuple[Executor, int]]:
        if self.scheduler is None and self.jobs is None and self.threads:
            # The BLAS limit is set once, here: tasks that each set and restored it would undo one another's.
            with _thread_pools().limit(limits=1, user_api="blas"), ThreadPoolExecutor(_THREADS) as threads:
                yield threads, _THREADS
            return
        if self.scheduler is None:
            import loky

            width = self.jobs or _cores() - 1
            yield loky.get_reusable_executor(width, timeout=30, initializer=collect_seldom, env=_ONE_THREAD), width
            return
        try:
            from distributed import Client
        except ImportError:
            raise InputError("--scheduler needs Dask. Install geosurvey with its [dask] extra.") from None
        try:
            client = Client(self.scheduler, timeout=10, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"No Dask scheduler answers at {self.scheduler}. Check the address, or use --jobs instead."
            ) from error
        with client:
            yield client.get_executor(pure=False), max(sum(client.nthreads().values()), os.cpu_count() or 1)


def in_threads(function: Callable[[Any], np.ndarray], rows: Any) -> np.ndarray:
    """For row-by-row work on an array in GEOS, PROJ or Arrow, which release Python's lock."""
    if len(rows) < _THREADED_ROWS:
        return function(rows)
    step = -(-len(rows) // _THREADS)
    with ThreadPoolExecutor(_THREADS) as threads:
        return np.concatenate(list(threads.map(function, (rows[at : at + step] for at in range(0, len(rows), step)))))


@contextmanager
def meanwhile(function: Callable[[], Result], rows: int) -> Iterator[Callable[[], Result]]:
    """Work in Arrow, which releases Python's lock, is done beside the block. Call what this gives for its result."""
    if rows < _THREADED_ROWS:
        yield function
        return
    with ThreadPoolExecutor(1) as thread:
        yield thread.submit(function).result


@cache
def _thread_pools() -> ThreadpoolController:
    import scipy.linalg  # noqa: F401  The controller only sees libraries that are already loaded.

    return ThreadpoolController()


@contextmanager
def one_thread(wanted: bool = True) -> Iterator[None]:
    """Small matrices are faster on one BLAS thread than on several."""
    if not wanted or _on_one_thread.get():
        yield
        return
    token = _on_one_thread.set(True)
    try:
        with _thread_pools().limit(limits=1, user_api="blas"):
            yield
    finally:
        _on_one_thread.reset(token)


@cache
def _cores() -> int:
    import loky

    return int(loky.cpu_count())


def _run_here(function: Callable[..., Any], task: tuple[Any, ...]) -> Future[Any]:
    """An error waits its turn, so that the first task's is raised wherever that ran."""
    future: Future[Any] = Future()
    try:
        future.set_result(_run(function, task))
    except Exception as error:
        future.set_exception(error)
    return future


def _load(module: str) -> None:
    import_module(module)


def _run(function: Callable[..., Any], task: tuple[Any, ...]) -> Any:
    with one_thread(), progress.listening(None):
        return function(*task)
