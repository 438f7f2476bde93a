"""A sweep's runs on a `concurrent.futures` executor."""

from collections.abc import Iterator
from concurrent.futures import Executor, Future
from contextlib import contextmanager
from queue import Empty, SimpleQueue

from . import _native
from ._hooks import PairValue, hooks
from ._keywords import Keywords

TASKS = 256
"""Each task carries its scenario, so a larger sweep is cut into about so many."""


def work(parcel: bytes, runs: list[int], keywords: Keywords, pair_value: PairValue | None) -> str:
    """A worker's task."""
    with hooks(False, pair_value) as own:
        return _native.sweep_part(parcel, runs, keywords, own)


class Workers:
    """What `src/python/sweep.rs` hands runs to, and takes their records from."""

    def __init__(self, executor: Executor, keywords: Keywords, rule: PairValue | None) -> None:
        self.executor, self.keywords, self.rule = executor, keywords, rule
        self.open: set[Future[str]] = set()
        self.finished: SimpleQueue[Future[str]] = SimpleQueue()

    def submit(self, parcel: bytes, runs: list[int], total: int) -> None:
        """Hands out the runs of one scenario, which are some of `total`."""
        size = -(-total // TASKS)
        for first in range(0, len(runs), size):
            part = runs[first : first + size]
            task = self.executor.submit(work, parcel, part, self.keywords, self.rule)
            self.open.add(task)
            task.add_done_callback(self.finished.put)

    def collect(self) -> str | None:
        """The records of the next task to finish, as JSON, or None after the last."""
        if not self.open:
            return None
        try:
            # On Windows, Ctrl-C does not end a wait without a limit.
            task = self.finished.get(timeout=0.2)
        except Empty:
            return "[]"
        self.open.remove(task)
        return task.result()


@contextmanager
def workers(
    executor: Executor | None, keywords: Keywords, pair_value: PairValue | None
) -> Iterator[Workers | None]:
    """The workers of one sweep. If it ends early, its tasks that have not begun are cancelled."""
    if executor is None:
        yield None
        return
    if not isinstance(executor, Executor):
        raise TypeError(
            "executor takes a concurrent.futures.Executor; a Dask client has one in get_executor()"
        )
    own = Workers(executor, keywords, pair_value)
    try:
        yield own
    finally:
        for task in own.open:
            task.cancel()
