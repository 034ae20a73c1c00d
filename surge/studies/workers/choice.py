"""The user's choice of where the runs go."""

import pickle
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from numbers import Integral

from surge.errors import CaseError
from surge.solver.stepping.driver import available_cores
from surge.studies.workers.batches import WorkerJob
from surge.studies.workers.dask_cluster import dask_pools
from surge.studies.workers.dispatch import Runner
from surge.studies.workers.pools import Pool, executor_pools, local_pools


def count_workers(workers: int | None) -> int:
    """How many runs go on at once: `workers`, or else one for each core."""
    if workers is not None and (not isinstance(workers, Integral) or workers < 1):
        raise CaseError(f"workers must be a whole number of at least 1, or None for all cores, not {workers!r}")
    return int(workers or available_cores())


@dataclass(frozen=True)
class Workers:
    """`count` runs go on at once: on the local cores, on an `executor`, or on the Dask `scheduler` at an address.

    By default there is one for each core that is there. Raises CaseError for a choice that cannot be.
    """

    count: int | None = None
    executor: Executor | None = None
    scheduler: str | None = None

    def __post_init__(self) -> None:
        count_workers(self.count)
        if self.executor is None:
            return
        if self.scheduler is not None:
            raise CaseError("give an executor or a scheduler, not both")
        if hasattr(self.executor, "get_executor"):
            raise CaseError("a Dask client is not an executor; pass scheduler=client.scheduler.address")
        if not callable(getattr(self.executor, "submit", None)) or isinstance(self.executor, type):
            raise CaseError("executor must be a running concurrent.futures executor, such as ThreadPoolExecutor(4)")

    @contextmanager
    def start(self, job: WorkerJob, *, runs: int | None = None, outcome_bytes: int = 1) -> Iterator[Runner]:
        """Keep the workers at hand for this job. Leaving the block, as by Ctrl-C, stops whatever still runs.

        Give the number of `runs` if it is known, and the size of one outcome if that is large.
        """
        packed = pickle.dumps(job)
        with self._pools(packed, runs) as pools:
            runner = Runner(pools, packed, outcome_bytes)
            try:
                yield runner
            finally:
                runner.cancel()

    def _pools(self, packed: bytes, runs: int | None) -> AbstractContextManager[Sequence[Pool]]:
        count = count_workers(self.count)
        if self.scheduler is not None:
            return dask_pools(self.scheduler, self.count)
        if self.executor is not None:
            return executor_pools(self.executor, self.count or getattr(self.executor, "_max_workers", 0) or count)
        return local_pools(min(count, runs or count), packed, runs)
