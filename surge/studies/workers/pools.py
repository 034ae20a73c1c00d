"""Where batches run: this process, spawned processes, or the user's executor.

Each run holds the GIL while its case and its steady state are made, so threads alone do not scale. Processes do, but
take a second or two to start. So a local study sets to work at once on threads, and processes take over from all but
one when they are ready. They are loky's, which never fork and never import the user's script.
"""

import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

from surge.studies.workers.batches import run_batch, warm_up

# A few runs may well be over before processes could help, so those start only if the study lasts.
_FEW_RUNS, _PATIENCE_SECONDS = 50, 2.0
_KEEP_PROCESSES_SECONDS = 60
_MOST_PROCESSES = 60  # Windows cannot wait on more.
_MOST_RESTARTS = 20
_ONE_THREAD_EACH = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


@dataclass(frozen=True, eq=False)
class Pool:
    """`submit` takes the arguments of `run_batch`, and `slots` says how many batches can run there now.

    `watch` is called many times a second, and raises if the pool will never finish its batches.
    `is_remote` says that a batch takes time to get there, so that another should wait behind each.
    """

    submit: Callable[..., Future]
    slots: Callable[[], int]
    watch: Callable[[], None] = lambda: None
    is_remote: bool = True


class _Processes:
    """Worker processes that start after `delay` seconds, and again if one of them dies."""

    def __init__(self, count: int, packed: bytes, delay: float) -> None:
        self.count = min(count, _MOST_PROCESSES)
        self.unavailable, self.ready = False, 0
        self._packed, self._due = packed, time.monotonic() + delay
        self._pool: Any = None
        self._warming: list[Future] = []
        self._batches: list[Future] = []
        self._starts = 0

    def slots(self) -> int:
        if self._pool is None and not self.unavailable and time.monotonic() >= self._due:
            self._start()
        ready = [future for future in self._warming if future.done()]
        if any(future.exception() for future in ready):
            self.unavailable = True
        self.ready = 0 if self.unavailable else len(ready)
        return self.ready

    def submit(self, *arguments: Any) -> Future:
        if self._pool is not None:
            with suppress(RuntimeError):  # The pool is broken.
                batch = self._pool.submit(run_batch, *arguments)
                self._batches = [*(each for each in self._batches if not each.done()), batch]
                return batch
        self._pool, self._warming = None, []
        lost: Future = Future()
        lost.set_exception(BrokenExecutor("a worker process died"))
        return lost

    @property
    def is_busy(self) -> bool:
        return not all(batch.done() for batch in self._batches)

    def kill(self) -> None:
        if self._pool is not None:
            self._pool.shutdown(wait=True, kill_workers=True)

    def _start(self) -> None:
        from loky import get_reusable_executor

        self._starts += 1
        self.unavailable = self._starts > _MOST_RESTARTS
        try:
            self._pool = get_reusable_executor(
                self.count, timeout=_KEEP_PROCESSES_SECONDS, initializer=_prepare_process, env=_ONE_THREAD_EACH
            )
            self._warming = [self._pool.submit(warm_up, self._packed) for _ in range(self.count)]
        except (OSError, RuntimeError, AssertionError):  # A daemon process, for one, may have no children.
            self.unavailable = True


def _prepare_process() -> None:
    # Ctrl-C reaches every process of the terminal, and only the first should answer it.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # No run uses Dask, but xarray would take most of a second to import it.
    sys.modules.setdefault("dask", None)  # type: ignore[arg-type]


@contextmanager
def local_pools(workers: int, packed: bytes, runs: int | None) -> Iterator[Sequence[Pool]]:
    """`workers - 1` processes, and threads for the rest and for every process that is not ready or cannot start."""
    from surge.solver import compile_all

    compile_all()  # On this thread, where Ctrl-C is heard.
    stopping, threads = threading.Event(), ThreadPoolExecutor(workers)
    processes = _Processes(workers - 1, packed, _PATIENCE_SECONDS if (runs or 0) < _FEW_RUNS else 0.0)
    here = Pool(
        lambda *arguments: threads.submit(run_batch, *arguments, stopping=stopping.is_set),
        lambda: workers - processes.ready,
        is_remote=False,
    )
    try:
        yield [Pool(processes.submit, processes.slots), here] if workers > 1 else [here]
        if processes.is_busy:  # With a run that was started ahead, and is not wanted after all.
            processes.kill()
    except BaseException:
        stopping.set()
        processes.kill()
        raise
    finally:
        stopping.set()
        threads.shutdown(cancel_futures=True)


@contextmanager
def executor_pools(executor: Executor, workers: int) -> Iterator[Sequence[Pool]]:
    """The user's executor, which is left running."""
    yield [Pool(lambda *arguments: executor.submit(run_batch, *arguments), lambda: workers)]
