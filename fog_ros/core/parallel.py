"""Spreads independent jobs over the cores."""

import os
import signal
from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")


def available_cores() -> int:
    return len(os.sched_getaffinity(0))


def map_jobs(function: Callable[[Item], Result], items: Sequence[Item], jobs: int) -> Iterator[Result]:
    """Results in the order of the items. `jobs` 0 means one for each core.

    The function must be importable, and should return what goes wrong rather than raise it.
    """
    workers = min(jobs or available_cores(), len(items))
    if workers <= 1:
        yield from map(function, items)
        return

    import multiprocessing
    from concurrent.futures import ProcessPoolExecutor

    # Not fork: the readers' libraries keep threads. Ctrl-C ends the workers at once and silently.
    context = multiprocessing.get_context("spawn")
    pool = ProcessPoolExecutor(workers, context, signal.signal, (signal.SIGINT, signal.SIG_DFL))
    try:
        yield from pool.map(function, items)
    finally:
        pool.shutdown(cancel_futures=True)
